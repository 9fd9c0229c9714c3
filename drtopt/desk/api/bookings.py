"""Taking a call: offers, bookings, changes, cancellations, and the calls to riders."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field

from drtopt.desk.open_day import OpenDay
from drtopt.desk.rides import Name, Ride, Strict
from drtopt.desk.views import BookingView, booking_view
from drtopt.dispatch.day import Day
from drtopt.dispatch.enquiries import shifted
from drtopt.model.demand import Booking
from drtopt.model.errors import InfeasibleError, InputError
from drtopt.model.result import Offer

from .needs import TheDay, User

router = APIRouter(prefix="/days/{date}", tags=["bookings"])
Instead = Annotated[bool, Field(description="The ride replaces the one that has its `booking_id`.")]
Minute = Annotated[float, Field(ge=-4320, le=4320)]


class TimeOnOffer(Strict):
    """`shift_minutes` says how much later it is than was asked for. Send it back unchanged to book it."""

    vehicle_id: str
    pickup: Minute
    dropoff: Minute
    shift_minutes: Minute
    pickup_time: str
    dropoff_time: str


class Enquiry(Strict):
    ride: Ride
    instead: Instead = False


class Answer(BaseModel):
    """The time asked for if it fits, or else the nearest earlier and later ones. With none, `reason` says why."""

    offers: list[TimeOnOffer]
    reason: str


class Leg(Strict):
    ride: Ride
    offer: Annotated[TimeOnOffer | None, Field(description="A will-call needs none.")] = None


class Order(Strict):
    legs: Annotated[list[Leg], Field(min_length=1, max_length=6)]
    instead: Instead = False


class OneBooking(Strict):
    booking_id: Name


class Move(OneBooking):
    vehicle_id: Name


@router.post("/offers")
def offer(enquiry: Enquiry, day: TheDay, user: User) -> Answer:
    """Changes nothing, and holds no seat."""
    if enquiry.ride.time is None:
        raise InputError("A will-call needs no offer. Book it without one.")
    with day.held_by(user):
        offers = day.offer(_booking(day.day, enquiry.ride, enquiry.instead), instead=enquiry.instead)
    tell = day.day.demand.local_clock.tell
    times = [
        TimeOnOffer(
            vehicle_id=one.vehicle_id,
            pickup=one.pickup,
            dropoff=one.dropoff,
            shift_minutes=one.shift_minutes,
            pickup_time=tell(one.pickup),
            dropoff_time=tell(one.dropoff),
        )
        for one in offers
    ]
    return Answer(offers=times, reason=offers.reason)


@router.post("/bookings", responses={409: {"description": "An offer has gone stale, and no leg is booked."}})
def book(order: Order, day: TheDay, user: User) -> list[BookingView]:
    """Books all the legs, or none. A repeated request books once, and gets the same answer."""
    names = [leg.ride.booking_id for leg in order.legs]
    if len(set(names)) < len(names) or (order.instead and (len(names) > 1 or order.legs[0].offer is None)):
        raise InputError("Give each leg a booking_id of its own, and change one ride at a time, to an offered time.")
    with day.held_by(user):
        before, offers, will_calls = day.day, [], []
        for leg in order.legs:
            booking = _booking(before, leg.ride, order.instead)
            if (leg.offer is None) != (leg.ride.time is None):
                raise InputError(f"{booking.booking_id} needs both a time and an offer, or neither for a will-call.")
            booking = shifted(before.demand.with_ride_limits([booking])[0], leg.offer.shift_minutes if leg.offer else 0)
            if not order.instead and _is_repeated(before, booking):
                continue
            if one := leg.offer:
                offers.append(Offer(booking, one.vehicle_id, one.pickup, one.dropoff, one.shift_minutes))
            else:
                will_calls.append(booking)
        if offers or will_calls:
            day.accept(*offers, will_calls=will_calls, instead=order.instead)
            undo = _restoring(day, before, names[0], instead=True) if order.instead else partial(day.forget, *names)
            day.undoing[user] = undo
        return [booking_view(day.day, name) for name in names]


@router.post("/denials")
def deny(ride: Ride, day: TheDay, user: User) -> None:
    """Records a caller who got no ride, for the month's figures."""
    with day.held_by(user):
        if not _is_repeated(day.day, booking := ride.booking(day.day.demand)):
            day.deny(booking)
            day.undoing[user] = partial(day.forget, ride.booking_id)


@router.post("/cancellations")
def cancel(one: OneBooking, day: TheDay, user: User) -> None:
    """A second cancellation does nothing. For a no-show, report that event."""
    with day.held_by(user):
        if one.booking_id not in (before := day.day).demand.cancelled:
            day.cancel(one.booking_id)
            day.undoing[user] = _restoring(day, before, one.booking_id, instead=False)


@router.post("/moves")
def move(one: Move, day: TheDay, user: User) -> None:
    """Ties a rider to another bus, if it can take them within every promise."""
    with day.held_by(user):
        before = day.day
        day.move(one.booking_id, one.vehicle_id)
        day.undoing[user] = _restoring(day, before, one.booking_id, instead=True)


@router.post("/calls")
def called(one: OneBooking, day: TheDay, user: User) -> None:
    """Ticks off a call. The rider is promised what is now planned."""
    with day.held_by(user):
        day.called(one.booking_id)
        day.undoing.pop(user, None)


def _booking(day: Day, ride: Ride, instead: bool) -> Booking:
    """A changed ride keeps what the API cannot state."""
    booking = ride.booking(day.demand)
    if not instead or (old := day.as_booked.get(ride.booking_id)) is None:
        return booking
    pickup = booking.pickup._replace(service_minutes=old.pickup.service_minutes)
    dropoff = booking.dropoff._replace(service_minutes=old.dropoff.service_minutes)
    kept = {key: getattr(old, key) for key in ("vehicle_types", "vehicle_id", "priority", "taxi_price", "is_standing")}
    return replace(booking, pickup=pickup, dropoff=dropoff, **kept)


def _is_repeated(day: Day, booking: Booking) -> bool:
    if (known := day.as_booked.get(booking.booking_id)) is None:
        return False
    if any(getattr(known, key) != getattr(booking, key) for key in ("dropoff", "passengers", "rider")) or (
        math.isfinite(booking.pickup.earliest) and known.pickup != booking.pickup
    ):
        raise InfeasibleError(f"{booking.booking_id} is the id of another ride. Use a new one.")
    return True


def _restoring(day: OpenDay, before: Day, name: str, *, instead: bool) -> Callable[[], None]:
    """What gives a rider back the ride that they had ``before``."""

    def restore() -> None:
        booking = before.as_booked[name]
        if ride := before.rides.get(name):
            pickup, dropoff = before.promised.get(name, ride.pickup), before.stops[name, "dropoff"][1]
            day.accept(Offer(booking, ride.vehicle_id, pickup, dropoff, 0), instead=instead)
        elif name not in before.demand.booking and not instead:
            day.accept(will_calls=[booking])
        else:
            raise InputError(f"{name} had no bus before, so there is no ride to give back. Change or cancel it.")

    return restore
