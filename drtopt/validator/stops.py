"""The validator's replay of passenger stops against the bookings. It shares no code with the search.

A trip that starts at one of the demand's places was routed first, and drives from there and back. Any other is a
passenger trip, which starts at its first stop and ends at its last.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise

from drtopt.model.clock import clock
from drtopt.model.demand import Demand
from drtopt.model.errors import some
from drtopt.model.instance import Instance, Trip
from drtopt.model.model import Model
from drtopt.model.passenger_trips import calls_of, is_passenger_trip, point_of, visit_of
from drtopt.model.schedule import Block, Pause, Vehicle
from drtopt.model.travel import Point

MINUTE_TOLERANCE = 1e-3
KM_TOLERANCE = 1e-3  # for each drive
DEGREE_TOLERANCE = 1e-5
DRIVES_AT_ONCE = 32  # travel gives all pairs, of which only those in a row are needed

Drive = tuple[float, float]


@lru_cache(maxsize=2)
def trip_faults(instance: Instance, demand: Demand) -> tuple[str, ...]:
    """The faults that do not depend on the blocks, which a search replays many times."""
    return tuple(broken_promises(instance.trips, demand, [*(name for name, _ in instance.unserved), *instance.by_taxi]))


def broken_promises(trips: Sequence[Trip], demand: Demand, unserved: Sequence[str] = ()) -> list[str]:
    """Every way in which the trips fail to serve the demand's bookings, but for ``unserved``, within their limits."""
    faults = list(_coverage(trips, demand, unserved))
    for trip in trips:
        if _is_known(trip, demand):
            faults += [f"Trip {trip.trip_id}: {fault}." for fault in _trip(trip, demand)]
    return faults


def bus_faults(model: Model, demand: Demand, bus: Vehicle) -> Iterator[str]:
    """Faults of a bus's runs between passenger trips. After routing first, those between depots follow the rules."""
    trips = [model.instance.trip[trip_id] for trip_id in bus.trip_ids]
    if not all(_is_known(t, demand) for t in trips) or (trips and not any(is_passenger_trip(t, demand) for t in trips)):
        return
    first, last = bus.activities[0], [a for a in bus.activities if a.kind != "overnight_charge"][-1]
    if first.start < demand.opens - MINUTE_TOLERANCE:
        yield f"it leaves at {_time(first.start)}, before the depot opens at {_time(demand.opens)}"
    if last.end > demand.closes + MINUTE_TOLERANCE and not only_goes_home(model, bus.block, first.start):
        yield f"it is back at {_time(last.end)}, after the depot closes at {_time(demand.closes)}"

    ends = [(bus.depot, _place_point(demand, bus.depot))]  # each run's start, then its end
    for step in bus.block.steps:
        if isinstance(step, Pause) and step.place not in demand.place:
            place = model.instance.place[step.place]
            point = ends[-1][1] if ends[-1][0] == step.place else step.point or Point(place.lat, place.lon)
            ends += 2 * [(step.place, point)]
        elif not isinstance(step, str):
            ends += 2 * [(step.place, _place_point(demand, step.place))]
        else:
            trip = model.instance.trip[step]
            points = _points(trip, demand)
            ends += [(trip.origin, points[0]), (trip.destination, points[-1])]
    is_joint = all(is_passenger_trip(trip, demand) for trip in (*trips, *model.instance.trips[:1]))
    names, points = map(list, zip(*ends, ends[0], strict=True))
    for (here, there), drive in list(zip(pairwise(names), _drives(demand, points), strict=True))[::2]:
        minutes, km = model.deadhead(here, there)
        if (is_joint or not {here, there} <= demand.place.keys()) and not _agree((minutes, km), drive):
            yield (
                f"its deadhead from {here} to {there} counts as {minutes:.2f} min and {km:.2f} km; "
                f"the drive takes {drive[0]:.2f} min and {drive[1]:.2f} km"
            )


def only_goes_home(model: Model, block: Block, pull_out: float) -> bool:
    """Whether a bus was out at a replan and picks nobody up after it. It may then be late, as it has no choice."""
    now, stops = model.instance.now, [stop for name in block.trip_ids for stop in model.instance.trip[name].stops]
    return pull_out < now and not any(stop.kind == "pickup" and stop.minute >= now for stop in stops)


def _coverage(trips: Sequence[Trip], demand: Demand, unserved: Sequence[str]) -> Iterator[str]:
    calls = Counter((stop.booking_id, stop.kind) for trip in trips for stop in trip.stops)
    served, listed = dict.fromkeys(name for name, _ in calls), dict.fromkeys(unserved)
    skipped = dict(demand.skipped)
    planned = served | dict.fromkeys(n for n in listed if n not in skipped)
    for names, what in (
        ([n for n in planned if n not in demand.booking], "are in the plan, but were never made"),
        (
            [n for n in demand.booking if n not in served and n not in listed],
            "are neither served nor listed as unserved",
        ),
        ([n for n in listed if n in served], "are served, yet listed as unserved"),
    ):
        if names:
            yield f"These bookings {what}: {some(names, 50)}."
    for name in served:
        for kind in ("pickup", "dropoff"):
            if calls[name, kind] != 1:
                yield f"Booking {name} has {calls[name, kind]} {kind}s."


def _is_known(trip: Trip, demand: Demand) -> bool:
    return all(stop.booking_id in demand.booking for stop in trip.stops)


def _trip(trip: Trip, demand: Demand) -> Iterator[str]:
    if not trip.stops:
        yield "it has no stops"
        return
    if is_passenger_trip(trip, demand):
        drives = [(0.0, 0.0), *_drives(demand, _points(trip, demand)), (0.0, 0.0)]
        yield from _passenger_trip_ends(trip, demand)
    elif trip.destination in demand.place:
        drives = _drives(demand, _points(trip, demand))
        yield from _depot_trip_ends(trip, demand, drives[-1][0])
    else:
        yield f"it starts at {trip.origin}, and does not return to a depot"
        return
    yield from _times(trip, demand, drives)
    yield from _riders(trip, demand)
    yield from _totals(trip, drives)


def _passenger_trip_ends(trip: Trip, demand: Demand) -> Iterator[str]:
    first, last = trip.stops[0], trip.stops[-1]
    done = max(last.minute + visit_of(last, demand).service_minutes, first.minute)
    if max(abs(trip.start - first.minute), abs(trip.end - done)) > MINUTE_TOLERANCE:
        yield (
            f"it lasts from {_time(trip.start)} to {_time(trip.end)}, "
            f"and its stops from {_time(first.minute)} to {_time(done)}"
        )


def _depot_trip_ends(trip: Trip, demand: Demand, home_minutes: float) -> Iterator[str]:
    longest, last = demand.two_steps.max_trip_minutes, trip.stops[-1]
    if trip.end - trip.start > longest + MINUTE_TOLERANCE:
        yield f"it lasts {trip.end - trip.start:.1f} min; max_trip_minutes is {longest:g}"
    if trip.start < demand.opens - MINUTE_TOLERANCE or trip.end > demand.closes + MINUTE_TOLERANCE:
        yield f"it runs while the depot is closed; it is open from {_time(demand.opens)} to {_time(demand.closes)}"
    if (back := last.minute + visit_of(last, demand).service_minutes + home_minutes) > trip.end + MINUTE_TOLERANCE:
        yield f"it cannot be back by {_time(trip.end)}; the earliest is {_time(back)}"


def _times(trip: Trip, demand: Demand, drives: Sequence[Drive]) -> Iterator[str]:
    free = trip.start
    for stop, (minutes, _) in zip(calls_of(trip), drives[:-1], strict=True):
        if isinstance(stop, Pause):
            if free + minutes > stop.start + MINUTE_TOLERANCE:
                yield f"it cannot reach {stop.place} by {_time(stop.start)}; the earliest is {_time(free + minutes)}"
            free = max(stop.start, stop.end)
            continue
        visit, what = visit_of(stop, demand), f"the {stop.kind} of {stop.booking_id}"
        if max(abs(stop.lat - visit.point.lat), abs(stop.lon - visit.point.lon)) > DEGREE_TOLERANCE:
            yield f"{what} is at {stop.lat}, {stop.lon}; the booking says {visit.point.lat}, {visit.point.lon}"
        if free + minutes > stop.minute + MINUTE_TOLERANCE:
            yield f"it cannot reach {what} by {_time(stop.minute)}; the earliest is {_time(free + minutes)}"
        if stop.minute < visit.earliest - MINUTE_TOLERANCE:
            yield f"{what} at {_time(stop.minute)} is outside its window, which opens at {_time(visit.earliest)}"
        if stop.minute > visit.latest + MINUTE_TOLERANCE:
            yield f"{what} at {_time(stop.minute)} is outside its window, which closes at {_time(visit.latest)}"
        free = stop.minute + visit.service_minutes


def _riders(trip: Trip, demand: Demand) -> Iterator[str]:
    boarded: dict[str, float] = {}
    for stop in trip.stops:
        name, booking = stop.booking_id, demand.booking[stop.booking_id]
        if stop.kind == "pickup":
            boarded[name] = stop.minute
            if stop.passengers != booking.passengers:
                yield f"it picks up a party of {stop.passengers} for {name}; the booking is for {booking.passengers}"
            load = sum(demand.booking[rider].passengers - demand.booking[rider].wheelchairs for rider in boarded)
            if demand.seats is not None and load > demand.seats and not demand.vehicles:
                yield f"{load} passengers are aboard at {_time(stop.minute)}; seats is {demand.seats}"
        elif name not in boarded:
            yield f"{name} is dropped off without being aboard"
        elif (ride := stop.minute - boarded.pop(name)) > booking.max_ride_minutes + MINUTE_TOLERANCE:
            yield f"{name} rides for {ride:.1f} min; the limit is {booking.max_ride_minutes:.1f}"
    if boarded:
        yield f"it ends with {some(list(boarded))} aboard"


def _totals(trip: Trip, drives: Sequence[Drive]) -> Iterator[str]:
    """A bus's cost, battery and seats are judged by these figures of its trips."""
    moves = [drive for drive in drives if drive[1] > 0]
    km = sum(km for _, km in moves)
    if abs(trip.distance_km - km) > KM_TOLERANCE * len(drives):
        yield f"its distance is {trip.distance_km:.3f} km, and that of its drives {km:.3f}"
    elif trip.segments and not (len(trip.segments) == len(moves) and all(map(_agree, trip.segments, moves))):
        yield "its segments are not the drives between its stops"
    changes = [stop.passengers if stop.kind == "pickup" else -stop.passengers for stop in trip.stops]
    for key, count in (("passengers", sum(max(c, 0) for c in changes)), ("peak_load", max(0, *accumulate(changes)))):
        if getattr(trip, key) != count:
            yield f"{key} is {getattr(trip, key)}, and its stops give {count}"


def _points(trip: Trip, demand: Demand) -> list[Point]:
    """Where the trip goes, from its start to its end."""
    points = [point_of(call, demand) for call in calls_of(trip)]
    if is_passenger_trip(trip, demand):
        return points
    return [_place_point(demand, trip.origin), *points, _place_point(demand, trip.destination)]


def _place_point(demand: Demand, name: str) -> Point:
    """Any other name stands for the first depot; a bus or trip that uses one has a fault of its own for that."""
    place = demand.place.get(name) or demand.first_depot
    return Point(place.lat, place.lon, place.place_id)


def _drives(demand: Demand, points: Sequence[Point]) -> list[Drive]:
    """(minutes, km) from each point to the next."""
    drives: list[Drive] = []
    for first in range(0, len(points) - 1, DRIVES_AT_ONCE):
        minutes, km = demand.travel(points[first : first + DRIVES_AT_ONCE + 1])
        drives += zip(minutes.diagonal(1).tolist(), km.diagonal(1).tolist(), strict=True)
    return drives


def _agree(stated: Drive, drive: Drive) -> bool:
    return abs(stated[0] - drive[0]) <= MINUTE_TOLERANCE and abs(stated[1] - drive[1]) <= KM_TOLERANCE


def _time(minutes: float) -> str:
    """With seconds where it has any, as a fault may be less than a minute."""
    whole, seconds = divmod(abs(round(minutes * 60)), 60)
    return f"{'-' * (minutes < 0)}{clock(whole)}:{seconds:02d}" if seconds else clock(minutes)
