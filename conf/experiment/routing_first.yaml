# @package _global_
# On bookings: the joint solver against routing first and then scheduling the trips. The routing is not timed.
solver:
  time_limit: 5

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      solver: joint,memetic
      seed: range(10)
