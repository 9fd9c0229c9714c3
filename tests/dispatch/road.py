"""Named buses on the road of ``tests/solvers/joint/line.py``, where a km takes a minute.

A fuel bus costs 100 and 1 a km. An electric one costs 50 and 0.5 a km, goes 50 km, and gains a km in a minute.
"""

import math
from dataclasses import replace

from drtopt import Booking, Bus, Joint, Visit, replan
from drtopt.model.day_plan import DayPlan, Terms
from drtopt.validator.replay import replay
from tests.solvers.joint.line import line, point, ride

SEARCH = Joint(steps=400, threads=1)
FULL = 16  # passengers


def booking(name, origin, destination, minute, until=None, *, passengers=1, boarding=0, longest=math.inf, **needs):
    pickup = Visit(point(origin), minute, until or minute, boarding)
    return Booking(name, pickup, Visit(point(destination)), passengers, longest, **needs)


def bus(name, depot=0, **own):
    """It is electric if its name starts with E."""
    return Bus(name, "electric" if name.startswith("E") else "fuel", str(depot), **own)


def service(bookings, buses, **settings):
    day = line([ride(0, 1, 0)], **settings)
    return day._replace(demand=replace(day.demand, bookings=bookings, vehicles=buses))


def breaks(minutes, after):
    return {"break_minutes": minutes, "break_after_minutes": after}


def planned(bookings, buses, **settings):
    return service(bookings, buses, **settings).solve(SEARCH)


def replanned(earlier, now, *new, cancelled=(), no_shows=(), buses=None, **options):
    """A new booking replaces one of the same name."""
    demand, gone = earlier.model.demand, {*cancelled, *no_shows, *(each.booking_id for each in new)}
    demand = replace(
        demand,
        bookings=[*(each for each in demand.bookings if each.booking_id not in gone), *new],
        cancelled=(*demand.cancelled, *cancelled),
        no_shows=(*demand.no_shows, *no_shows),
        vehicles=buses or demand.vehicles,
    )
    return replan(earlier, demand, now, solver=SEARCH, **options)


def rides(result):
    """{booking: (bus, pickup, drop-off)}"""
    found = {}
    for vehicle in result.schedule.vehicles:
        for stop in (stop for name in vehicle.trip_ids for stop in result.model.instance.trip[name].stops):
            found[stop.booking_id] = (*found.get(stop.booking_id, [vehicle.vehicle_id]), round(stop.minute, 2))
    return found


def spells(result, kind):
    """(start, end) of the activities of a kind, bus by bus."""
    activities = (activity for vehicle in result.schedule.vehicles for activity in vehicle.activities)
    return [(round(each.start, 2), round(each.end, 2)) for each in activities if each.kind == kind]


def changes(result):
    return {change.booking.booking_id: change.kind for change in result.replan.changes}


def unserved(result):
    return result.unserved


def plan_of(result):
    return DayPlan.of(result.model, result.schedule.blocks)


def violations(plan, day):
    """What the validator says of a plan under the terms of a day."""
    model, blocks = replace(plan, demand=day.demand).blocks(Terms(day.fleet, day.costs, day.rules))
    return " ".join(replay(model, blocks).violations)
