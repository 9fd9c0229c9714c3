# Cost against CO2: NSGA-II on the NGA's operators. `solver.local_search=null` switches the local search off.
defaults:
  - /NSGA2_schema@_here_
  - sampling: chain
  - crossover: priority
  - mutation: loop_swap
  - local_search: rematching
  - _self_

_target_: drtopt.NSGA2
