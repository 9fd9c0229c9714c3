# The NGA with local search, then column generation with a lower bound. `solver.local_search=null` and
# `solver.columns=false` switch those parts off.
defaults:
  - /Memetic_schema@_here_
  - sampling: chain
  - crossover: priority
  - mutation: loop_swap
  - local_search: rematching
  - _self_

_target_: drtopt.Memetic
