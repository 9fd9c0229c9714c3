# A case folder, or a timetable as one CSV or xlsx file.
_target_: drtopt.read_case
path: ???
