"""The problem of bookings: each bus's day is one route of pickups, drop-offs, charges and breaks.

Start with ``arrays`` (the day, and the words used here) and ``state`` (a plan). ``route_cost.evaluate`` times and
prices one route, and every change to a route ends there. The rules that it applies are in:

    windows.py          time windows, ride limits, seats, wheelchairs, layovers, shifts, the limits on work
    doors.py            riders' turns at one door
    ride_time.py        riders' minutes aboard, which may have a price
    energy.py           the battery, charging curves, the overnight charge and the tariff
    pull_ins.py         returns to the depot between trips
    own_terms.py        a user's own cost terms and constraints
    queueing.py         plugs and peak power, which the buses share
    state.py            limits on the number of buses
    vehicle_classes.py  which bus may serve which booking, priorities and taxis

``slots``, ``insertion``, ``removal``, ``charges`` and ``breaks`` change routes, and ``ties`` makes a finished plan
better for riders at the same cost. ``positions`` and ``crowds`` help to find slots. ``network`` is what Python calls.
"""
