defaults:
  - /BestFitSampling_schema@_here_

_target_: drtopt.BestFitSampling
