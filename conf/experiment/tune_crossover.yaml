# @package _global_
# Optuna tunes the probability of the NGA's crossover, at equal evaluations. It needs the `optuna` extra.
# The trials share one seed, so confirm the best value over several, as with experiment=algorithms.
defaults:
  - override /solver: nga
  - override /hydra/sweeper: optuna

solver:
  max_evaluations: ${default_budget:3000}

hydra:
  mode: MULTIRUN
  sweeper:
    n_trials: 20
    n_jobs: 2  # trials at once
    sampler:
      seed: 0  # so that the same command proposes the same trials, and an interrupted study resumes
    params:
      solver.crossover.prob: interval(0.0, 1.0)
