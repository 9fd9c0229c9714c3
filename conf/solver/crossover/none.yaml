# No crossover, to see what it adds.
defaults:
  - /NoCrossover_schema@_here_

_target_: pymoo.operators.crossover.nox.NoCrossover
