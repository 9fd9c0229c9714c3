# A dial-a-ride benchmark in Cordeau's format.
defaults:
  - /read_darp_schema@_here_
  - override /solver@_global_.solver: joint
  - override /traffic@_global_.traffic: none

_target_: drtopt.read_darp
path: ???
