defaults:
  - /InsertionSampling_schema@_here_

_target_: drtopt.InsertionSampling
