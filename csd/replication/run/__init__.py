"""One run: its settings, the execution of its notebooks, and its output folder."""
