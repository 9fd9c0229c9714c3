defaults:
  - /Tournament_schema@_here_

_target_: drtopt.Tournament
