"""From stop_times.txt, which may have many millions of rows, to the course of each wanted trip."""

import math
from array import array
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from drtopt.readers import cells
from drtopt.readers.table import Column, RawRow, Row, Table, body, parse_rows

from .faults import FeedFaults
from .feed import Feed

FILE = "stop_times.txt"
ON_DEMAND = "it runs on demand, without fixed times"
_FLEX = ("start_pickup_drop_off_window", "end_pickup_drop_off_window", "location_id", "location_group_id")
_KEYS = (Column("trip_id", required=True), Column("stop_sequence", required=True), Column("stop_id"))
_AT_ENDS = (
    Column("arrival_time", "time"),
    Column("departure_time", "time"),
    Column("shape_dist_traveled", "number", low=-float("inf")),
)


@dataclass(frozen=True)
class Course:
    """A trip's stops in order. ``travelled`` is by shape_dist_traveled, in the feed's own unit.

    ``dwells`` are the minutes that it stands at its first stop before the start, and at its last after the end.
    """

    start: float
    end: float
    stops: tuple[str, ...]
    travelled: float | None
    last_row: int
    dwells: tuple[float, float]


class _Ends:
    """The first and last rows of one trip, which alone are kept whole. ``index`` numbers the trips."""

    __slots__ = ("first", "high", "index", "last", "low", "trip_id")

    def __init__(self, trip_id: str, index: int) -> None:
        self.trip_id, self.index, self.low, self.high = trip_id, index, math.inf, -math.inf
        self.first: RawRow = (0, ())
        self.last: RawRow = self.first

    def has_at_an_end(self, positions: list[int]) -> bool:
        return any(cells.shown(row[at]) for _, row in (self.first, self.last) if row for at in positions)


def read_courses(feed: Feed, trip_ids: Collection[str]) -> tuple[dict[str, Course], dict[str, int]]:
    """The course of each trip that has one, and the first row that names each stop. Other trips are left out."""
    table = Table(feed.layout(FILE, (*_KEYS, *_AT_ENDS, *map(Column, _FLEX))), feed.faults)
    trips = {trip_id: _Ends(trip_id, index) for index, trip_id in enumerate(trip_ids)}
    calls, stop_ids, stop_rows = _scan(table, trips, feed.faults)
    stops, clashing = _in_order(calls, stop_ids, len(trips))
    flex_at = [table.layout.found[name].position for name in _FLEX if name in table]
    on_demand = {trip_id for trip_id, trip in trips.items() if trip.has_at_an_end(flex_at)}
    timed = {name: trip for name, trip in trips.items() if len(stops[trip.index]) > 1 and name not in on_demand}
    parse_rows(table, _AT_ENDS, list(dict(end for trip in timed.values() for end in (trip.first, trip.last)).items()))
    feed.notes += table.remarks
    ends = {row.number: row for row in table.rows}
    courses, faults = {}, feed.faults
    for trip_id, trip in trips.items():
        first, last = ends.get(trip.first[0]), ends.get(trip.last[0])
        if trip_id not in timed:
            faults.left_out.setdefault(
                trip_id, ON_DEMAND if trip_id in on_demand else "it has fewer than two stop times"
            )
        elif first is None or last is None:
            for number in {trip.first[0], trip.last[0]} - ends.keys():
                faults.leave_out(trip_id, FILE, number)
        elif trip.index in clashing:
            fault = f"trip {trip_id} has one stop_sequence at two stops; number its stops in order"
            faults.leave_out(trip_id, FILE, last.number, fault)
        elif trip_id not in faults.left_out and (course := _course(faults, trip_id, first, last, stops[trip.index])):
            courses[trip_id] = course
    return courses, stop_rows


def _scan(table: Table, trips: Mapping[str, _Ends], faults: FeedFaults) -> tuple[array, list[str], dict[str, int]]:
    """(trip index, stop_sequence, stop index) of each wanted row in one flat array, the stop ids, and their rows.

    Cells are looked up as they are written, and cleaned only when first seen.
    """
    found = table.layout.found
    trip_at, sequence_at = found["trip_id"].position, found["stop_sequence"].position
    stop_at = found["stop_id"].position if "stop_id" in found else None
    times_at = [found[name].position for name in ("arrival_time", "departure_time") if name in found]
    trip_of: dict[str, _Ends | None] = {}
    index_of: dict[str, int] = {}
    calls, stop_ids, stop_rows = array("d"), list[str](), dict[str, int]()
    for raw in body(table.layout):
        number, row = raw
        try:
            trip = trip_of[row[trip_at]]
        except KeyError:
            trip = trip_of[row[trip_at]] = trips.get(cells.text(row[trip_at]))
        if trip is None:
            continue
        written = row[sequence_at]
        try:
            sequence = float(written) if written.isdecimal() else cells.number(written)
        except ValueError as error:
            faults.leave_out(trip.trip_id, FILE, number, f"stop_sequence is {written[:60]!r}; {error}")
            continue
        if sequence > trip.high:
            trip.high, trip.last = sequence, raw
        elif sequence in (trip.low, trip.high):
            earlier, same = trip.last if sequence == trip.high else trip.first
            if any(cells.shown(row[at]) != cells.shown(same[at]) for at in times_at):
                fault = f"trip {trip.trip_id} has this stop_sequence in row {earlier} too, at another time; remove one"
                faults.leave_out(trip.trip_id, FILE, number, fault)
        if sequence < trip.low:
            trip.low, trip.first = sequence, raw
        stop = "" if stop_at is None else row[stop_at]
        if (index := index_of.get(stop)) is None:
            index = index_of[stop] = len(stop_ids)
            stop_ids.append(cells.text(stop))
            stop_rows.setdefault(stop_ids[-1], number)
        calls.extend((trip.index, sequence, index))
    return calls, stop_ids, stop_rows


def _in_order(calls: array, stop_ids: list[str], count: int) -> tuple[list[tuple[str, ...]], set[int]]:
    """Each trip's stops by stop_sequence, and the trips that give one stop_sequence to two stops."""
    unsorted = np.frombuffer(calls).reshape(-1, 3)
    trip, sequence, index = unsorted[np.lexsort((unsorted[:, 1], unsorted[:, 0]))].T
    stops = np.array(stop_ids, dtype=object)[index.astype(int)]
    repeats = np.flatnonzero((np.diff(trip) == 0) & (np.diff(sequence) == 0))
    clashing = trip[repeats[stops[repeats] != stops[repeats + 1]]].astype(int)
    return list(map(tuple, np.split(stops, trip.searchsorted(np.arange(1, count))))), set(clashing.tolist())


def _course(faults: FeedFaults, trip_id: str, first: Row, last: Row, stops: tuple[str, ...]) -> Course | None:
    start = first["arrival_time" if first["departure_time"] is None else "departure_time"]
    end = last["departure_time" if last["arrival_time"] is None else "arrival_time"]
    for row, time, stop, which in ((first, start, stops[0], "first"), (last, end, stops[-1], "last")):
        if time is None or not stop:
            fault = f"trip {trip_id} has no {'time' if stop else 'stop_id'} at its {which} stop; fill it in"
            faults.leave_out(trip_id, FILE, row.number, fault)
            return None
    reached = last["shape_dist_traveled"]
    travelled = None if reached is None else reached - (first["shape_dist_traveled"] or 0)
    arrives, leaves = first["arrival_time"], last["departure_time"]
    dwells = (0 if arrives is None else max(start - arrives, 0), 0 if leaves is None else max(leaves - end, 0))
    return Course(start, end, tuple(filter(None, stops)), travelled, last.number, dwells)
