# Fifty synthetic trips of which at most seven run at once, as in the paper.
defaults:
  - /barcelona_schema@_here_
  - override /traffic@_global_.traffic: none

_target_: drtopt.barcelona
tight: true
