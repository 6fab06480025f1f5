"""Tests under way, live or replayed, and the set of them that a service runs."""
