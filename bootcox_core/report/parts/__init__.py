"""The further results that are reported and saved with an analysis, one file each."""
