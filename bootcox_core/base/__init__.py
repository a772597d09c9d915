"""What every layer shares: errors, notes, wording, limits, threads and writing files."""
