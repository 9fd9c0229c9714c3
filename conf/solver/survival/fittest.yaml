defaults:
  - /Fittest_schema@_here_

_target_: drtopt.Fittest
