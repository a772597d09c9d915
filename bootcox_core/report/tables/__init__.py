"""A report's tables. The pages show the same ones."""
