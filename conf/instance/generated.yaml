# A synthetic city timetable of any size.
defaults:
  - /generate_schema@_here_

_target_: drtopt.generate
trips: 200
