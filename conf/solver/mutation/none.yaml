# No mutation, to see what it adds.
defaults:
  - /NoMutation_schema@_here_

_target_: pymoo.operators.mutation.nom.NoMutation
