"""Column generation: a column is a block under one option, and the master picks columns that serve each trip once."""
