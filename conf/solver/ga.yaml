# The paper's baseline: an ordinary genetic algorithm on a vehicle number per trip.
defaults:
  - /GA_schema@_here_

_target_: drtopt.GA
