"""The Intervals page."""
