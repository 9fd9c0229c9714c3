"""From buses' timed stops to an instance.

A trip lasts from a pickup by an empty bus until the bus is next empty. Its two places are named after those stops, as
``ID:pickup`` and ``ID:dropoff``.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np

from .demand import TAXI, Call, Demand, Visit
from .instance import Instance, Place, Stop, Trip
from .schedule import Pause
from .travel import Matrix, Point

NO_DRIVE = 1e6  # minutes and km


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
    tables = finite_drives(demand, [point_of(call, demand) for call in calls])
    minutes, km = (table.diagonal(1).tolist() for table in tables)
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


def instance_of(demand: Demand, days: Sequence[Sequence[Trip | Pause]]) -> Instance:
    """The instance of each bus's trips and pauses. Its places are the demand's, the trips' ends and the pauses'."""
    steps = [step for day in days for step in day]
    trips = sorted(dict.fromkeys(step for step in steps if isinstance(step, Trip)), key=lambda t: (t.start, t.end))
    ends = [stop for trip in trips if is_passenger_trip(trip, demand) for stop in (trip.stops[0], trip.stops[-1])]
    pauses = [step for step in steps if isinstance(step, Pause) and step.place not in demand.place]
    points = {pause.place: pause.point for pause in pauses if pause.point}
    points |= {place_id(stop): point_of(stop, demand) for stop in ends}
    places = [*demand.places, *(Place(name, *point[:2]) for name, point in points.items())]
    return Instance(trips, places, name=demand.name, notes=demand.notes, demand=demand, points=points)


def with_skipped(unserved: Iterable[tuple[str, str]], demand: Demand) -> tuple[tuple[str, str], ...]:
    """The unserved bookings, and then each of the demand's faulty rows once."""
    skipped = dict(demand.skipped)
    return (*(entry for entry in unserved if entry[0] not in skipped), *demand.skipped)


def place_id(stop: Stop) -> str:
    return f"{stop.booking_id}:{stop.kind}"
