defaults:
  - /RelocateMutation_schema@_here_

_target_: drtopt.RelocateMutation
