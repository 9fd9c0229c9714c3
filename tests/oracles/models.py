"""Seeded random models."""

import math
import random
from dataclasses import replace
from itertools import pairwise, permutations

from drtopt import Costs, Instance, Model, Place, Rules, Trip, VehicleType, solve

TARIFF = (("07:00", 0.9), ("11:30", 0.5), ("17:00", 1.2), ("23:00", 0.25))
TAPER = ((0, 1), (0.7, 1), (1, 0.25))
BUS_SETTINGS = ("limits", "rules", "temperature", "charging", "charger_kw", "curve", "tariff")
SHARED_SETTINGS = ("plugs", "site_kw", "peak")


def random_model(seed, trips=6, settings=()):
    """A small day on which batteries bind. Each of ``settings`` (see the two tuples above) is switched on."""
    assert set(settings) <= {*BUS_SETTINGS, *SHARED_SETTINGS}
    rng = random.Random(seed)

    def when(setting, *values, otherwise=None):
        value = rng.choice(values)  # always drawn, so that a setting changes nothing else
        return value if setting in settings else otherwise

    def place(name, depot, charger):
        return Place(
            name,
            41.4 + rng.uniform(-0.025, 0.025),
            2.16 + rng.uniform(-0.025, 0.025),
            depot=depot,
            charger=charger,
            capacity=when("limits", None, trips // 3, trips // 2 + 1),
            charger_kw=when("charger_kw", 30, 50, 90),
            plugs=when("plugs", 1 + trips // 40, 2 + trips // 20),
            site_kw=when("site_kw", 50 + trips, 100 + 2 * trips),
        )

    places = [place(f"D{n}", True, n == 0 or rng.random() < 0.5) for n in range(rng.randint(1, 2))]
    places += [place(f"S{n}", False, rng.random() < 0.4) for n in range(rng.randint(1, 3))]
    names = [each.place_id for each in places]
    timetable = []
    for number in range(trips):
        start, minutes = rng.randint(360, 360 + min(70 * trips, 900)), rng.randint(20, 70)
        km = round(minutes * rng.uniform(0.3, 0.5), 1)
        trip = Trip(f"T{number}", start, start + minutes, rng.choice(names), rng.choice(names), km)
        segments = ((minutes / 2, km / 4), (minutes / 2, 3 * km / 4)) if rng.random() < 0.2 else ()
        allowed = when("rules", *[()] * 6, ("fuel",), otherwise=())
        timetable.append(replace(trip, segments=segments, vehicle_types=allowed, peak_load=when("rules", 5, 10, 21)))
    # Listed deadheads are one-way and may be longer than the way past a charger.
    deadheads = {
        tuple(rng.sample(names, 2)): (rng.uniform(15, 25), rng.uniform(1, 12)) for _ in range(rng.randint(0, 2))
    }

    def electric():
        return VehicleType(
            daily_cost=rng.uniform(70, 120),
            battery_kwh=rng.uniform(55, 100),
            kwh_per_km=rng.uniform(1.0, 1.3),
            charge_kw=rng.choice([40, 70, 120]),
            reserve=rng.choice([0, 0.1, 0.2]),
            max_vehicles=when("limits", None, 1, trips // 3),
            seats=when("rules", None, 20),
            hourly_cost=when("rules", 0, 6, otherwise=0),
            charge_curve=when("curve", TAPER, ((0, 0.6), (0.3, 1), (0.8, 0.9), (1, 0.2)), otherwise=()),
            charge_efficiency=when("charging", 0.85, 0.95, otherwise=1),
        )

    fleet = {f"electric{n or ''}": electric() for n in range(rng.choice([1, 1, 2]))}
    fleet["fuel"] = VehicleType(
        daily_cost=rng.uniform(70, 140), litres_per_km=0.18, hourly_cost=when("rules", 0, 6, otherwise=0)
    )
    costs = Costs(tariff=when("tariff", TARIFF, otherwise=()), peak_per_kw=when("peak", 0.1, 0.5, otherwise=0))
    rules = Rules(
        layover_minutes=rng.choice([0, 0, 5]),
        max_block_minutes=when("rules", None, 240, 400),
        plug_in_minutes=when("charging", 1, 3, otherwise=0),
        min_charge_minutes=when("charging", 0, 5, 15, otherwise=0),
        temperature_c=when("temperature", -5, 33, tuple(range(-8, 16))),
    )
    return Model(Instance(timetable, places, deadheads=deadheads, name=f"random{seed}"), fleet, costs, rules)


def random_settings(seed, among=BUS_SETTINGS):
    """About half of the settings. Never both a curve and a tariff, which ``brute_force`` cannot price."""
    rng = random.Random(f"settings {seed}")
    left_out = rng.choice(["curve", "tariff"])
    return tuple(name for name in among if rng.random() < 0.5 and name != left_out)


def awkward_model(seed):
    """Up to six trips under limits, some of them of no length, before midnight or after it, perhaps all electric."""
    rng = random.Random(f"awkward {seed}")
    model = random_model(seed, rng.randint(1, 6), ("limits", *random_settings(seed)))
    shift, all_electric = rng.choice([0, -420, 900, 0.37]), rng.random() < 0.4

    def changed(trip):
        start = trip.start + shift
        oddity = rng.choice(
            [
                {},
                {"end": start, "distance_km": 0, "destination": trip.origin},
                {"distance_km": 0},
                {"energy_kwh": rng.uniform(0, 55)},
            ]
        )
        return replace(trip, start=start, segments=(), vehicle_types=(), **{"end": trip.end + shift} | oddity)

    fleet = {name: bus for name, bus in model.fleet.items() if bus.electric or not all_electric}
    if rng.random() < 0.2:
        fleet = {name: replace(bus, daily_cost=0) for name, bus in fleet.items()}
    return replace(model, instance=replace(model.instance, trips=list(map(changed, model.instance.trips))), fleet=fleet)


def tangled_model(seed):
    """An awkward day whose listed deadheads obey no geometry: some are shortcuts, some do not exist. Trips may be
    linked, or take no time at the same moment."""
    rng, model = random.Random(f"tangled {seed}"), awkward_model(seed)
    trips = sorted(model.instance.trips, key=lambda trip: trip.start)
    names = [place.place_id for place in model.instance.places]
    if len(trips) > 2 and rng.random() < 0.3:
        instant = {"start": trips[1].start, "end": trips[1].start, "distance_km": 0}
        trips[1:3] = [replace(trip, **instant, destination=rng.choice(names)) for trip in trips[1:3]]
    linked = set()
    for at, (trip, after) in enumerate(pairwise(trips)):
        if trip.end <= after.start and rng.random() < 0.15 and trip.start < after.end:
            trips[at] = replace(trip, next_trip=after.trip_id)
            linked.add((trip.destination, after.origin))

    def run(pair):
        choices = [(rng.uniform(0, 6), rng.uniform(0, 4))] * 4 + [(rng.uniform(40, 200), rng.uniform(1, 25))] * 3
        return rng.choice(choices + [(math.inf, math.inf)] * (pair not in linked))

    deadheads = {pair: run(pair) for pair in permutations(names, 2)}
    return replace(model, instance=replace(model.instance, trips=rng.sample(trips, len(trips)), deadheads=deadheads))


def split_day(model, seed):
    """The model with its later trips put off by some hours, and with drivers who are paid by the hour."""
    rng, starts = random.Random(f"split {seed}"), sorted(trip.start for trip in model.instance.trips)
    noon, lull = starts[len(starts) // 2], rng.choice([30, 120, 300])

    def later(trip):
        return replace(trip, start=trip.start + lull, end=trip.end + lull) if trip.start >= noon else trip

    fleet = {name: replace(bus, hourly_cost=rng.choice([8, 25, 40])) for name, bus in model.fleet.items()}
    return replace(model, instance=replace(model.instance, trips=list(map(later, model.instance.trips))), fleet=fleet)


def sharing_model(seed):
    """Up to four trips for buses that share plugs, site power or a dear peak, at chargers that may be very fast."""
    rng = random.Random(f"sharing {seed}")
    shared = rng.choice([["peak"], ["peak"], ["site_kw"], ["plugs"], ["peak", "site_kw"]])
    model = random_model(seed, rng.randint(2, 4), [*shared, *(["tariff"] * (rng.random() < 0.4))])
    kw = rng.choice([7, 11] if shared == ["plugs"] else [22, 60, 150, 450])
    bus = replace(model.fleet["electric"], charge_kw=kw, daily_cost=rng.uniform(20, 70))
    fleet = {"electric": bus} | ({"fuel": model.fleet["fuel"]} if rng.random() < 0.6 else {})
    places = [replace(place, site_kw=place.site_kw and rng.uniform(4, 40)) for place in model.instance.places]
    trips, start = [], 420
    for trip in model.instance.trips:  # one bus could run them all, but only by charging between them
        km = rng.uniform(0.35, 0.6) * bus.battery_kwh / bus.kwh_per_km
        trips.append(replace(trip, start=start, end=start + 100, segments=(), distance_km=km))
        start += 100 + rng.choice([45, 70, 150])
    costs = replace(model.costs, peak_per_kw=model.costs.peak_per_kw and rng.choice([1, 3, 5]))
    return replace(model, instance=replace(model.instance, trips=trips, places=places), fleet=fleet, costs=costs)


def solve_model(model, solver, **options):
    return solve(model.instance, solver, fleet=model.fleet, costs=model.costs, rules=model.rules, **options)
