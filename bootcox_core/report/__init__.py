"""From results to words, tables and files. `export.write_report` is the way in."""
