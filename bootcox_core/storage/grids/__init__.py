"""Grid files, and the folders that hold their results."""
