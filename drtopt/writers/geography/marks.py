"""The points of a plan: its places, and both ends of each booking."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from drtopt.model.instance import Place, Stop
from drtopt.model.model import Model
from drtopt.model.passenger_trips import calls_of, place_id
from drtopt.model.schedule import Schedule, Vehicle
from drtopt.model.travel import Spot


class Mark(NamedTuple):
    """A ``place``, or one end of a ``booking``. Only a served booking has a ``vehicle``, a trip and a ``minute``."""

    kind: Literal["depot", "charger", "stop", "pickup", "dropoff"]
    spot: Spot
    place: Place | None = None
    booking: str | None = None
    status: Literal["served", "taxi", "unserved"] | None = None
    passengers: int | None = None
    reason: str | None = None
    vehicle: Vehicle | None = None
    trip_id: str | None = None
    minute: float | None = None


def place_marks(model: Model, schedule: Schedule) -> Iterator[Mark]:
    """Depots, chargers and the ends of trips, but for those that are a booking's stop. A candidate is as built."""
    calls = (call for trip in model.instance.trips for call in calls_of(trip))
    of_bookings = {place_id(call) if isinstance(call, Stop) else call.place for call in calls}
    for place in model.instance.places_in_use:
        if (plugs := schedule.plugs.get(place.place_id)) is not None:
            place = replace(place, charger=plugs > 0, plugs=plugs)
        if place.depot or place.charger or place.place_id not in of_bookings:
            yield Mark(
                "depot" if place.depot else "charger" if place.charger else "stop", (place.lat, place.lon), place
            )


def booking_marks(model: Model, schedule: Schedule) -> Iterator[Mark]:
    """A case folder does not keep the positions of the bookings that have no bus."""
    instance, demand = model.instance, model.demand
    for vehicle in schedule.vehicles:
        for trip_id in vehicle.trip_ids:
            for stop in instance.trip[trip_id].stops:
                mark = Mark(stop.kind, (stop.lat, stop.lon), None, stop.booking_id, "served", stop.passengers)
                yield mark._replace(vehicle=vehicle, trip_id=trip_id, minute=stop.minute)
    reasons, known = dict(model.outcome.unserved), demand.booking if demand else {}
    for booking in (known[name] for name in (*model.outcome.by_taxi, *reasons) if name in known):
        name = booking.booking_id
        pickup = Mark("pickup", booking.pickup.point[:2], None, name, "taxi", booking.passengers)
        if name in reasons:
            pickup = pickup._replace(status="unserved", reason=reasons[name])
        ends = (pickup, pickup._replace(kind="dropoff", spot=booking.dropoff.point[:2]))
        yield from (end for end in ends if end.spot != (0, 0))  # an export's value for an address that was not found
