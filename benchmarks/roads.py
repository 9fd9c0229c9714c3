"""How long a day's drives take on real roads, and how a plan made on straight lines fares there.

    python -m benchmarks.roads EXTRACT [--bookings 1000] [--seconds 60] [--url URL]

The bookings are synthetic. Their ends lie beside points drawn from the extract's side streets. With ``--write FILE``
they are only written there.
"""

import argparse
import csv
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

import drtopt
from drtopt.model.clock import clock
from drtopt.model.demand import Demand
from drtopt.model.passenger_trips import visit_of
from drtopt.model.result import Result
from drtopt.model.travel import Point, Travel
from drtopt.roads.travel import Roads

TARGET_SECONDS = 30
PROMISE_MINUTES = 5
COLUMNS = ("booking_id", "pickup_time", "pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon", "passengers")


def write_bookings(roads: Roads, count: int, seed: int, path: Path) -> Path:
    """Parties of one to three, from 06:00 to 20:00, whose ends are about 15 m from a side street."""
    random = np.random.default_rng(seed)
    corners = np.array([point for rank, line in roads.streets((-90, -180), (90, 180)) if rank == 2 for point in line])
    drawn = (random.choice(corners, 3 * count) + random.normal(0, 1e-4, (3 * count, 2))).round(5)
    ends = drawn[roads.offsets([Point(*point) for point in drawn.tolist()]) <= 50][: 2 * count].reshape(count, 4)
    times, parties = np.sort(random.integers(6 * 60, 20 * 60, count)).tolist(), random.integers(1, 4, count).tolist()
    with path.open("w", newline="") as file:
        rows = ([f"B{n + 1}", clock(times[n]), *ends[n], parties[n]] for n in range(count))
        csv.writer(file).writerows([COLUMNS, *rows])
    return path


def all_drives(demand: Demand, roads: Roads) -> tuple[Demand, np.ndarray, np.ndarray]:
    """What a run needs before its search: the demand on the roads, and the minutes and km between all its points."""
    demand = drtopt.with_roads(demand, roads)
    ends = [visit.point for booking in demand.bookings for visit in (booking.pickup, booking.dropoff)]
    return demand, *demand.travel([*(Point(place.lat, place.lon) for place in demand.places), *ends])


class Outcome(NamedTuple):
    late_minutes: float
    misses_window: bool
    rides_too_long: bool


def driven(result: Result, travel: Travel) -> Iterator[Outcome]:
    """What each rider gets when the buses keep their order of stops, with these drives.

    A bus leaves its depot in time for its first stop. It never serves a stop early, and it gives up its waits and
    charges to catch up. So the delays are the least that the plan can have. Limits are those that it was made with.
    """
    demand = result.model.demand
    for block in result.schedule.blocks:
        stops = [stop for name in block.trip_ids for stop in result.model.instance.trip[name].stops]
        drives = travel([visit_of(stop, demand).point for stop in stops])[0].diagonal(1)
        times = [stops[0].minute]
        for (before, stop), drive in zip(pairwise(stops), drives, strict=True):
            times.append(max(stop.minute, times[-1] + visit_of(before, demand).service_minutes + drive))
        alights = {stop.booking_id: at for stop, at in zip(stops, times, strict=True) if stop.kind == "dropoff"}
        for stop, boards in zip(stops, times, strict=True):
            if stop.kind == "pickup":
                booking = demand.booking[stop.booking_id]
                is_long = alights[stop.booking_id] - boards > booking.max_ride_minutes + 0.02
                yield Outcome(boards - stop.minute, boards > booking.pickup.latest + 0.02, is_long)


def row(name: str, result: Result, travel: Travel) -> str:
    late, missed, too_long = np.array(list(driven(result, travel))).T
    counts = (len(result.schedule.vehicles), len(late), (late > PROMISE_MINUTES).sum(), missed.sum(), too_long.sum())
    broken = ((late > PROMISE_MINUTES) | (missed + too_long > 0)).sum()
    return f"| {name} | {' | '.join(f'{count:,.0f}' for count in (*counts, broken))} | {late.max():.0f} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("extract")
    parser.add_argument("--bookings", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=60, help="for each of the two searches; 0 for none")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--url", help="an OSRM server with the same extract, to time and compare")
    parser.add_argument("--write", type=Path, metavar="FILE")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        path = options.write or Path(folder, "bookings.csv")
        write_bookings(drtopt.OsmRoads(options.extract, profile="car"), options.bookings, options.seed, path)
        if options.write:
            return 0
        straight = drtopt.with_traffic(drtopt.read_demand(path), drtopt.NO_TRAFFIC)

    began = time.perf_counter()
    on_roads, minutes, km = all_drives(straight, roads := drtopt.OsmRoads(options.extract, profile="car"))
    seconds = time.perf_counter() - began
    print(f"travel=osm: {minutes.size:,} drives in {seconds:.1f} s; the target for 1,000 bookings is {TARGET_SECONDS}.")
    exists = np.isfinite(minutes)
    print(
        f"Their mean speed is {60 * km[exists].sum() / minutes[exists].sum():.1f} km/h; {(~exists).sum()} lack a route."
    )
    if options.url:
        began = time.perf_counter()
        _, served_minutes, served_km = all_drives(straight, drtopt.OsrmRoads(options.url))
        print(f"travel=osrm: {time.perf_counter() - began:.1f} s.")
        slower, longer = ~np.isclose(minutes, served_minutes, atol=1 / 60), ~np.isclose(km, served_km, atol=0.01)
        print(f"The two differ by over 1 s on {slower.sum():,} drives, and by over 10 m on {longer.sum():,}.")
    if options.seconds:
        solver = drtopt.Joint(time_limit=options.seconds, threads=options.threads)
        plan = drtopt.solve(straight, solver, seed=options.seed)
        print("| plan | buses | served | late | past the window | ride too long | any of these | latest (min) |")
        print("|---" * 8 + "|")
        print(row("on straight lines, driven so", plan, straight.travel))
        for factor in (1.0, roads.factor, 1.6):
            print(
                row(f"the same, driven on roads at factor {factor:g}", plan, replace(roads, factor=factor)), flush=True
            )
        print(row(f"on roads at factor {roads.factor:g}", drtopt.solve(on_roads, solver, seed=options.seed), roads))
    return int(options.bookings <= 1000 and seconds > TARGET_SECONDS)


if __name__ == "__main__":
    raise SystemExit(main())
