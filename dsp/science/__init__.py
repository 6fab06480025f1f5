"""The papers' methods that need the whole test."""
