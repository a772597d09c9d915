"""The exceptions that users are meant to see."""


class DataError(ValueError):
    """A problem with the user's data or settings. The message names the cause and the remedy."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
