"""Sampling, crossover, mutation and local search, as pymoo operators: for timetables, and for bookings."""
