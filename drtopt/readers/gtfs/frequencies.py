"""Turns the trips of frequencies.txt into one trip for each departure."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from drtopt.model.clock import clock
from drtopt.model.instance import Trip, require_size
from drtopt.readers.table import Column
from drtopt.readers.times import clock_seconds

from .feed import Feed, unused

_COLUMNS = (
    Column("trip_id", required=True),
    Column("start_time", "time", required=True),
    Column("end_time", "time", required=True),
    Column("headway_secs", "whole", required=True, low=1),
)


class Departure(NamedTuple):
    """A trip that is the feed's trip ``pattern``, later by ``shift_seconds``."""

    pattern: str
    shift_seconds: int


def expand(feed: Feed, trips: Mapping[str, Trip]) -> tuple[dict[str, list[Trip]], dict[str, Departure]]:
    """The runs of each trip, which are itself or its departures; and each departure by its id, like ``T1_063000``."""
    windows = _windows(feed, trips) if "frequencies.txt" in feed else {}
    runs = {name: [trip] for name, trip in trips.items() if name not in windows and name not in feed.left_out}
    if not windows:
        return runs, {}
    require_size(len(runs) + sum(len(window) for own in windows.values() for window in own))
    taken = {trip_id for _, (trip_id,) in feed.scan("trips.txt", "trip_id")}
    departures = {}
    for pattern, own in windows.items():
        trip, starts = trips[pattern], [second for window in own for second in window]
        first, seconds = round(trip.start * 60), round((trip.end - trip.start) * 60)
        # Departures that overlap cannot be one bus's, whatever their block_id says.
        block_id = trip.block_id if all(a + seconds <= b for a, b in pairwise(starts)) else None
        for start in starts:
            name = unused(f"{pattern}_{clock_seconds(start / 60).replace(':', '')}", taken)
            departures[name] = Departure(pattern, start - first)
            run = replace(trip, trip_id=name, start=_minutes(start), end=_minutes(start + seconds), block_id=block_id)
            runs.setdefault(pattern, []).append(run)
    feed.notes.append(f"frequencies.txt turned {len(windows)} of those trips into {len(departures)}.")
    return runs, departures


def _minutes(seconds: int) -> float:
    """The same number, to the last bit, as the clock time gives when it is read."""
    return seconds // 60 + seconds % 60 / 60


def _windows(feed: Feed, trips: Mapping[str, Trip]) -> dict[str, list[range]]:
    """The seconds at which each pattern departs. A window's end is not one of them."""
    table = feed.table("frequencies.txt", _COLUMNS, ("trip_id", trips))
    windows: dict[str, list[range]] = defaultdict(list)
    for row in sorted(table.rows, key=lambda row: row["start_time"]):
        name, start, end = row["trip_id"], row["start_time"], row["end_time"]
        window = range(round(start * 60), round(end * 60), row["headway_secs"])
        if not window:
            table.fault(row, f"the window ends at {clock(end)}, not after its start; after 23:59 comes 24:00")
        elif windows[name] and window.start <= windows[name][-1][-1]:
            table.fault(row, f"the window from {clock(start)} overlaps an earlier one; end that one first")
        else:
            windows[name].append(window)
    feed.left_out |= {row["trip_id"]: fault for row, fault in feed.faulty_rows(table)}
    return {name: own for name, own in windows.items() if name not in feed.left_out}
