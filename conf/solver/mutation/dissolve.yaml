defaults:
  - /DissolveMutation_schema@_here_

_target_: drtopt.DissolveMutation
