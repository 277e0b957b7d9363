"""What a user gets back: results, doubts, plots and text."""
