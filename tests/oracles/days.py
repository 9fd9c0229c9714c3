"""Seeded random days of bookings."""

import math
import random
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drtopt import NO_TRAFFIC, Booking, Costs, Demand, Place, Point, Rules, VehicleType, Visit, default_fleet, solve
from drtopt.model.travel import NodeTable, StraightLine, road_km, spot

from .models import TAPER, TARIFF

TRAVEL = ("table", "missing_drives", "listed_drives")
BUSES = ("limits", "seats", "hourly_cost", "longest", "layover", "electric_only", "weight", "cold")
CHARGING = ("plug_in", "curve", "charger_kw", "plugs", "site_kw")
ODDITIES = ("free", "same_points", "late", "open_windows", "opening_hours")
ESTIMATED = ("tariff", "peak", "hourly_weather")  # the search only estimates what these cost
SETTINGS = (*TRAVEL, *BUSES, *CHARGING, *ODDITIES, *ESTIMATED)


class Day(NamedTuple):
    demand: Demand
    fleet: dict = default_fleet()
    costs: Costs = Costs()
    rules: Rules = Rules()

    def solve(self, solver, **options):
        return solve(self.demand, solver, fleet=self.fleet, costs=self.costs, rules=self.rules, **options)


def some_settings(seed, among=SETTINGS):
    rng = random.Random(f"settings {seed}")
    share = rng.choice([0.1, 0.25, 0.5])
    return tuple(name for name in among if rng.random() < share)


def random_day(seed, bookings=10, settings=(), hours=None):
    """A day on which batteries bind. Each of ``settings`` is switched on."""
    assert set(settings) <= set(SETTINGS)
    rng = random.Random(seed)

    def when(setting, *values, otherwise=None):
        value = rng.choice(values)  # always drawn, so that a setting changes nothing else
        return value if setting in settings else otherwise

    def position():
        anywhere = 41.4 + rng.uniform(-0.03, 0.03), 2.16 + rng.uniform(-0.03, 0.03)
        return when("same_points", (41.4, 2.16), (41.4, 2.16), (41.43, 2.19), anywhere, otherwise=anywhere)

    def place(name, depot, charger):
        return Place(
            name,
            *position(),
            depot=depot,
            charger=charger,
            capacity=when("limits", None, None, 0, 1, 1 + bookings // 4),
            charger_kw=when("charger_kw", 2, 11, 50),
            plugs=when("plugs", 1, 1, 2),
            site_kw=when("site_kw", 3, 25, 70),
        )

    def booking(name):
        minute = opens + rng.uniform(0, 60 * (hours or min(bookings, 14)))
        window, service = (minute, minute + rng.choice([0, 10, 15, 30])), rng.choice([0, 1, 1, 3])
        window = when("open_windows", window, (minute, math.inf), (-math.inf, minute), (), otherwise=window)
        windows = rng.choice([(window, ()), (window, ()), ((), window)])
        points = [Point(*position(), f"{name}{end}") for end in "+-"]
        visits = [Visit(p, *times, service_minutes=service) for p, times in zip(points, windows, strict=True)]
        longest = service + 2.4 * road_km(points, 1.3)[0, 1] + rng.choice([8, 20, 30])
        return Booking(name, *visits, rng.randint(1, 4), when("open_windows", longest, math.inf, otherwise=longest))

    def electric():
        return VehicleType(
            daily_cost=when("free", 0, 50, otherwise=rng.uniform(40, 90)),
            hourly_cost=when("hourly_cost", 0, 6, 60, otherwise=0),
            battery_kwh=rng.uniform(22, 45),
            kwh_per_km=when("free", 0, 1, 1, otherwise=rng.uniform(0.9, 1.2)),
            charge_kw=rng.choice([20, 60, 120]),
            reserve=rng.choice([0, 0.1, 0.2]),
            max_vehicles=when("limits", None, 1, 1 + bookings // 4),
            seats=when("seats", None, 3, 5),
            charge_curve=when("curve", TAPER, ((0, 0.6), (0.3, 1), (0.8, 0.9), (1, 0.2)), otherwise=()),
            charge_efficiency=when("plug_in", 0.85, 0.95, otherwise=1),
            reference_battery_kwh=30,
            battery_drag_per_kwh=when("weight", 0.005, otherwise=0),
        )

    opens = when("late", 0, 1300, 1500, otherwise=400)
    places = [place(f"D{n}", True, n == 0 or rng.random() < 0.6) for n in range(rng.randint(1, 3))]
    places += [place(f"C{n}", False, True) for n in range(rng.randint(0, 2))]
    booked = [booking(f"B{number}") for number in range(bookings)]
    fleet = {f"electric{n or ''}": electric() for n in range(rng.choice([1, 1, 2]))}
    fuel = VehicleType(
        daily_cost=when("free", 0, otherwise=rng.uniform(70, 160)),
        hourly_cost=when("hourly_cost", 0, 6, otherwise=0),
        litres_per_km=0.25,
        max_vehicles=when("limits", None, 0, 1),
        seats=when("seats", None, 2, 8),
    )
    free = dict.fromkeys(("electricity_per_kwh", "fuel_per_litre", "carbon_per_tonne"), 0)
    costs = Costs(
        tariff=when("tariff", TARIFF, otherwise=()),
        peak_per_kw=when("peak", 0.1, 2, otherwise=0),
        **when("free", free, free, {}, otherwise={}),
    )
    by_hour = tuple(range(-8, 16)), tuple(rng.uniform(-15, 35) for _ in range(24))
    rules = Rules(
        layover_minutes=when("layover", 2, 10, otherwise=0),
        max_block_minutes=when("longest", 60, 150, 400),
        plug_in_minutes=when("plug_in", 0, 1, 3, otherwise=0),
        min_charge_minutes=when("plug_in", 0, 5, 15, otherwise=0),
        temperature_c=when("hourly_weather", *by_hour, otherwise=when("cold", -5, 33)),
    )
    points = [visit.point for each in booked for visit in (each.pickup, each.dropoff)]
    points += [Point(each.lat, each.lon, each.place_id) for each in places]
    demand = Demand(
        booked,
        places,
        traffic=NO_TRAFFIC,
        travel=_travel(seed, points, settings),
        seats=rng.choice([4, 6, 16]),
        opens=when("opening_hours", opens, otherwise=0),
        closes=when("opening_hours", opens + 200, opens + 700, otherwise=3 * 1440),
        name=f"random{seed}",
    )
    return Day(demand, fleet if "electric_only" in settings else fleet | {"fuel": fuel}, costs, rules)


def paid_by_hour(day, seed):
    """The day with drivers who cost enough for a bus to pull in between its trips."""
    rng = random.Random(f"wages {seed}")
    return day._replace(fleet={name: replace(bus, hourly_cost=rng.choice([10, 40])) for name, bus in day.fleet.items()})


def _travel(seed, points, settings):
    """Each drive of a table is stretched by itself, so that the way by a third point is often shorter."""
    rng, km = np.random.default_rng(seed), road_km(points, 1.3)
    km *= rng.choice([0.5, 1, 1, 1.1, 2], km.shape)
    minutes = km * rng.uniform(1.2, 3, km.shape)
    if "missing_drives" in settings:
        missing = (rng.random(km.shape) < 0.1) & (km > 0)
        minutes[missing] = km[missing] = np.inf
    if {"table", "missing_drives"} & set(settings):
        return NodeTable({point.name: row for row, point in enumerate(points)}, minutes, km)
    listed, spots = {}, [spot(*point[:2]) for point in points]
    for a, b in np.argwhere(rng.random(km.shape) < 0.3 * ("listed_drives" in settings)).tolist():
        listed.setdefault(spots[a], {})[spots[b]] = float(minutes[a, b]), float(km[a, b]) if a % 2 else None
    return StraightLine(listed=listed)
