defaults:
  - /BlockCrossover_schema@_here_

_target_: drtopt.BlockCrossover
