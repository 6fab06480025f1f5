"""Whole recordings, one or many, analysed as fast as they will go."""
