"""The exceptions that users are meant to see."""

OUT_OF_MEMORY = "The computer ran out of memory. Use fewer rows, covariates or replicates."


class DataError(ValueError):
    """A problem with the user's data or settings. The message names the cause and the remedy."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
