"""`picture.py` and `forest.py` say what a figure is. Builders make one, and renderers draw it."""
