"""The operators of ``solver=joint``, which work on whole bus days."""
