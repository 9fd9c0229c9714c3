defaults:
  - /TripRuin_schema@_here_

_target_: drtopt.TripRuin
