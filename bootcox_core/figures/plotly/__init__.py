"""Drawing any figure for the screen."""
