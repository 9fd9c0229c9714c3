# @package _global_
# What it costs to keep more riders on time. Give it your bookings, as in instance=bookings instance.path=FILE.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      reliability.let_down: 0.01,0.02,0.03,0.05,0.1,0.2
