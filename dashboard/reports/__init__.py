"""Reports as single HTML files, and their tables."""
