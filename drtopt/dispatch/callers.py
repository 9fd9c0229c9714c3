"""What becomes of a caller's request: it is checked, and then accepted at a time that was offered, or denied."""

import math
from dataclasses import replace

from drtopt.model.demand import Booking, Demand
from drtopt.model.errors import InfeasibleError, InputError
from drtopt.model.instance import Instance
from drtopt.model.model import Model
from drtopt.model.promises import is_denial, promised_window
from drtopt.model.result import Offer
from drtopt.model.travel import StraightLine
from drtopt.roads.bookings import require_near_roads

from .changes import told
from .day import Day
from .enquiries import Enquiries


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
