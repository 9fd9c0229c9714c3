"""Synthetic data that ships with the package, and the code that makes it."""
