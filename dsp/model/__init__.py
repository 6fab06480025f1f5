"""The types that go into and come out of the engine, its settings, and the ring buffer."""
