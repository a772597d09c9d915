"""Saved analyses: a versioned zip of JSON and Parquet."""
