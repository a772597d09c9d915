"""Every format that users keep, with all that writes and reads it."""
