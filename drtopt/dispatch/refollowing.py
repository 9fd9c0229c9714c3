"""Follows several buses of a day again, and passes between them the riders whom events have moved or stranded."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf

from drtopt.model.day_plan import Duty
from drtopt.model.demand import Booking, Visit
from drtopt.model.events import STOP_OF
from drtopt.model.instance import Stop
from drtopt.model.travel import Point

from .day import Day
from .following import followed

STRANDED_PRIORITY = 10**6


def refollowed(day: Day, buses: Iterable[str]) -> Day:
    """Follow these buses again, and any other whose riders that moves.

    Buses that have broken down go first, in the order of their breakdowns, since they decide where a ride begins.
    """
    broken = {event.vehicle_id: event.time for event in day.plan.events if event.event == "broken_down"}
    bookings, stranded, duties = dict(day.as_booked), dict[str, Booking](), list[Duty]()
    reports = {event.booking_id: event for event in day.plan.events if event.event in STOP_OF}  # the last of each
    moved = {bus for name, (bus, _) in day.rides.items() if name in reports and reports[name].vehicle_id != bus}
    fetching = {day.rides[name].vehicle_id for name in day.plan.stranded if name in day.rides}

    def is_lost(bus: str, pickup: Stop) -> bool:
        """Whether another bus has carried the rider, or they are no longer where this one was to fetch them."""
        name, report = pickup.booking_id, reports.get(pickup.booking_id)
        if report and report.vehicle_id != bus and name not in stranded:
            return not broken.get(bus, inf) <= report.time
        is_elsewhere = (pickup.lat, pickup.lon) != bookings[name].pickup.point[:2]
        if name in day.plan.stranded and name not in stranded and name in day.rides:  # the breakdown was taken back
            is_elsewhere |= day.rides[name].vehicle_id == bus
        return is_elsewhere and not (report and report.vehicle_id == bus) and (name in stranded or bus not in broken)

    for bus in dict.fromkeys([*broken, *sorted({*buses, *moved, *fetching})]):
        if (own := day.buses.get(bus)) is None:  # it had no name of its own, and has lost all its work
            continue
        duty = day.duties.get(bus) or Duty(bus, own.vehicle_type, own.depot, ())
        stops = [stop if isinstance(stop := step.planned or step.item, Stop) else None for step in duty.steps]
        gone = {stop.booking_id for stop in stops if stop and stop.kind == "pickup" and is_lost(bus, stop)}
        steps = [step for step, stop in zip(duty.steps, stops, strict=True) if not (stop and stop.booking_id in gone)]
        duty, left_aboard = followed(duty._replace(steps=steps), day.events_of(bus), bookings, day.demand, day.terms)
        duties.append(duty)
        for name, (point, minute) in left_aboard.items():
            stranded[name], bookings[name] = day.as_booked[name], _from_roadside(day.as_booked[name], point, minute)
    wanted = day.demand.with_bookings(bookings[name] for name in day.demand.booking)
    return day.with_duties(duties, demand=wanted, stranded=stranded)


def _from_roadside(booking: Booking, point: Point, minute: float) -> Booking:
    """The rest of the ride of somebody who is aboard a broken-down bus. It comes before any other booking."""
    pickup = Visit(point, minute, minute, booking.pickup.service_minutes)
    rider = booking.rider._replace(pickup_address="")
    return replace(booking, pickup=pickup, priority=STRANDED_PRIORITY, vehicle_id="", rider=rider)
