# A case folder, or a timetable as one CSV or xlsx file.
defaults:
  - /read_case_schema@_here_

_target_: drtopt.read_case
path: ???
