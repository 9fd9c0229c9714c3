"""Days along one road, where a km takes a minute, with prices that can be added up by hand.

A fuel bus costs 100 and 1 a km. An electric one costs 50 and 0.5 a km, goes 50 km, and gains a km in a minute.
"""

import math
from dataclasses import replace

import numpy as np

from drtopt import NO_TRAFFIC, Booking, Costs, Demand, Place, Point, Rules, VehicleType, Visit
from drtopt.model.travel import NodeTable
from tests.oracles.days import Day

FUEL = VehicleType(daily_cost=100, litres_per_km=1)
ELECTRIC = VehicleType(daily_cost=50, battery_kwh=50, kwh_per_km=1, charge_kw=60, reserve=0)
PRICES = Costs(fuel_per_litre=1, electricity_per_kwh=0.5, carbon_per_tonne=0)
ROAD = abs(np.arange(61.0)[:, None] - np.arange(61.0))


def point(km):
    return Point(km / 100, 0, str(km))


def place(km, **settings):
    return Place(str(km), *point(km)[:2], **settings)


def ride(origin, destination, minute, passengers=1, longest=math.inf):
    return Visit(point(origin), minute, minute), Visit(point(destination)), passengers, longest


def line(rides, *, fuel=(), electric=(), depot=(), places=(), costs=(), rules=(), road=ROAD, **demand):
    """Each keyword holds changes to the defaults; a type that is None is left out. The depot is at km 0."""
    types = {"electric": (ELECTRIC, electric), "fuel": (FUEL, fuel)}
    return Day(
        Demand(
            [Booking(f"B{number}", *each) for number, each in enumerate(rides)],
            [place(0, **{"depot": True, "charger": True, **dict(depot)}), *places],
            traffic=NO_TRAFFIC,
            travel=NodeTable({str(km): km for km in range(len(road))}, road, road),
            **demand,
        ),
        {name: replace(bus, **dict(changes)) for name, (bus, changes) in types.items() if changes is not None},
        replace(PRICES, **dict(costs)),
        Rules(**dict(rules)),
    )
