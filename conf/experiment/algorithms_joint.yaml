# @package _global_
# What experiment=algorithms runs on bookings: the joint solver's four ruins, at equal time.
solver:
  time_limit: ${default_budget:5}  # unless the command gives another budget, such as solver.steps

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      solver: joint
      solver/mutation: mixed_ruin,string_ruin,related_ruin,trip_ruin
      seed: range(10)
