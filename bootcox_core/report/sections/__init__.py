"""A report's sections, as blocks of a `Document`."""
