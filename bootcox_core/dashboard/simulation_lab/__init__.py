"""The Simulation lab page: lessons, free controls, and data like the user's."""
