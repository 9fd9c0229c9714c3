"""Readers: from the files that people have to an ``Instance`` or a plan."""
