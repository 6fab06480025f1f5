"""Checking this computer and a sensor, and writing a report that can be sent on."""
