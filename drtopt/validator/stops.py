"""The validator's replay of passenger stops against the bookings. It shares no code with the search.

A trip that starts at one of the demand's places was routed first, and drives from there and back. Any other is a
passenger trip, which starts at its first stop and ends at its last.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import accumulate

from drtopt.model.clock import clock
from drtopt.model.demand import Demand
from drtopt.model.doors import Doors
from drtopt.model.errors import some
from drtopt.model.instance import Instance, Stop, Trip
from drtopt.model.model import Model
from drtopt.model.outcome import Outcome
from drtopt.model.passenger_trips import calls_of, finite_drives, is_passenger_trip, point_of, visit_of
from drtopt.model.records import Violation
from drtopt.model.schedule import Block, Pause, Vehicle
from drtopt.model.travel import Drive, Point

MINUTE_TOLERANCE = 1e-3
KM_TOLERANCE = 1e-3  # for each drive
DEGREE_TOLERANCE = 1e-5
DRIVES_AT_ONCE = 32  # travel gives all pairs, of which only those in a row are needed


@lru_cache(maxsize=2)
def trip_faults(instance: Instance, outcome: Outcome) -> tuple[Violation, ...]:
    """The faults of a plan's stops. Cached, because they do not depend on the blocks, which a search replays often."""
    assert instance.demand is not None
    return tuple(stop_faults(instance.trips, instance.demand, [*dict(outcome.unserved), *outcome.by_taxi]))


def stop_faults(trips: Sequence[Trip], demand: Demand, unserved: Sequence[str] = ()) -> list[Violation]:
    """Every way in which the trips fail to serve the demand's bookings, but for ``unserved``, within their limits."""
    faults = list(_coverage(trips, demand, unserved))
    for trip in trips:
        if all(stop.booking_id in demand.booking for stop in trip.stops):
            faults += [fault.of_trip(trip.trip_id) for fault in _trip(trip, demand)]
    return faults


def depot_hour_faults(model: Model, bus: Vehicle) -> Iterator[Violation]:
    """A bus for bookings is out only while its depot is open. Trips that were routed first are checked one by one."""
    if (demand := model.demand) is None or not model.instance.is_joint:
        return
    leaves, returns = bus.activities[0].start, [a for a in bus.activities if a.kind != "overnight_charge"][-1].end
    if leaves < demand.opens - MINUTE_TOLERANCE:
        clause = f"it leaves at {_time(leaves)}, before the depot opens at {_time(demand.opens)}"
        yield Violation(clause, "depot_hours", minute=leaves, amount=demand.opens - leaves)
    if returns > demand.closes + MINUTE_TOLERANCE:
        clause = f"it is back at {_time(returns)}, after the depot closes at {_time(demand.closes)}"
        yield Violation(clause, "depot_hours", minute=returns, amount=returns - demand.closes)


def ride_cost(model: Model, block: Block) -> float:
    """The price of each passenger's minutes aboard beyond boarding and the usual direct drive."""
    if not model.costs.ride_per_minute or (demand := model.demand) is None:
        return 0.0
    stops = [stop for name in block.trip_ids for stop in model.instance.trip[name].stops]
    minute = {(stop.booking_id, stop.kind): stop.minute for stop in stops if stop.booking_id in demand.booking}
    rides = [demand.booking[name] for name, kind in minute if kind == "pickup" and (name, "dropoff") in minute]
    total = 0.0
    for booking, drive in zip(rides, demand.direct_minutes(rides), strict=True):
        aboard = minute[booking.booking_id, "dropoff"] - minute[booking.booking_id, "pickup"]
        total += booking.passengers * max(aboard - booking.pickup.service_minutes - drive, 0.0)
    return model.costs.ride_per_minute * total


def _coverage(trips: Sequence[Trip], demand: Demand, unserved: Sequence[str]) -> Iterator[Violation]:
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
            yield Violation(f"These bookings {what}: {some(names, 50)}.", "coverage", names=tuple(names))
    for name in served:
        for kind in ("pickup", "dropoff"):
            if calls[name, kind] != 1:
                yield Violation(f"Booking {name} has {calls[name, kind]} {kind}s.", "coverage", booking=name)


def _trip(trip: Trip, demand: Demand) -> Iterator[Violation]:
    if not trip.stops:
        yield Violation("it has no stops", "malformed")
        return
    if is_passenger_trip(trip, demand):
        drives = [(0.0, 0.0), *_drives(demand, _points(trip, demand)), (0.0, 0.0)]
        yield from _passenger_trip_ends(trip, demand)
    elif trip.destination in demand.place:
        drives = _drives(demand, _points(trip, demand))
        yield from _depot_trip_ends(trip, demand, drives[-1][0])
    else:
        yield Violation(f"it starts at {trip.origin}, and does not return to a depot", "malformed")
        return
    yield from _driving_times(trip, demand, drives)
    calls = calls_of(trip)
    doors = Doors.of(calls, demand)
    for at, stop in enumerate(calls):
        if isinstance(stop, Stop):
            yield from _booking_details(stop, demand)
            yield from _time_window(stop, demand, doors.minutes_before(at))
    yield from _boarding(trip)
    yield from _seats(trip, demand)
    yield from _ride_limits(calls, doors, demand)
    yield from _totals(trip, drives)


def _passenger_trip_ends(trip: Trip, demand: Demand) -> Iterator[Violation]:
    first, last = trip.stops[0], trip.stops[-1]
    done = max(last.minute + visit_of(last, demand).service_minutes, first.minute)
    if max(abs(trip.start - first.minute), abs(trip.end - done)) > MINUTE_TOLERANCE:
        yield Violation(
            f"it lasts from {_time(trip.start)} to {_time(trip.end)}, "
            f"and its stops from {_time(first.minute)} to {_time(done)}",
            "malformed",
        )


def _depot_trip_ends(trip: Trip, demand: Demand, home_minutes: float) -> Iterator[Violation]:
    longest, last = demand.two_steps.max_trip_minutes, trip.stops[-1]
    if (minutes := trip.end - trip.start) > longest + MINUTE_TOLERANCE:
        clause = f"it lasts {minutes:.1f} min; max_trip_minutes is {longest:g}"
        yield Violation(clause, "longest_trip", amount=minutes - longest)
    if (closed := max(demand.opens - trip.start, trip.end - demand.closes)) > MINUTE_TOLERANCE:
        clause = f"it runs while the depot is closed; it is open from {_time(demand.opens)} to {_time(demand.closes)}"
        yield Violation(clause, "depot_hours", amount=closed)
    back = demand.traffic.arrival(last.minute + visit_of(last, demand).service_minutes, home_minutes)
    if back > trip.end + MINUTE_TOLERANCE:
        clause = f"it cannot be back by {_time(trip.end)}; the earliest is {_time(back)}"
        yield Violation(clause, "connection", minute=trip.end, amount=back - trip.end)


def _driving_times(trip: Trip, demand: Demand, drives: Sequence[Drive]) -> Iterator[Violation]:
    """The bus has the time to drive to each stop, and to each place where it waits."""
    free = trip.start
    for call, (minutes, _) in zip(calls_of(trip), drives[:-1], strict=True):
        earliest = demand.traffic.arrival(free, minutes)
        if isinstance(call, Pause):
            what, due, booking, free = call.place, call.start, None, max(call.start, call.end)
        else:
            what, due, booking = _name(call), call.minute, call.booking_id
            free = call.minute + visit_of(call, demand).service_minutes
        if earliest > due + MINUTE_TOLERANCE:
            clause = f"it cannot reach {what} by {_time(due)}; the earliest is {_time(earliest)}"
            yield Violation(clause, "connection", booking=booking, minute=due, amount=earliest - due)


def _booking_details(stop: Stop, demand: Demand) -> Iterator[Violation]:
    """A stop is where its booking says, and picks up as many people."""
    fault = partial(Violation, rule="booking_details", booking=stop.booking_id, minute=stop.minute)
    point, party = visit_of(stop, demand).point, demand.booking[stop.booking_id].passengers
    if max(abs(stop.lat - point.lat), abs(stop.lon - point.lon)) > DEGREE_TOLERANCE:
        yield fault(f"{_name(stop)} is at {stop.lat}, {stop.lon}; the booking says {point.lat}, {point.lon}")
    if stop.kind == "pickup" and stop.passengers != party:
        yield fault(f"it picks up a party of {stop.passengers} for {stop.booking_id}; the booking is for {party}")


def _time_window(stop: Stop, demand: Demand, others_minutes: float) -> Iterator[Violation]:
    """Boarding or alighting begins within the booking's window, but for the minutes that others take there first."""
    visit = visit_of(stop, demand)
    early, late = visit.earliest - stop.minute, stop.minute - others_minutes - visit.latest
    if (amount := max(early, late)) > MINUTE_TOLERANCE:
        limit = f"opens at {_time(visit.earliest)}" if early > late else f"closes at {_time(visit.latest)}"
        clause = f"{_name(stop)} at {_time(stop.minute)} is outside its window, which {limit}"
        yield Violation(clause, "time_window", booking=stop.booking_id, minute=stop.minute, amount=amount)


def _boarding(trip: Trip) -> Iterator[Violation]:
    """A rider is picked up before being dropped off, and a trip ends with the bus empty."""
    aboard: dict[str, Stop] = {}
    for stop in trip.stops:
        if stop.kind == "pickup":
            aboard[stop.booking_id] = stop
        elif aboard.pop(stop.booking_id, None) is None:
            clause = f"{stop.booking_id} is dropped off without being aboard"
            yield Violation(clause, "coverage", booking=stop.booking_id, minute=stop.minute)
    if aboard:
        yield Violation(f"it ends with {some(list(aboard))} aboard", "coverage", names=tuple(aboard))


def _seats(trip: Trip, demand: Demand) -> Iterator[Violation]:
    """The demand's own cap on seated passengers. The seats of each bus are checked in ``named_buses.py``."""
    if demand.seats is None or demand.vehicles:
        return
    seated: dict[str, int] = {}
    for stop in trip.stops:
        booking = demand.booking[stop.booking_id]
        seated[stop.booking_id] = booking.passengers - booking.wheelchairs if stop.kind == "pickup" else 0
        if stop.kind == "pickup" and (load := sum(seated.values())) > demand.seats:
            clause = f"{load} passengers are aboard at {_time(stop.minute)}; seats is {demand.seats}"
            yield Violation(clause, "seats", booking=stop.booking_id, minute=stop.minute, amount=load - demand.seats)


def _ride_limits(calls: Sequence[Stop | Pause], doors: Doors, demand: Demand) -> Iterator[Violation]:
    """A ride, from the pickup time to the drop-off time, lasts at most its booking's ``max_ride_minutes``."""
    picked_up: dict[str, tuple[int, float]] = {}
    for at, stop in ((at, call) for at, call in enumerate(calls) if isinstance(call, Stop)):
        name = stop.booking_id
        if stop.kind == "pickup":
            picked_up[name] = at, stop.minute
        elif name in picked_up:
            pickup, boarded = picked_up.pop(name)
            limit = demand.booking[name].max_ride_minutes + doors.uncounted_minutes(pickup, at)
            if (ride := stop.minute - boarded) > limit + MINUTE_TOLERANCE:
                clause = f"{name} rides for {ride:.1f} min; the limit is {limit:.1f}"
                yield Violation(clause, "ride_limit", booking=name, minute=stop.minute, amount=ride - limit)


def _totals(trip: Trip, drives: Sequence[Drive]) -> Iterator[Violation]:
    """A bus's cost, battery and seats are judged by these figures of its trips."""
    moves = [drive for drive in drives if drive[1] > 0]
    km = sum(km for _, km in moves)
    if abs(trip.distance_km - km) > KM_TOLERANCE * len(drives):
        yield Violation(f"its distance is {trip.distance_km:.3f} km, and that of its drives {km:.3f}", "malformed")
    elif trip.segments and not (len(trip.segments) == len(moves) and all(map(_agree, trip.segments, moves))):
        yield Violation("its segments are not the drives between its stops", "malformed")
    changes = [stop.passengers if stop.kind == "pickup" else -stop.passengers for stop in trip.stops]
    for key, count in (("passengers", sum(max(c, 0) for c in changes)), ("peak_load", max(0, *accumulate(changes)))):
        if getattr(trip, key) != count:
            yield Violation(f"{key} is {getattr(trip, key)}, and its stops give {count}", "malformed")


def legs_of(trip: Trip, demand: Demand) -> list[tuple[Stop | Pause | None, Drive]]:
    """Each stop or wait of a trip with the drive to it. A trip from the depot ends with None and the drive home."""
    drives = _drives(demand, _points(trip, demand))
    if is_passenger_trip(trip, demand):
        return list(zip(calls_of(trip), [(0.0, 0.0), *drives], strict=True))
    return list(zip([*calls_of(trip), None], drives, strict=True))


def _points(trip: Trip, demand: Demand) -> list[Point]:
    """Where the trip goes, from its start to its end."""
    points = [point_of(call, demand) for call in calls_of(trip)]
    if is_passenger_trip(trip, demand):
        return points
    return [_place_point(demand, trip.origin), *points, _place_point(demand, trip.destination)]


def _place_point(demand: Demand, name: str) -> Point:
    """Any other name stands for the first depot; a trip that uses one has a fault of its own for that."""
    place = demand.place.get(name) or demand.first_depot
    return Point(place.lat, place.lon, place.place_id)


def _drives(demand: Demand, points: Sequence[Point]) -> list[Drive]:
    """(minutes, km) from each point to the next."""
    drives: list[Drive] = []
    for first in range(0, len(points) - 1, DRIVES_AT_ONCE):
        minutes, km = finite_drives(demand, points[first : first + DRIVES_AT_ONCE + 1])
        drives += zip(minutes.diagonal(1).tolist(), km.diagonal(1).tolist(), strict=True)
    return drives


def _agree(stated: Drive, drive: Drive) -> bool:
    return abs(stated[0] - drive[0]) <= MINUTE_TOLERANCE and abs(stated[1] - drive[1]) <= KM_TOLERANCE


def _name(stop: Stop) -> str:
    return f"the {stop.kind} of {stop.booking_id}"


def _time(minutes: float) -> str:
    """With seconds where it has any, as a fault may be less than a minute."""
    whole, seconds = divmod(abs(round(minutes * 60)), 60)
    return f"{'-' if minutes < 0 else ''}{clock(whole)}:{seconds:02d}" if seconds else clock(minutes)
