# @package _global_
# The paper's Fig. 4: the NGA against the GA, over 50 seeds at equal evaluations.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      solver: nga,ga
      solver.max_evaluations: 10000
      seed: range(50)
