"""Read named columns from a file as people really save it, or say why that cannot be done safely."""
