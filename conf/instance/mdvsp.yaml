# A multi-depot benchmark file with a cost matrix.
defaults:
  - /read_mdvsp_schema@_here_

_target_: drtopt.read_mdvsp
path: ???
