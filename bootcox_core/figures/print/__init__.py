"""Drawing any figure for a file, with matplotlib."""
