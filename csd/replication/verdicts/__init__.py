"""Where each printed value stands, and whether ours agrees with it."""
