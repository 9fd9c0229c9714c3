"""The two pymoo problems, and the compiled kernels that evaluate them: one for timetables, and one for bookings."""
