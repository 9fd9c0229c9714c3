# Fifty synthetic trips, reconstructed from the paper's description.
defaults:
  - /barcelona_schema@_here_
  - override /traffic@_global_.traffic: none

_target_: drtopt.barcelona
