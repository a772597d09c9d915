"""From settings to a result: the procedure, its methods, and what is said of it."""
