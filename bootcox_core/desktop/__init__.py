"""BootCox without a terminal: one server for each user, which a double click starts or finds.

This imports no slow library, so that a second start is quick.
"""
