"""From stop_times.txt, which may have many millions of rows, to the course of each wanted trip."""

import math
import warnings
from array import array
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from drtopt.problems.errors import DataWarning, some
from drtopt.readers import cells
from drtopt.readers.table import Column, RawRow, Row, Table, body, parse_rows

from .feed import Feed

FILE = "stop_times.txt"
_KEYS = (Column("trip_id", required=True), Column("stop_sequence", required=True), Column("stop_id"))
_AT_ENDS = (
    Column("arrival_time", "time"),
    Column("departure_time", "time"),
    Column("shape_dist_traveled", "number", low=-float("inf")),
    Column("start_pickup_drop_off_window"),
)


@dataclass(frozen=True)
class Course:
    """A trip's stops in order. ``travelled`` is by shape_dist_traveled, in the feed's own unit."""

    start: float
    end: float
    stops: tuple[str, ...]
    travelled: float | None
    last_row: int


class _Ends:
    """The first and last rows of one trip, which alone are kept whole. ``index`` numbers the trips."""

    __slots__ = ("first", "high", "index", "last", "low")

    def __init__(self, index: int) -> None:
        self.index, self.low, self.high = index, math.inf, -math.inf
        self.first: RawRow = (0, ())
        self.last: RawRow = self.first


def read_courses(feed: Feed, trip_ids: Collection[str]) -> tuple[dict[str, Course], dict[str, int]]:
    """The course of each trip that has one, and the first row that names each of their stops."""
    table = Table(feed.layout(FILE, (*_KEYS, *_AT_ENDS)), feed.faults)
    trips = {trip_id: _Ends(index) for index, trip_id in enumerate(trip_ids)}
    calls, stop_ids, stop_rows = _scan(table, trips)
    stops, clashing = _in_order(calls, stop_ids, len(trips))
    timed = {trip_id: trip for trip_id, trip in trips.items() if len(stops[trip.index]) > 1}
    parse_rows(table, _AT_ENDS, list(dict(end for trip in timed.values() for end in (trip.first, trip.last)).items()))
    feed.notes += table.remarks
    ends = {row.number: row for row in table.rows}
    courses, flexible = {}, []
    for trip_id, trip in timed.items():
        first, last = ends.get(trip.first[0]), ends.get(trip.last[0])
        if first is None or last is None:
            continue
        if first["start_pickup_drop_off_window"] or last["start_pickup_drop_off_window"]:
            flexible.append(trip_id)
        elif trip.index in clashing:
            table.fault(last, f"trip {trip_id} has one stop_sequence at two stops; number its stops in order")
        elif course := _course(table, trip_id, first, last, stops[trip.index]):
            courses[trip_id] = course
    stopless = [trip_id for trip_id in trips if trip_id not in timed]
    for names, why in ((flexible, "run on demand, without fixed times"), (stopless, "have fewer than two stop times")):
        if names:
            feed.notes.append(f"{len(names)} trips were left out because they {why}: {some(names)}.")
            warnings.warn(feed.notes[-1], DataWarning, stacklevel=3)
    return courses, stop_rows


def _scan(table: Table, trips: Mapping[str, _Ends]) -> tuple[array, list[str], dict[str, int]]:
    """(trip index, stop_sequence, stop index) of each wanted row in one flat array, the stop ids, and their rows.

    Cells are looked up as they are written, and cleaned only when first seen.
    """
    found = table.layout.found
    trip_at, sequence_at = found["trip_id"].position, found["stop_sequence"].position
    stop_at = found["stop_id"].position if "stop_id" in found else None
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
            table.faults.add(FILE, number, f"stop_sequence is {written[:60]!r}; {error}")
            continue
        if sequence >= trip.high:
            trip.high, trip.last = sequence, raw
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


def _course(table: Table, trip_id: str, first: Row, last: Row, stops: tuple[str, ...]) -> Course | None:
    start = first["arrival_time" if first["departure_time"] is None else "departure_time"]
    end = last["departure_time" if last["arrival_time"] is None else "arrival_time"]
    for row, time, stop, which in ((first, start, stops[0], "first"), (last, end, stops[-1], "last")):
        if time is None or not stop:
            table.fault(row, f"trip {trip_id} has no {'time' if stop else 'stop_id'} at its {which} stop; fill it in")
            return None
    reached = last["shape_dist_traveled"]
    travelled = None if reached is None else reached - (first["shape_dist_traveled"] or 0)
    return Course(start, end, tuple(filter(None, stops)), travelled, last.number)
