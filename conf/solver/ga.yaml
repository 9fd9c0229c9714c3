# The paper's baseline: an ordinary genetic algorithm on a vehicle number per trip.
_target_: drtopt.GA
