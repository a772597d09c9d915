"""From variables to design columns: learned once, and applied to any table."""
