"""Fitting the threshold model, and scoring it against gas exchange."""
