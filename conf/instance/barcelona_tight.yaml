# Fifty synthetic trips of which at most seven run at once, as in the paper.
defaults:
  - /barcelona_schema@_here_

_target_: drtopt.barcelona
tight: true
