"""Sampling, crossover, mutation and local search on successor arrays: pymoo operators, one idea a file."""
