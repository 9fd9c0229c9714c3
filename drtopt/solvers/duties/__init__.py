"""Drivers' duties for given pieces of work, by the column generation of ``solvers.columns``.

A column is a duty, and a row is a piece. ``search.py`` is the way in, and ``phase`` divides its time. Pricing goes
backwards for ``completions``, then forwards with a ``beam`` of ``labels``. docs/mathematics.md proves the bound.
"""
