defaults:
  - /RelatedRuin_schema@_here_

_target_: drtopt.RelatedRuin
