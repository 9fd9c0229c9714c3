defaults:
  - /Rematching_schema@_here_

_target_: drtopt.Rematching
