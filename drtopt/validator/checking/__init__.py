"""Checks a plan that was made elsewhere."""
