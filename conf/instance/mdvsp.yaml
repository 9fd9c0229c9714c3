# A multi-depot benchmark file with a cost matrix.
defaults:
  - /read_mdvsp_schema@_here_
  - override /traffic@_global_.traffic: none

_target_: drtopt.read_mdvsp
path: ???
