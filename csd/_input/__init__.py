"""A user's columns, options and files, turned into arrays."""
