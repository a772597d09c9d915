"""The parts of the Prediction page."""
