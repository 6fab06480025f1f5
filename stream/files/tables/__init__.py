"""Reading a table of any layout: its text, cells, columns and units."""
