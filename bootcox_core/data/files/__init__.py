"""Readers for each kind of file. `reading` is their one entry point."""
