"""Sentences: what results mean, and the methods paragraph."""
