defaults:
  - /ChainSampling_schema@_here_

_target_: drtopt.ChainSampling
