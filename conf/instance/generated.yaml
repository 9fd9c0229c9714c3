# A synthetic city timetable of any size.
_target_: drtopt.generate
trips: 200
