"""The case to put to a board: today's fleet beside other fleets, over a year.

An ``Option`` is one fleet with its chargers, which must serve every day of a ``sample``. ``electrifying`` makes the
options for a timetable and ``bookings`` those for bookings, with the help of ``planning``. ``year`` does the accounts,
which ``tables``, ``verdicts`` and ``files`` show.
"""
