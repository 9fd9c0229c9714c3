# Drives are straight lines with a detour, except for those that the input lists.
defaults:
  - /straight_schema@_here_

_target_: drtopt.roads.straight
