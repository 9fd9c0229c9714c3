"""The validator's replay of shifts, cabins, breaks and taxis. It shares no code with the search."""

import math
from collections.abc import Iterator
from functools import partial

from drtopt.model.clock import clock
from drtopt.model.demand import Booking, Demand
from drtopt.model.errors import some
from drtopt.model.fleet import Bus, Cabin
from drtopt.model.instance import Trip
from drtopt.model.model import Model
from drtopt.model.records import Violation
from drtopt.model.schedule import Activity, Vehicle

from .bus_day import MINUTE_TOLERANCE
from .off_duty import off_duty_faults, stand_for


def duty_faults(model: Model, vehicle: Vehicle) -> Iterator[Violation]:
    day = [activity for activity in vehicle.activities if activity.kind != "overnight_charge"]
    bus = model.named_bus(vehicle.vehicle_id)
    yield from _breaks(model, vehicle, bus, day)
    if (demand := model.demand) is None:
        return
    if bus:
        yield from _own_terms(model, bus, vehicle, day)
        yield from off_duty_faults(bus, vehicle)
    elif demand.vehicles:
        yield Violation(f"it is none of the service's buses, which are {some(list(demand.vehicle))}", "named_bus")
    cabin = model.cabin(vehicle.vehicle_type, bus)
    cabin = cabin if model.limits_wheelchairs else cabin._replace(wheelchairs=None)
    states_seats = demand.seats is not None or model.fleet[vehicle.vehicle_type].seats is not None
    for trip_id in vehicle.trip_ids:
        yield from _carrying(demand, model.instance.trip[trip_id], vehicle.vehicle_type, cabin, states_seats)


def taxi_bill(model: Model) -> tuple[float, list[Violation]]:
    """(what the bookings that are sent out cost, faults)."""
    known = model.demand.booking if model.demand else {}
    prices = {name: model.taxi_price(known[name]) for name in model.outcome.by_taxi if name in known}
    faults = [
        Violation(f"Booking {name} goes by taxi, and has no taxi price.", "taxi", booking=name)
        for name, price in prices.items()
        if price is None
    ]
    return sum(price or 0.0 for price in prices.values()), faults


def _own_terms(model: Model, bus: Bus, vehicle: Vehicle, day: list[Activity]) -> Iterator[Violation]:
    """A bus that is out of service may have picked riders up before the last replan."""
    now, stops = model.now, [stop for name in vehicle.trip_ids for stop in model.instance.trip[name].stops]
    pickups = [stop.booking_id for stop in stops if stop.kind == "pickup" and stop.minute > now]
    for name in pickups:
        if model.demand and (own := model.demand.booking.get(name)) and own.vehicle_id not in ("", bus.vehicle_id):
            yield Violation(f"it picks up {name}, which is tied to bus {own.vehicle_id}", "named_bus", booking=name)
    if pickups and not bus.in_service:
        yield Violation(f"it is out of service, and picks up {some(pickups)}", "named_bus", names=tuple(pickups))
    if (bus.vehicle_type, bus.depot) != (vehicle.vehicle_type, vehicle.depot):
        clause = f"it is of type {bus.vehicle_type} at {bus.depot}, not {vehicle.vehicle_type} at {vehicle.depot}"
        yield Violation(clause, "named_bus")
    if (leaves := day[0].start) < bus.free_from - MINUTE_TOLERANCE:
        clause = f"it leaves at {clock(leaves)}, before its shift starts at {clock(bus.shift_start)}"
        yield Violation(clause, "shift", minute=leaves, amount=bus.free_from - leaves)
    returns = max(activity.end for activity in day)
    if returns > bus.shift_end + MINUTE_TOLERANCE:
        clause = f"it is back at {clock(returns)}, after its shift ends at {clock(bus.shift_end)}"
        yield Violation(clause, "shift", minute=returns, amount=returns - bus.shift_end)


def _breaks(model: Model, vehicle: Vehicle, bus: Bus | None, day: list[Activity]) -> Iterator[Violation]:
    """A break is a step between trips, so the bus is empty. A long enough charge or parking is one by itself.

    A fixed break may be shorter than the rules ask, and is then no rest. A new shift begins the count of work anew.
    """
    least, limit = model.rules.break_minutes, model.rules.break_after_minutes
    if least is None or limit is None:
        return
    rests = [stand_for(period, vehicle)[:2] for period in (bus.off_periods if bus else ()) if period.is_at_depot]
    rests = [(start, end) for start, end in rests if math.isfinite(start + end)]
    for activity in day:
        is_long = (minutes := activity.end - activity.start) >= least - MINUTE_TOLERANCE
        if activity.kind == "break" and not is_long and not (bus and bus.lunch_minutes):
            clause = f"its break at {clock(activity.start)} lasts {minutes:.1f} min; break_minutes is {least:g}"
            yield Violation(clause, "break", minute=activity.start, amount=least - minutes)
        elif activity.kind in ("break", "charge", "parked") and is_long:
            rests.append((activity.start, activity.end))
    since, returns = day[0].start, max(activity.end for activity in day)
    for start, end in [*sorted(rests), (returns, returns)]:
        if start - since > limit + MINUTE_TOLERANCE:
            yield Violation(
                f"its driver works {start - since:.1f} min without a break, from {clock(since)} to {clock(start)}; "
                f"break_after_minutes is {limit:g}",
                "break",
                minute=start,
                amount=start - since - limit,
            )
        since = max(since, end)


def _carrying(demand: Demand, trip: Trip, type_name: str, cabin: Cabin, states_seats: bool) -> Iterator[Violation]:
    aboard: dict[str, Booking] = {}
    for stop in trip.stops:
        if stop.kind == "dropoff" or (booking := demand.booking.get(stop.booking_id)) is None:
            aboard.pop(stop.booking_id, None)
            continue
        aboard[stop.booking_id], time = booking, clock(stop.minute)
        fault = partial(Violation, trip=trip.trip_id, booking=stop.booking_id, minute=stop.minute)
        if booking.vehicle_types and type_name not in booking.vehicle_types:
            clause = f"type {type_name} is not allowed for {stop.booking_id}, which needs {some(booking.vehicle_types)}"
            yield fault(clause, "vehicle_type")
        people, chairs = (sum(getattr(b, key) for b in aboard.values()) for key in ("passengers", "wheelchairs"))
        if cabin.wheelchairs is None:  # the trip's peak load is checked against any stated seats, wheelchairs apart
            if (chairs or not states_seats) and people > cabin.seats:
                clause = f"{people} passengers are aboard at {time}, and it has {cabin.seats} seats"
                yield fault(clause, "seats", amount=people - cabin.seats)
            continue
        if chairs > cabin.wheelchairs:
            clause = f"{chairs} wheelchairs are aboard at {time}, and it has places for {cabin.wheelchairs}"
            yield fault(clause, "wheelchair_places", amount=chairs - cabin.wheelchairs)
        if (seated := people - chairs) > (seats := cabin.seats - chairs * cabin.seats_per_wheelchair):
            clause = f"{seated} passengers need a seat at {time}, and it then has {seats}"
            yield fault(clause, "seats", amount=seated - seats)
