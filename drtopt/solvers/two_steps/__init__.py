"""The paper's first step: routes bookings into trips from and to the depot, for a solver of timetables to schedule.

PyVRP is imported only when a search starts.
"""
