"""What the pages share: the frame round them, forms, live updates, and the look of a result."""
