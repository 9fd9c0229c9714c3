# The paper's network-based genetic algorithm.
defaults:
  - /NGA_schema@_here_
  - sampling: chain
  - crossover: priority
  - mutation: loop_swap
  - selection: tournament
  - survival: fittest
  - _self_

_target_: drtopt.NGA
