"""A day as the pages show it. A ``minute`` is one of the plan, and a ``time`` is what clocks show then."""

import datetime
import math
import re
from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel

from drtopt.dispatch.changes import calls
from drtopt.dispatch.day import Day
from drtopt.model.day_plan import DutyStep, end_of as end_minute, start_of, where
from drtopt.model.demand import Booking
from drtopt.model.instance import Stop
from drtopt.model.result import Change
from drtopt.reports.changes import sentence_by_bus

from .rides import End, Party, end_of, party_of

State = Literal["planned", "aboard", "done", "will_call", "taxi", "unserved", "denied", "cancelled", "no_show"]


class BookingView(BaseModel):
    """`pickup` and `dropoff` are the actual or expected times. `asked` is the time of its pickup, or appointment."""

    booking_id: str
    state: State
    party: Party
    origin: End
    destination: End
    asked: str
    is_appointment: bool
    window: str
    told: str
    vehicle_id: str
    pickup: str
    dropoff: str


class StepView(BaseModel):
    """A stop for a booking, or a charge, break or wait. It is `is_reported` if an event has timed it."""

    kind: str
    booking_id: str
    place: str
    minute: float
    end: float
    time: str
    until: str
    lat: float
    lon: float
    is_reported: bool


class BusView(BaseModel):
    """`leaves` is the time of its first pull-out, as long as that is still to come."""

    vehicle_id: str
    drivers: list[str]
    is_out_of_service: bool
    is_broken_down: bool
    depot: End
    leaves: str
    steps: list[StepView]


class Matter(BaseModel):
    """Something that needs the dispatcher."""

    kind: Literal["call", "at_risk", "will_call", "unserved"]
    booking_id: str = ""
    vehicle_id: str = ""
    words: str


class DayView(BaseModel):
    date: datetime.date
    version: int
    minute: float | None
    time: str
    attention: list[Matter]
    buses: list[BusView]
    bookings: list[BookingView]


def day_view(day: Day, version: int) -> DayView:
    assert day.demand.date is not None
    has_begun = day.now > day.demand.begins
    return DayView(
        date=day.demand.date,
        version=version,
        minute=day.now if has_begun else None,
        time=day.demand.local_clock.tell(day.now) if has_begun else "",
        attention=list(_attention(day)),
        buses=[bus_view(day, name) for name in day.buses],
        bookings=[booking_view(day, name) for name in day.as_booked],
    )


def bus_view(day: Day, name: str) -> BusView:
    bus, duty, events = day.buses[name], day.duties.get(name), day.events_of(name)
    depot, leaves = day.demand.place[bus.depot], day.replay(name).vehicle.activities[0].start if duty else -math.inf
    return BusView(
        vehicle_id=name,
        drivers=list(dict.fromkeys(shift.driver for shift in bus.shifts if shift.driver)),
        is_out_of_service=not bus.in_service,
        is_broken_down=duty.breaks_down if duty else bool(events) and events[-1].event == "broken_down",
        depot=End(lat=depot.lat, lon=depot.lon, address=depot.name or depot.place_id),
        leaves=day.demand.local_clock.tell(leaves) if leaves >= day.now and duty else "",
        steps=[_step_view(day, step) for step in (duty.steps if duty else ())],
    )


def _step_view(day: Day, step: DutyStep) -> StepView:
    item, (place, point) = step.item, where(step.item, day.demand)
    return StepView(
        kind=getattr(item, "kind", "charge"),
        booking_id=item.booking_id if isinstance(item, Stop) else "",
        place=place if place in day.demand.place else "",
        minute=round(start_of(item), 2),
        end=round(end_minute(item, day.demand), 2),
        time=day.demand.local_clock.tell(start_of(item)),
        until="" if isinstance(item, Stop) else day.demand.local_clock.tell(item.end),
        lat=point.lat,
        lon=point.lon,
        is_reported=step.is_reported,
    )


def booking_view(day: Day, name: str) -> BookingView:
    booking, ride = day.as_booked[name], day.rides.get(name)
    pickup, dropoff = booking.pickup, booking.dropoff

    def told(minute: float | None) -> str:
        return day.demand.local_clock.tell(minute) if minute is not None and math.isfinite(minute) else ""

    is_appointment = math.isfinite(dropoff.latest) and not math.isfinite(pickup.earliest)
    before = day.demand.settings.get("instance.window_before_minutes") or 0
    limits = [f"pickup {told(pickup.earliest)}–{told(pickup.latest)}"] * math.isfinite(pickup.latest)
    limits += [f"due by {told(dropoff.latest)}"] * math.isfinite(dropoff.latest)
    roadside = day.demand.booking[name].pickup.point if name in day.plan.stranded else None
    return BookingView(
        booking_id=name,
        state=_state(day, booking),
        party=party_of(booking),
        origin=end_of(roadside or pickup.point, "The broken-down bus" if roadside else booking.rider.pickup_address),
        destination=end_of(dropoff.point, booking.rider.dropoff_address),
        asked=told(dropoff.latest if is_appointment else pickup.earliest + before),
        is_appointment=is_appointment,
        window=", ".join(limits),
        told=told(day.promised.get(name)),
        vehicle_id=ride.vehicle_id if ride else "",
        pickup=told(ride.pickup if ride else None),
        dropoff=told(day.stops[name, "dropoff"][1] if ride else None),
    )


def _state(day: Day, booking: Booking) -> State:
    name, demand = booking.booking_id, day.demand
    if name in day.rides:
        return "planned" if name not in day.begun else "done" if day.stops[name, "dropoff"][1] <= day.now else "aboard"
    if name in demand.booking:
        return "taxi" if name in day.plan.by_taxi else "unserved"
    if name in demand.no_shows:
        return "no_show"
    if any(name == waiting.booking_id for waiting in demand.waiting_will_calls):
        return "will_call"
    return "denied" if name in day.plan.denied else "cancelled"


def _attention(day: Day) -> Iterator[Matter]:
    """The most urgent first."""
    by_id = {call.booking.booking_id: call for call in calls(day)}
    to_call = {name: call for name, call in by_id.items() if call.after or name not in day.plan.called}
    for name in sorted(to_call, key=lambda name: day.promised.get(name, day.now)):
        yield Matter(kind="call", booking_id=name, words=_to_say(day, to_call[name]))
    for fault in sorted(day.overruns, key=lambda fault: fault.minute or math.inf):
        name = fault.booking or ""
        is_pickup = name in day.rides and fault.minute == day.rides[name].pickup
        if not (is_pickup and (name in to_call or name in day.plan.stranded)):  # which a call has told of
            words = re.sub(r"(\d\d:\d\d):\d\d", r"\1", sentence_by_bus(fault))  # without seconds
            yield Matter(kind="at_risk", booking_id=name, vehicle_id=fault.bus or "", words=words)
    for booking in day.demand.waiting_will_calls:
        yield Matter(kind="will_call", booking_id=booking.booking_id, words="Will call when ready.")
    for name, reason in (*day.plan.unserved, *day.demand.skipped):
        if name not in to_call:
            yield Matter(kind="unserved", booking_id=name, words=f"Has no bus: {reason}.")


def _to_say(day: Day, call: Change) -> str:
    tell = day.demand.local_clock.tell
    if call.kind == "no_show_return":
        return "Did not show for the ride before. Ask whether this one is still wanted."
    if call.after is None:
        return "A taxi will come in place of the bus." if call.kind == "taxi" else "No bus can come."
    if call.booking.booking_id in day.plan.stranded:
        return f"Bus {call.after.vehicle_id} fetches them from the broken-down bus at {tell(call.after.pickup)}."
    if call.promised is None:
        return f"The pickup is at {tell(call.after.pickup)}."
    return f"The pickup moves from {tell(call.promised)} to {tell(call.after.pickup)}."
