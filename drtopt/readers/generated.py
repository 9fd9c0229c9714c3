"""Synthetic city timetables of any size."""

import math
from typing import Annotated

import numpy as np

from drtopt.model.instance import Instance, Place, Trip, require_size
from drtopt.model.rules import Rules
from drtopt.model.settings import Count, PositiveCount, checked
from drtopt.model.traffic import NO_TRAFFIC
from drtopt.model.travel import great_circle_km

CENTRE = np.array([41.395, 2.16])
HALF_SIZE = np.array([0.06, 0.08])  # degrees: a square of about 13 km
DAY_MINUTES = (420, 1260)
PEAKS = (510, 1080)
TRIP_MINUTES = (33, 102)
SPEED_KMH = (19, 26)


@checked
def generate(
    trips: Annotated[PositiveCount, "The number of trips."],
    *,
    seed: Annotated[Count, "The seed from which the day is drawn."] = 0,
    stops: Annotated[PositiveCount | None, "The number of termini. Null grows with the trips."] = None,
    depots: Annotated[
        PositiveCount | None, "The number of depots, each with a charger. Null grows with the trips."
    ] = None,
) -> Instance:
    """A synthetic day of trips between stops, from 07:00 to 21:00 with two peaks."""
    require_size(trips)
    stops = max(round(2 * math.sqrt(trips)), 2) if stops is None else stops
    depots = max(round(math.cbrt(trips) / 3), 2) if depots is None else depots
    require_size(trips, stops + depots)

    rng = np.random.default_rng(seed)
    homes, ends = (
        np.round(CENTRE + HALF_SIZE * rng.uniform(-reach, reach, (count, 2)), 5)
        for count, reach in ((depots, 0.75), (stops, 1))
    )
    places = [Place(f"D{n}", lat, lon, depot=True, charger=True) for n, (lat, lon) in enumerate(homes.tolist(), 1)]
    places += [Place(f"S{n}", lat, lon) for n, (lat, lon) in enumerate(ends.tolist(), 1)]

    origin, destination = rng.integers(stops, size=(2, trips))
    direct_km = great_circle_km(*ends[origin].T, *ends[destination].T) * Rules().detour
    speed = rng.uniform(*SPEED_KMH, trips)
    minutes = np.maximum(np.round(rng.triangular(TRIP_MINUTES[0], 55, TRIP_MINUTES[1], trips)), direct_km / speed * 60)
    minutes = np.ceil(minutes)
    start = rng.uniform(DAY_MINUTES[0], DAY_MINUTES[1] - minutes)
    peak = rng.normal(rng.choice(PEAKS, trips), 60) - minutes / 2
    at_peak = (rng.random(trips) < 0.35) & (peak >= DAY_MINUTES[0]) & (peak + minutes <= DAY_MINUTES[1])
    start = np.floor(np.where(at_peak, peak, start))

    rows = sorted(zip(*(column.tolist() for column in (start, minutes, origin, destination, speed)), strict=True))
    timetable = [
        Trip(f"T{n}", at, at + length, f"S{a + 1}", f"S{b + 1}", round(length * kmh / 60, 1))
        for n, (at, length, a, b, kmh) in enumerate(rows, 1)
    ]
    return Instance(
        timetable,
        places,
        name=f"generated{trips}",
        notes=(f"A synthetic timetable, from seed {seed}.",),
        traffic=NO_TRAFFIC,
    )
