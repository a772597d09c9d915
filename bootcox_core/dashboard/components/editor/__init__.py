"""The editor of one variable, in a dialog: an edit redraws nothing else."""
