"""The user's folder: athletes, tests and results."""
