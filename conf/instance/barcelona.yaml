# Fifty synthetic trips, reconstructed from the paper's description.
defaults:
  - /barcelona_schema@_here_

_target_: drtopt.barcelona
