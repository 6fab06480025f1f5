"""The session file: a live test's raw input, and how it becomes samples."""
