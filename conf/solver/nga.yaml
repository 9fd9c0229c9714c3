# The paper's network-based genetic algorithm.
defaults:
  - sampling: chain
  - crossover: priority
  - mutation: loop_swap
  - _self_

_target_: drtopt.NGA
