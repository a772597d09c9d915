"""The selection-adjusted interval, one file a step."""
