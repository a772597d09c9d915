"""Checks of a fitted model, one file a check. `suite.diagnose` runs them."""
