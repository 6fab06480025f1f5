"""Correcting artefacts, and holding the corrected beats."""
