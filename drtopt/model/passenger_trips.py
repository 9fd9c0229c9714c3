"""From buses' timed stops to an instance.

A trip lasts from a pickup by an empty bus until the bus is next empty. Its two places are named after those stops, as
``ID:pickup`` and ``ID:dropoff``.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise, permutations, product

import numpy as np

from .demand import TAXI, Call, Demand, Visit
from .instance import Instance, Place, Stop, Trip
from .rules import Rules
from .schedule import Pause
from .travel import Matrix, Point, road_km

MOST_TRIPS_WITH_ALL_DEADHEADS = 300
NO_DRIVE = 1e6  # minutes and km

Deadheads = dict[tuple[str, str], tuple[float, float]]


def is_passenger_trip(trip: Trip, demand: Demand) -> bool:
    """Whether the trip runs from a pickup to a drop-off. A trip of the two steps runs from the depot instead."""
    return bool(trip.stops) and trip.origin not in demand.place


def finite_drives(demand: Demand, points: Sequence[Point]) -> tuple[Matrix, Matrix]:
    """The demand's minutes and km. A drive that does not exist becomes one that ends after the depot has closed."""
    minutes, km = demand.travel(points)
    exists, never = np.isfinite(minutes + km), NO_DRIVE + demand.closes
    return (minutes, km) if exists.all() else (np.where(exists, minutes, never), np.where(exists, km, never))


def stop_at(call: Call, minute: float) -> Stop:
    return Stop(call.booking.booking_id, call.kind, *call.visit.point[:2], minute, call.booking.passengers)


def visit_of(stop: Stop, demand: Demand) -> Visit:
    return Call(demand.booking[stop.booking_id], stop.kind).visit


def point_of(call: Stop | Pause, demand: Demand) -> Point:
    if isinstance(call, Stop):
        return visit_of(call, demand).point
    assert call.point is not None
    return call.point


def calls_of(trip: Trip) -> list[Stop | Pause]:
    """Its stops and waits, in order."""
    calls: list[Stop | Pause] = list(trip.stops)
    for position, wait in reversed(trip.waits):
        calls.insert(position, wait)
    return calls


def trip_of(demand: Demand, trip_id: str, calls: Sequence[Stop | Pause]) -> Trip:
    """The trip that makes these stops of the demand's bookings, and any waits between them, with its drives."""
    stops, waits = list[Stop](), list[tuple[int, Pause]]()
    for call in calls:
        if isinstance(call, Stop):
            stops.append(call)
        else:
            waits.append((len(stops), call))
    minutes, km = (table.diagonal(1).tolist() for table in demand.travel([point_of(call, demand) for call in calls]))
    changes = [stop.passengers * (1 if stop.kind == "pickup" else -1) for stop in stops]
    allowed = [set(types) - {TAXI} for stop in stops if (types := demand.booking[stop.booking_id].vehicle_types)]
    return Trip(
        trip_id,
        stops[0].minute,
        max(stops[-1].minute + visit_of(stops[-1], demand).service_minutes, stops[0].minute),
        place_id(stops[0]),
        place_id(stops[-1]),
        sum(km),
        segments=tuple(leg for leg in zip(minutes, km, strict=True) if leg[1] > 0),
        passengers=sum(change for change in changes if change > 0),
        peak_load=max(0, *accumulate(changes)),
        vehicle_types=tuple(sorted(set.intersection(*allowed))) if allowed else (),
        stops=tuple(stops),
        waits=tuple(waits),
    )


def instance_of(
    demand: Demand,
    rules: Rules,
    days: Sequence[Sequence[Trip | Pause]],
    unserved: Sequence[tuple[str, str]] = (),
    by_taxi: Sequence[str] = (),
    now: float = -np.inf,
) -> Instance:
    """The instance of each bus's trips and pauses.

    It lists the deadheads on which the demand's travel and ``rules`` differ.
    """
    buses = [[step for step in day if isinstance(step, Trip)] for day in days]
    trips = sorted(dict.fromkeys(trip for bus in buses for trip in bus), key=lambda trip: (trip.start, trip.end))
    away = [trip for trip in trips if trip.origin not in demand.place]
    ends = {place_id(stop): stop for trip in away for stop in (trip.stops[0], trip.stops[-1])}
    pauses = [step for day in days for step in day if isinstance(step, Pause) and step.place not in demand.place]
    points = {pause.place: pause.point for pause in pauses if pause.point}
    points |= {name: point_of(stop, demand) for name, stop in ends.items()}
    places = [*demand.places, *(Place(name, *point[:2]) for name, point in points.items())]
    points |= {place.place_id: Point(place.lat, place.lon, place.place_id) for place in demand.places}
    is_small, deadheads = len(trips) <= MOST_TRIPS_WITH_ALL_DEADHEADS, Deadheads()
    for group in [trips, *buses] if is_small else buses:
        runs = [run for run in _runs(demand, group) if not set(run) <= demand.place.keys()]
        deadheads |= _deadheads(demand, rules, points, runs)
    if len(away) == len(trips):  # a bus may go from its depot to a charger, or from there home
        deadheads |= _deadheads(demand, rules, points, list(permutations(demand.place, 2)))
    for day in days:
        deadheads |= _deadheads(demand, rules, points, list(_runs_of_pauses(demand, day)))
    notes = demand.notes
    if deadheads and not is_small:
        notes += (
            "Only each bus's own deadheads are listed. If these trips are scheduled again, others are estimated.",
        )
    return Instance(
        trips,
        places,
        deadheads=deadheads,
        name=demand.name,
        notes=notes,
        unserved=with_skipped(unserved, demand),
        by_taxi=tuple(by_taxi),
        now=now,
        demand=demand,
    )


def with_skipped(unserved: Iterable[tuple[str, str]], demand: Demand) -> tuple[tuple[str, str], ...]:
    """The unserved bookings, and then each of the demand's faulty rows once."""
    skipped = dict(demand.skipped)
    return (*(entry for entry in unserved if entry[0] not in skipped), *demand.skipped)


def place_id(stop: Stop) -> str:
    return f"{stop.booking_id}:{stop.kind}"


def _runs(demand: Demand, trips: Sequence[Trip]) -> Iterator[tuple[str, str]]:
    """The empty runs that a bus could make among these trips."""
    for place, trip in product(demand.place, trips):
        yield from ((place, trip.origin), (trip.destination, place))
    yield from ((a.destination, b.origin) for a, b in product(trips, trips) if a is not b and a.end <= b.start + 1e-6)
    yield from ((a.destination, b.origin) for a, b in pairwise(trips))


def _runs_of_pauses(demand: Demand, day: Sequence[Trip | Pause]) -> Iterator[tuple[str, str]]:
    """The empty runs that a bus could make to and from its pauses, but for those that stay where they are."""
    for before, after in pairwise([None, *day, None]):
        starts = [before.destination if isinstance(before, Trip) else before.place] if before else []
        ends = [after.origin if isinstance(after, Trip) else after.place] if after else []
        if isinstance(before, Pause) or isinstance(after, Pause):
            runs = product([*starts, *demand.place], [*ends, *demand.place])
            yield from (run for run in runs if run[0] != run[1] and not set(run) <= demand.place.keys())


def _deadheads(demand: Demand, rules: Rules, points: dict[str, Point], runs: list[tuple[str, str]]) -> Deadheads:
    row = {name: row for row, name in enumerate(dict.fromkeys(name for run in runs for name in run))}
    if not row:
        return {}
    among = [points[name] for name in row]
    (minutes, km), estimate = finite_drives(demand, among), road_km(among, rules.detour)
    differs = np.maximum(abs(km - estimate), abs(minutes - estimate / rules.deadhead_kmh * 60)) > 1e-9
    cells = {run: (row[run[0]], row[run[1]]) for run in runs}
    return {run: (float(minutes[cell]), float(km[cell])) for run, cell in cells.items() if differs[cell]}
