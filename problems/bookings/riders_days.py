"""What a rider's other legs, and the habits of a standing order, ask of a booking's times and its bus."""

from collections.abc import Mapping
from itertools import pairwise
from math import inf

from drtopt.model.demand import Booking, Demand
from drtopt.model.fleet import VehicleType
from drtopt.model.legs import legs_of_riders
from drtopt.model.promises import USUAL_PROMISE_MINUTES

from .booking_windows import tight_windows
from .situation import Bounds, Promise, Situation

USUAL_BUS_SHARE = 0.05  # of a bus's daily cost: what it is worth to keep one rider on their usual bus
Stops = Mapping[tuple[str, str], tuple[str, float]]  # the bus and minute of a stop, by its booking's id and its kind


def before_the_day(demand: Demand, fleet: Mapping[str, VehicleType]) -> Situation:
    """A rider who has a usual pickup is held to it as to a promise, and comes before the others."""
    bounds, promises, accepted = between_legs(demand, {}), {}, {}
    for booking in demand.bookings:
        name, (first, last, *_), usual = booking.booking_id, tight_windows(booking, demand), booking.usual_pickup
        if usual is not None and first <= usual <= last:
            own = bounds.get(name, Bounds())
            promises[name] = Promise(booking, usual, usual, usual + USUAL_PROMISE_MINUTES)
            bounds[name] = own._replace(first_pickup=max(own.first_pickup, usual), last_pickup=promises[name][-1])
        if usual is not None or booking.usual_vehicle:
            accepted[name] = booking.usual_vehicle, promises[name].told if name in promises else -inf
    cheapest_bus = min((kind.fixed_cost for kind in fleet.values()), default=0.0) if accepted else 0.0
    change_cost = max(USUAL_BUS_SHARE * cheapest_bus, 1e-3) * bool(accepted)
    return Situation(bounds=bounds, accepted=accepted, promises=promises, change_cost=change_cost)


def between_legs(demand: Demand, planned: Stops) -> dict[str, Bounds]:
    """Bounds that keep each rider's legs in order, whichever buses take them. They hold for the ``planned`` stops.

    One minute parts each leg from the next: midway between the latest end of the one and the earliest start of the
    other, as far as both can still be made.
    """
    bounds: dict[str, Bounds] = {}
    for leg, following in (pair for legs in legs_of_riders(demand.bookings) for pair in pairwise(legs)):
        alighting, (_, _, _, latest_end) = leg.dropoff.service_minutes, tight_windows(leg, demand)
        first_pickup, last_pickup, *_ = tight_windows(following, demand)
        ends = _minute(planned, leg, "dropoff", -inf) + alighting
        minute = min((latest_end + alighting + first_pickup) / 2, last_pickup)
        minute = max(minute, ends if ends > -inf else _soonest_end(leg, demand) + alighting)
        minute = min(minute, _minute(planned, following, "pickup", inf))
        own = bounds.get(leg.booking_id, Bounds())
        bounds[leg.booking_id] = own._replace(last_dropoff=max(minute, ends) - alighting + 1e-6)
        bounds[following.booking_id] = Bounds(first_pickup=minute)
    return bounds


def _minute(planned: Stops, booking: Booking, kind: str, default: float) -> float:
    return planned.get((booking.booking_id, kind), ("", default))[1]


def _soonest_end(leg: Booking, demand: Demand) -> float:
    first_pickup, _, first_dropoff, _ = tight_windows(leg, demand)
    drive = demand.direct_minutes([leg])[0] * demand.traffic.slowest_hour
    return max(first_dropoff, first_pickup + leg.pickup.service_minutes + min(drive, demand.closes))
