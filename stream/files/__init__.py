"""Opening recordings and their companions."""
