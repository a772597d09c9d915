"""Coverage studies on synthetic data."""
