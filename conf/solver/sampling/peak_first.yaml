defaults:
  - /PeakFirstSampling_schema@_here_

_target_: drtopt.PeakFirstSampling
