"""From stop_times.txt, which may have many millions of rows, to the course of each wanted trip."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass

from drtopt.problems.errors import DataWarning, some
from drtopt.readers import cells
from drtopt.readers.table import Column, RawRow, Row, Table, body, parse_rows

from .feed import Feed, id_in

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


class _Calls:
    """One trip's (stop_sequence, stop id) pairs. Only its first and last rows are kept whole."""

    __slots__ = ("first", "high", "last", "low", "stops")

    def __init__(self, sequence: float, row: RawRow) -> None:
        self.low = self.high = sequence
        self.first = self.last = row
        self.stops: list[tuple[float, str]] = []


def read_courses(feed: Feed, trip_ids: Collection[str]) -> tuple[dict[str, Course], dict[str, int]]:
    """The course of each trip that has one, and the first row that names each of their stops."""
    table = Table(feed.layout(FILE, (*_KEYS, *_AT_ENDS)), feed.faults)
    calls, stop_rows = _scan(table, trip_ids)
    parse_rows(table, _AT_ENDS, list(dict(end for trip in calls.values() for end in (trip.first, trip.last)).items()))
    feed.notes += table.remarks
    ends = {row.number: row for row in table.rows}
    courses, flexible = {}, []
    for trip_id, trip in calls.items():
        first, last = ends.get(trip.first[0]), ends.get(trip.last[0])
        if first is None or last is None or len(trip.stops) < 2:
            continue
        in_order = dict(sorted(trip.stops))
        stops = tuple(in_order.values())
        if first["start_pickup_drop_off_window"] or last["start_pickup_drop_off_window"]:
            flexible.append(trip_id)
        elif len(in_order) < len(trip.stops) and len(in_order) < len(set(trip.stops)):
            table.fault(last, f"trip {trip_id} has one stop_sequence at two stops; number its stops in order")
        elif course := _course(table, trip_id, first, last, stops):
            courses[trip_id] = course
    stopless = [trip_id for trip_id in trip_ids if trip_id not in calls or len(calls[trip_id].stops) < 2]
    for names, why in ((flexible, "run on demand, without fixed times"), (stopless, "have fewer than two stop times")):
        if names:
            feed.notes.append(f"{len(names)} trips were left out because they {why}: {some(names)}.")
            warnings.warn(feed.notes[-1], DataWarning, stacklevel=3)
    return courses, stop_rows


def _scan(table: Table, trip_ids: Collection[str]) -> tuple[dict[str, _Calls], dict[str, int]]:
    found = table.layout.found
    trip_at, sequence_at = found["trip_id"].position, found["stop_sequence"].position
    stop_at = found["stop_id"].position if "stop_id" in found else None
    calls: dict[str, _Calls] = {}
    stop_rows: dict[str, int] = {}
    for raw in body(table.layout):
        number, row = raw
        if (trip_id := id_in(row[trip_at])) not in trip_ids:
            continue
        try:
            sequence = int(row[sequence_at]) if row[sequence_at].isdecimal() else cells.number(row[sequence_at])
        except ValueError as error:
            table.faults.add(FILE, number, f"stop_sequence is {row[sequence_at][:60]!r}; {error}")
            continue
        trip = calls.get(trip_id) or calls.setdefault(trip_id, _Calls(sequence, raw))
        if sequence >= trip.high:
            trip.high, trip.last = sequence, raw
        elif sequence < trip.low:
            trip.low, trip.first = sequence, raw
        stop = "" if stop_at is None else id_in(row[stop_at])
        trip.stops.append((sequence, stop))
        stop_rows.setdefault(stop, number)
    return calls, stop_rows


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
