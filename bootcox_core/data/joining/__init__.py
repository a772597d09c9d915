"""Joining a second table to the first, by a key that both have."""
