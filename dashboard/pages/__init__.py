"""One module a page, or a part of one: its layout beside its callbacks."""
