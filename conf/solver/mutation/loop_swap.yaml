defaults:
  - /LoopSwapMutation_schema@_here_

_target_: drtopt.LoopSwapMutation
