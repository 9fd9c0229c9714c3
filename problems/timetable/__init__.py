"""The problem of a timetable: which bus runs which trips, with which vehicle type and depot.

Start with ``arrays`` (the day, and the words used here). ``chains`` says which trips connect and what a deadhead costs,
``block_cost`` applies the rules of one bus, and ``evaluation`` prices a whole individual. ``network`` is what Python
calls, and ``blocks`` turns the answer into a schedule.
"""
