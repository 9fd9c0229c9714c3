"""Gives the files that earlier releases stored the meaning that they had then. No other package knows those formats."""
