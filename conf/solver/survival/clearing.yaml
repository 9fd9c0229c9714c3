# Individuals within `epsilon` of a better one, in normalised distance, survive only if there is room left.
defaults:
  - /EpsilonClearingSurvival_schema@_here_

_target_: pymoo.algorithms.soo.nonconvex.ga_niching.EpsilonClearingSurvival
epsilon: 0.05
