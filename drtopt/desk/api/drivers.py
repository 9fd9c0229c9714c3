"""A driver's link, the bus that it shows, and the taps that come back."""

import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Request
from itsdangerous import BadSignature, URLSafeSerializer
from pydantic import BaseModel, Field

from drtopt.desk.access import Link
from drtopt.desk.office import Office
from drtopt.desk.rides import Name, Strict, Words
from drtopt.desk.views import BookingView, BusView, booking_view, bus_view
from drtopt.model.errors import InputError
from drtopt.model.events import Event

from .needs import DriversLink, TheDay, TheOffice, User

router = APIRouter(tags=["drivers"])


class OneBus(Strict):
    vehicle_id: Name


class DriversDay(BaseModel):
    """`minute` is the present. `tickets` has, by booking id, what a tap on that booking must bring back."""

    date: datetime.date
    minute: float
    bus: BusView
    bookings: list[BookingView]
    tickets: dict[str, str]


class Tap(Strict):
    """It counts once, however often it is sent. A ticket still holds if the rider has since been moved."""

    event: Literal["picked_up", "dropped_off", "no_show", "delayed"]
    minute: Annotated[float, Field(description="When it was made.")]
    ticket: Words = ""
    minutes: Annotated[float | None, Field(gt=0, le=240)] = None
    is_withdrawn: bool = False


@router.post("/days/{date}/links")
def make_link(bus: OneBus, date: datetime.date, day: TheDay, request: Request, office: TheOffice, user: User) -> str:
    """The address of a page with one bus's day. It replaces any earlier link to that bus and day."""
    if bus.vehicle_id not in day.day.buses:
        raise InputError(f"There is no bus {bus.vehicle_id!r} on {date}.")
    return f"{request.app.state.url}/driver#{office.access.new_link(Link(date, bus.vehicle_id), user)}"


@router.post("/days/{date}/links/revoke")
def revoke_link(bus: OneBus, date: datetime.date, office: TheOffice, user: User) -> None:
    office.access.revoke(Link(date, bus.vehicle_id), user)


@router.get("/driver")
def drivers_day(link: DriversLink, office: TheOffice) -> DriversDay:
    """The bearer's token is what follows the # in the link."""
    shared = office.open(link.date)
    if link.bus not in (day := shared.day).buses:
        raise InputError(f"Bus {link.bus} has no work on {link.date}.")
    bookings = [booking_view(day, name) for name, ride in day.rides.items() if ride.vehicle_id == link.bus]
    for booking in bookings:
        booking.party.extras = {}  # such as who pays, which is none of a driver's business
    tickets = {booking.booking_id: _tickets(office, link).dumps(booking.booking_id) for booking in bookings}
    bus = bus_view(day, link.bus)
    return DriversDay(date=link.date, minute=shared.minute, bus=bus, bookings=bookings, tickets=tickets)


@router.post("/driver/taps")
def tap(one: Tap, link: DriversLink, office: TheOffice) -> None:
    """Gives new expected times. The search in the background then moves riders where that saves a promise."""
    try:
        name = "" if one.event == "delayed" else _tickets(office, link).loads(one.ticket)
    except BadSignature:
        raise HTTPException(403, "That stop is not one of this bus.") from None
    day = office.open(link.date)
    if not 0 <= one.minute <= day.minute + 1:  # a phone's reckoning of the desk's clock may be a little ahead
        raise InputError("That tap is not from this day so far.")
    with day.held_by(f"the driver of {link.bus}"):
        event = Event(one.minute, link.bus, one.event, name, minutes=one.minutes, is_withdrawn=one.is_withdrawn)
        day.report(event, move_riders=False)


def _tickets(office: Office, link: Link) -> URLSafeSerializer:
    return URLSafeSerializer(office.access.secret, salt=f"{link.date} {link.bus}")
