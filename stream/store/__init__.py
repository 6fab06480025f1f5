"""The user's folder and its database: the only code that writes there."""
