"""Figures and the history that fills them, for the page and the reports alike."""
