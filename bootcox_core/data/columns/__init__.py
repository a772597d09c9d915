"""What cells and columns mean: missing marks, numbers, dates and categories."""
