"""Studies: policies × parameters × seeds on the same crowds, with their results and tables."""
