"""Studies: what is kept of many runs, and the tables, tests and figures made from it."""
