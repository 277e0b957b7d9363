"""The exact computations that are too long to show in a theory notebook. Nothing here reads a printed value."""
