"""What becomes of a caller's request: it is checked, and then accepted at a time that was offered, or denied."""

import math
from dataclasses import replace

from drtopt.model.demand import Booking, Demand, Visit
from drtopt.model.errors import InfeasibleError, InputError
from drtopt.model.instance import Instance
from drtopt.model.legs import time_asked
from drtopt.model.model import Model
from drtopt.model.promises import is_denial, promised_window
from drtopt.model.result import Offer
from drtopt.model.travel import StraightLine
from drtopt.roads.bookings import require_near_roads

from .changes import told
from .day import Day
from .enquiries import Enquiries
from .taking_out import without_stops

USUAL_MINUTES = {"window_before_minutes": 0, "window_minutes": 15, "service_minutes": 1}  # of a demand made in Python


def as_new(day: Day, booking: Booking) -> Booking:
    """The booking with the day's limit on its ride. It must be valid, and have neither a bus nor a taxi yet."""
    if not isinstance(booking, Booking):
        raise InputError(f"booking is {booking!r:.60}; it must be a drtopt.Booking.")
    if booking.booking_id in day.rides or booking.booking_id in day.plan.by_taxi:
        raise InputError(f"{booking.booking_id} is already in the plan. Cancel it first, or use another id.")
    no_others: dict = dict.fromkeys(("cancelled", "no_shows", "skipped", "withdrawn", "will_calls"), ())
    alone = replace(day.demand, bookings=[booking], travel=StraightLine(), **no_others)
    Model(Instance([], alone.places, name=alone.name, demand=alone), *day.terms)  # checks it
    require_near_roads(day.demand, booking)
    return day.demand.with_ride_limits([booking.with_types_of(day.terms.fleet)])[0]


def wanted_at(demand: Demand, booking: Booking, minute: float, *, is_appointment: bool) -> Booking:
    """The booking with the windows and stays that a row with this pickup time, or this appointment, has on that day."""
    before, window, stay = (demand.settings.get(f"instance.{key}", usual) for key, usual in USUAL_MINUTES.items())
    pickup, dropoff = (Visit(visit.point, service_minutes=stay) for visit in (booking.pickup, booking.dropoff))
    if is_appointment:
        dropoff = dropoff._replace(earliest=minute - window, latest=minute)
    elif math.isfinite(minute):  # a will-call has no time
        pickup = pickup._replace(earliest=minute - before, latest=minute + window)
    return replace(booking, pickup=pickup, dropoff=dropoff)


def without_booking(day: Day, name: str) -> Day:
    """The day as if a booking had never been made."""
    if name not in day.as_booked:
        raise InputError(f"There is no booking {name!r}. Give its id as text.")
    if name in day.begun or name in day.plan.stranded or name in day.demand.no_shows:
        raise InputError(f"The ride of {name} has begun, or was a no-show, so it stays as it is.")
    denied = tuple(other for other in day.plan.denied if other != name)
    later = without_stops(day, {name}).with_plan(demand=day.demand.without(name), denied=denied).with_every_fate()
    return replace(later, promised={other: told for other, told in day.promised.items() if other != name})


def freed_for(day: Day, booking: Booking) -> Day:
    """The day without the ride that this one is to replace. The rider's legs must stay in their order."""
    name, freed = booking.booking_id, without_booking(day, booking.booking_id)
    first, last = sorted(map(time_asked, (day.as_booked[name], booking)))
    for leg in freed.demand.bookings if booking.rider_id and math.isfinite(last) else ():
        if leg.rider_id == booking.rider_id and leg.booking_id in freed.rides and first < time_asked(leg) < last:
            raise InputError(f"That would take {name} past its rider's {leg.booking_id}. Change that ride first.")
    return freed


def moved(day: Day, name: str, bus: str) -> Day:
    """The day with a rider tied to that bus, within their promise."""
    freed = without_booking(day, name)
    if bus not in day.demand.vehicle:
        raise InputError(f"There is no bus {bus!r} in the table of vehicles.")
    if name not in day.rides:
        raise InputError(f"{name} is on no bus. Ask for an offer instead.")
    pickup = day.promised.get(name, day.rides[name].pickup)
    offer = Offer(replace(day.demand.booking[name], vehicle_id=bus), bus, pickup, math.nan, 0)
    try:
        later = fitted_again(Enquiries(freed), offer)
    except InfeasibleError:
        raise InfeasibleError(f"Bus {bus} cannot take {name} at {day.demand.local_clock.tell(pickup)}.") from None
    planned = {**day.plan.planned_when_told, name: later.rides[name].pickup}
    return replace(later.with_plan(denied=day.plan.denied, planned_when_told=planned), promised=day.promised)


def with_will_call(day: Day, booking: Booking) -> Day:
    booking = as_new(day, booking)
    demand = day.demand.without(booking.booking_id)
    demand = demand.with_bookings(demand.bookings, will_calls=(*demand.will_calls, booking))
    return day.with_plan(demand=demand, by_phone=(*day.plan.by_phone, booking.booking_id))


def fitted_again(enquiries: Enquiries, offer: Offer) -> Day:
    """The day with the ride of an offer that was made before the day last changed."""
    day, booking = enquiries.day, as_new(enquiries.day, offer.booking)
    first, last = promised_window(day.demand, booking.booking_id, offer.pickup, offer.pickup, day.promise_minutes)
    pickup = booking.pickup._replace(
        earliest=max(booking.pickup.earliest, first), latest=min(booking.pickup.latest, last)
    )
    if not (found := enquiries.replayed_offer(replace(booking, pickup=pickup), [0])):
        at = day.demand.local_clock.tell(offer.pickup)
        raise InfeasibleError(f"{booking.booking_id} no longer fits at {at}. Ask for a new offer.")
    return found[1].with_plan(demand=day.demand.with_booking(booking))


def accepted(day: Day, offer: Offer, later: Day) -> Day:
    """``later``, which is the day with the offer's ride, once the caller has been promised it."""
    name = offer.booking.booking_id
    is_denied = offer.shift_minutes and is_denial(_minutes_from_time_asked(offer, day.demand))
    others = [other for other in day.plan.denied if other != name]
    later = told(later, [name]).with_plan(
        by_phone=(*day.plan.by_phone, name), denied=(*others, name) if is_denied else others
    )
    return replace(later, promised={**later.promised, name: offer.pickup})


def denied(day: Day, booking: Booking) -> Day:
    """The day with a request that got no ride among its withdrawn bookings."""
    name, demand = as_new(day, booking).booking_id, day.demand.without(booking.booking_id)
    lists = {"cancelled": (*demand.cancelled, name), "withdrawn": (*demand.withdrawn, booking)}
    return day.with_plan(
        demand=demand.with_bookings(demand.bookings, **lists),
        by_phone=(*day.plan.by_phone, name),
        denied=tuple(dict.fromkeys([*day.plan.denied, name])),
    )


def _minutes_from_time_asked(offer: Offer, demand: Demand) -> float:
    """A rider who asked for a time to arrive is moved by the shift of that time."""
    opens = offer.booking.pickup.earliest - offer.shift_minutes
    asked = opens + (demand.settings.get("instance.window_before_minutes") or 0)
    return offer.pickup - asked if math.isfinite(asked) else offer.shift_minutes
