defaults:
  - /TimeCutCrossover_schema@_here_

_target_: drtopt.TimeCutCrossover
