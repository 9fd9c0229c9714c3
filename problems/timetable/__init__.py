"""The problem of a timetable: the time-space network of its trips, and the cost of chains of trips."""
