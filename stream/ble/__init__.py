"""Bluetooth sensors. Only `radio` and `supervisor` do I/O."""
