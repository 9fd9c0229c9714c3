# A synthetic city timetable of any size.
defaults:
  - /generate_schema@_here_
  - override /traffic@_global_.traffic: none

_target_: drtopt.generate
trips: 200
