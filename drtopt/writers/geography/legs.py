"""A bus's day as a list of drives."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from drtopt.model.instance import Stop, Trip
from drtopt.model.model import Model
from drtopt.model.passenger_trips import calls_of, place_id, visit_of
from drtopt.model.schedule import Vehicle
from drtopt.model.travel import Spot, great_circle_km


class Leg(NamedTuple):
    """An empty run, a timetable's trip, or a drive from one stop of a routed trip to the next.

    ``kind`` is that of its activity. ``aboard`` counts the passengers, where that is known.
    """

    vehicle: Vehicle
    kind: str
    trip: Trip | None
    start: float
    end: float
    origin: str
    destination: str
    ends: tuple[Spot, Spot]
    km: float
    empty: bool
    aboard: int | None

    @property
    def is_whole_trip(self) -> bool:
        return self.trip is not None and not self.trip.stops


class _Halt(NamedTuple):
    """``parties`` and ``passengers`` are aboard when the bus leaves."""

    name: str
    spot: Spot
    begins: float
    leaves: float
    parties: int = 0
    passengers: int = 0


def legs_of(model: Model, vehicle: Vehicle) -> Iterator[Leg]:
    """In the order in which they are driven."""
    for one in vehicle.activities:
        trip = None if one.trip_id is None else model.instance.trip[one.trip_id]
        if trip and trip.stops:
            yield from _between_stops(model, vehicle, trip)
        elif trip or one.kind in ("pull_out", "deadhead", "pull_in"):
            way = (one.origin, one.destination, (_spot(model, one.origin), _spot(model, one.destination)))
            yield Leg(vehicle, one.kind, trip, one.start, one.end, *way, one.distance_km, not trip, None if trip else 0)


def _spot(model: Model, name: str) -> Spot:
    place = model.instance.place[name]
    return place.lat, place.lon


def _halts(model: Model, trip: Trip) -> Iterator[_Halt]:
    demand, parties, passengers = model.demand, 0, 0
    yield _Halt(trip.origin, _spot(model, trip.origin), trip.start, trip.start)
    for call in calls_of(trip):
        if isinstance(call, Stop):
            change = 1 if call.kind == "pickup" else -1
            parties, passengers = parties + change, passengers + change * call.passengers
            stay = visit_of(call, demand).service_minutes if demand and call.booking_id in demand.booking else 0
            yield _Halt(place_id(call), (call.lat, call.lon), call.minute, call.minute + stay, parties, passengers)
        elif call.point:
            yield _Halt(call.place, call.point[:2], call.start, call.end, parties, passengers)
    yield _Halt(trip.destination, _spot(model, trip.destination), trip.end, trip.end)


def _between_stops(model: Model, vehicle: Vehicle, trip: Trip) -> Iterator[Leg]:
    """A routed trip has a segment for each drive. If not, its km are shared by the straight distances."""
    moves = [(here, there) for here, there in pairwise(_halts(model, trip)) if here.spot != there.spot]
    drives = trip.segments
    if len(drives) != len(moves):
        straight = [float(great_circle_km(*here.spot, *there.spot)) for here, there in moves]
        factor = sum(km for _, km in trip.legs) / (sum(straight) or 1)
        drives = tuple((trip.end - trip.start, factor * km) for km in straight)
    for (here, there), (minutes, km) in zip(moves, drives, strict=True):
        start = min(here.leaves, there.begins)
        end, way = min(start + minutes, there.begins), (here.name, there.name, (here.spot, there.spot))
        yield Leg(vehicle, "trip", trip, start, end, *way, km, here.parties <= 0, here.passengers)
