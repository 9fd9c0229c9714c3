defaults:
  - /MixedRuin_schema@_here_

_target_: drtopt.MixedRuin
