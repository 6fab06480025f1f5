"""What Bluetooth sensors send, as values and beat times. No I/O."""
