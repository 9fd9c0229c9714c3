# A dial-a-ride benchmark in Cordeau's format.
defaults:
  - /read_darp_schema@_here_
  - override /solver@_global_.solver: joint

_target_: drtopt.read_darp
path: ???
