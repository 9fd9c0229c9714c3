"""Samplings, crossovers, mutations and local search for a timetable, one to a file."""
