"""What the athlete is doing each second: cadence, load, movement and the phase of the test."""
