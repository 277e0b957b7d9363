"""A user's columns and options, turned into arrays."""
