"""One module for each format that is not a plain table, and how a file's format is told."""
