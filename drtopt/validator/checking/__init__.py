"""Checks a plan that was made elsewhere, such as a planner's spreadsheet. ``check`` gives the outline.

The validator needs exact, complete blocks, and such a plan seldom has them. So ``rebuilding`` makes its trips from its
stops, ``completion`` fills in types, depots and charges, ``breaks`` places its breaks, and ``rounding`` allows for
rounded times and kWh. ``today`` makes a plan of the blocks that came with a timetable.
"""
