defaults:
  - /StringRuin_schema@_here_

_target_: drtopt.StringRuin
