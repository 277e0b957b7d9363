"""The mathematics: arrays in, numbers out, and no pandas."""
