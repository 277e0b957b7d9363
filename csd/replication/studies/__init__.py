"""What the empirical and simulation notebooks compute. Nothing here reads a printed value."""
