"""Describing a cohort. Nothing here feeds the selection."""
