"""What the theory notebooks compute. Nothing here reads a printed value."""
