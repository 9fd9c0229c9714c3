# @package _global_
# The paper's Fig. 4: the NGA against the GA, over 50 seeds at equal evaluations.
solver:
  max_evaluations: ${default_budget:10000}  # unless the command gives another budget, such as solver.time_limit

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      solver: nga,ga
      seed: range(50)
