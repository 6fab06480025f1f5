"""The Bluetooth radio: finding, choosing and holding sensors."""
