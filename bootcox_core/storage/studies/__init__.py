"""Studies: in one file, and kept in the user's own folder."""
