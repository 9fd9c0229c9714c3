"""From stop_times.txt, which may have many millions of rows, to the course of each wanted trip."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import lru_cache
from math import inf

from drtopt.readers import cells
from drtopt.readers.headers import Layout
from drtopt.readers.sheets import RawRow
from drtopt.readers.table import Column, Faults, Row, Table, body, parse_rows, surplus_fault

from .feed import Feed, id_in

FILE = "stop_times.txt"
ON_DEMAND = "it runs on demand, without fixed times"
_FLEX = ("start_pickup_drop_off_window", "end_pickup_drop_off_window", "location_id", "location_group_id")
_KEYS = (Column("trip_id", required=True), Column("stop_sequence", required=True), Column("stop_id"))
_AT_ENDS = (
    Column("arrival_time", "time"),
    Column("departure_time", "time"),
    Column("shape_dist_traveled", "number", low=-inf),
)
_sequence_in = lru_cache(maxsize=2**17)(cells.number)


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


@dataclass(slots=True)
class _Calls:
    """One trip's stops by stop_sequence. Only the rows of the ``lowest`` and the ``highest`` are kept whole."""

    stops: dict[float, str] = field(default_factory=dict)
    lowest: float = inf
    highest: float = -inf
    first: RawRow = (0, ())
    last: RawRow = (0, ())


def read_courses(feed: Feed, trip_ids: Collection[str]) -> tuple[dict[str, Course], dict[str, int]]:
    """The course of each trip that has one, and a row that names each stop. Other trips are left out."""
    table = Table(feed.layout(FILE, (*_KEYS, *_AT_ENDS, *map(Column, _FLEX))), Faults())
    trips, stop_rows = _scan(feed, table.layout, trip_ids)
    flex_at = [table.layout.found[name].position for name in _FLEX if name in table]
    for name, calls in trips.items():
        if calls.stops and any(cells.shown(row[at]) for _, row in (calls.first, calls.last) for at in flex_at):
            feed.left_out.setdefault(name, ON_DEMAND)
        elif len(calls.stops) < 2:
            feed.left_out.setdefault(name, "it has fewer than two stop times")
    trips = {name: calls for name, calls in trips.items() if name not in feed.left_out}
    table.rows = [Row(*end) for calls in trips.values() for end in (calls.first, calls.last)]
    parse_rows(table, _AT_ENDS)
    ends, faults = {row.number: row for row in table.rows}, {row.number: why for row, why in feed.faulty_rows(table)}
    courses = {}
    for name, calls in trips.items():
        first, last = calls.first[0], calls.last[0]
        if fault := faults.get(first) or faults.get(last):
            feed.left_out[name] = fault
        elif course := _course(feed, name, ends[first], ends[last], [calls.stops[n] for n in sorted(calls.stops)]):
            courses[name] = course
    return courses, stop_rows


def _scan(feed: Feed, layout: Layout, trip_ids: Collection[str]) -> tuple[dict[str, _Calls], dict[str, int]]:
    trip_at, sequence_at = (layout.found[name].position for name in ("trip_id", "stop_sequence"))
    stop_at = layout.found["stop_id"].position if "stop_id" in layout.found else None
    times_at = [found.position for name, found in layout.found.items() if name.endswith("_time")]
    trips, stop_rows = {name: _Calls() for name in trip_ids}, dict[str, int]()
    width, (_, first_row) = len(layout.headers), next(body(layout), (0, ()))
    for raw in body(layout):
        number, row = raw
        if (calls := trips.get(name := id_in(row[trip_at]))) is None:
            continue
        if len(row) > width and (len(row) > len(first_row) or any(map(id_in, row[width:]))):
            feed.leave_out(name, FILE, number, surplus_fault(layout, row))
            continue
        try:
            sequence = _sequence_in(row[sequence_at])
        except ValueError as error:
            feed.leave_out(name, FILE, number, f"stop_sequence is {row[sequence_at]!r:.60}; {error}")
            continue
        stop = "" if stop_at is None else id_in(row[stop_at])
        if sequence in calls.stops:  # a mere copy of a row does no harm
            _, same = {calls.lowest: calls.first, calls.highest: calls.last}.get(sequence, raw)
            if calls.stops[sequence] != stop or any(id_in(row[at]) != id_in(same[at]) for at in times_at):
                fault = f"trip {name} has this stop_sequence twice, at another stop or time; correct one"
                feed.leave_out(name, FILE, number, fault)
        if sequence < calls.lowest:
            calls.lowest, calls.first = sequence, raw
        if sequence > calls.highest:
            calls.highest, calls.last = sequence, raw
        calls.stops[sequence], stop_rows[stop] = stop, number
    return trips, stop_rows


def _course(feed: Feed, trip_id: str, first: Row, last: Row, stops: list[str]) -> Course | None:
    start = first["arrival_time" if first["departure_time"] is None else "departure_time"]
    end = last["departure_time" if last["arrival_time"] is None else "arrival_time"]
    for row, time, stop, which in ((first, start, stops[0], "first"), (last, end, stops[-1], "last")):
        if time is None or not stop:
            fault = f"trip {trip_id} has no {'time' if stop else 'stop_id'} at its {which} stop; fill it in"
            feed.leave_out(trip_id, FILE, row.number, fault)
            return None
    reached = last["shape_dist_traveled"]
    travelled = None if reached is None else reached - (first["shape_dist_traveled"] or 0)
    arrives, leaves = first["arrival_time"], last["departure_time"]
    dwells = (0 if arrives is None else max(start - arrives, 0), 0 if leaves is None else max(leaves - end, 0))
    return Course(start, end, tuple(filter(None, stops)), travelled, last.number, dwells)
