"""A model athlete with known truth, and virtual sensors. Never evidence about people. Internal."""
