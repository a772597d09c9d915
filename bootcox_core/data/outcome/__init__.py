"""The cohort's rows with their times and events, and suggesting those columns."""
