"""Takes changed bookings, buses and terms into a day, without any search.

A stop that is no longer wanted leaves its bus's duty. A bus that the new terms do not let do the rest of its duty loses
every rider whom it has not yet picked up. ``mending`` then finds them a bus again, which may be the same.
"""

from dataclasses import replace
from typing import NamedTuple

from drtopt.model.day_plan import Terms
from drtopt.model.demand import Booking, Demand
from drtopt.model.events import Event
from drtopt.model.legs import time_asked
from drtopt.model.promises import is_denial
from drtopt.validator.overruns import unexcused

from .day import Day
from .happenings import ready_will_calls, with_events
from .refollowing import refollowed
from .standing import is_another_rider, is_same_request, keeps_promise, with_begun
from .taking_out import without_riders_of, without_stops


class Edited(NamedTuple):
    """``wishes`` are the other rides that riders have asked for. Each keeps the first until the new one has a place."""

    day: Day
    wishes: list[Booking]
    notes: list[str]


def with_demand(day: Day, demand: Demand, terms: Terms) -> Edited:
    """The day with the bookings, buses, places and drives of ``demand``, under these terms."""
    day = with_events(day, [*_later_pull_outs(day, demand), *_stops_marked_as_made(day, demand)])
    demand, notes = _with_what_it_cannot_know(day, demand)
    before, bookings, wishes = day.as_booked, [], []
    leaving = day.demand.booking.keys() - demand.booking.keys()
    for name, booking in demand.booking.items():
        is_fixed = name in day.begun or name in day.plan.stranded
        if name in day.rides and not is_fixed and not is_same_request(before[name], booking):
            if is_another_rider(before[name], booking):
                leaving.add(name)
            elif not keeps_promise(before[name], booking, day.rides[name].pickup):
                wishes.append(booking)
                booking = replace(before[name], rider=booking.rider)
        bookings.append(booking)
    listed = demand.booking.keys() | {booking.booking_id for booking in demand.waiting_will_calls}
    known = {booking.booking_id: booking for booking in demand.withdrawn} | before
    demand = demand.with_bookings(bookings, withdrawn=tuple(b for name, b in known.items() if name not in listed))

    emptied = without_stops(day, leaving)
    unchanged = {name for name, b in demand.booking.items() if name in before and is_same_request(before[name], b)}
    plan = replace(
        emptied.plan,
        demand=demand,
        unserved=[entry for entry in day.plan.unserved if entry[0] in unchanged],
        by_taxi=[name for name in day.plan.by_taxi if name in unchanged],
        denied=_denied(day, demand),
    )
    kept = unchanged.union(emptied.rides, day.plan.stranded)
    later = Day(plan, terms, {name: told for name, told in day.promised.items() if name in kept}, day.promise_minutes)
    if too_tight := {fault.bus for fault in later.overruns if fault.bus and fault.rule == "connection"}:
        later = refollowed(later, too_tight)  # as when drives have become slower
    unfit = {fault.bus for fault in unexcused(later.overruns, emptied.overruns) if fault.bus}
    unfit |= {bus.vehicle_id for bus in demand.vehicles if not bus.in_service}
    return Edited(without_riders_of(later, unfit), wishes, notes)


def withdrawn(day: Day, name: str, *, is_no_show: bool) -> Day:
    """The day with one booking cancelled, or marked as a no-show."""
    demand, key = day.demand, "no_shows" if is_no_show else "cancelled"
    others = (booking for booking in demand.bookings if booking.booking_id != name)
    lists = {key: (*getattr(demand, key), name), "withdrawn": (*demand.withdrawn, day.as_booked[name])}
    demand = demand.with_bookings(others, **lists)
    later = without_stops(day, {name}).with_plan(
        demand=demand,
        stranded={other: booking for other, booking in day.plan.stranded.items() if other != name},
        by_phone=(*day.plan.by_phone, name),
        denied=_denied(day, demand),
    )
    return replace(later, promised={other: told for other, told in day.promised.items() if other != name})


def _with_what_it_cannot_know(day: Day, demand: Demand) -> tuple[Demand, list[str]]:
    """A table's demand with the rides that have begun, the events' no-shows and will-calls, and the desk's work.

    A booking that was taken at the desk stays though the table lacks it. One that was cancelled there stays cancelled,
    unless the table now asks for another ride.
    """
    own, before, by_phone = day.demand, day.as_booked, set(day.plan.by_phone)
    gone = {event.booking_id for event in day.plan.events if event.event == "no_show"}
    listed = {booking.booking_id: booking for booking in (*demand.will_calls, *demand.bookings)}
    gone |= {
        name
        for name in by_phone - own.booking.keys()
        if name not in listed or is_same_request(before.get(name, listed[name]), listed[name])
    }
    unlisted = by_phone.difference(listed, demand.cancelled, demand.no_shows, dict(demand.skipped))
    will_calls = (*demand.will_calls, *(booking for booking in own.will_calls if booking.booking_id in unlisted))
    demand = demand.with_bookings(demand.bookings, will_calls=will_calls)
    bookings = demand.booking | ready_will_calls(demand, day.plan.events)
    bookings |= {name: booking for name, booking in own.booking.items() if name in unlisted}
    no_shows = tuple(dict.fromkeys([*demand.no_shows, *(name for name in own.no_shows if name in gone)]))
    cancelled = dict.fromkeys([*demand.cancelled, *(name for name in own.cancelled if name in gone)])
    demand = demand.with_bookings(
        (booking for name, booking in bookings.items() if name not in gone),
        no_shows=no_shows,
        cancelled=tuple(name for name in cancelled if name not in no_shows),
    )
    reported = {event.booking_id for event in day.plan.events if event.event in ("picked_up", "dropped_off")}
    begun = {
        name: booking
        for name, booking in own.booking.items()
        if (name in day.begun or name in day.plan.stranded) and (name in reported or name not in no_shows)
    }
    return with_begun(demand, begun, before, day.now)


def _denied(day: Day, demand: Demand) -> tuple[str, ...]:
    """A booking that had no bus stays a denial if it is withdrawn, or moved to a time that is far from its own."""
    denied = list(day.plan.denied)
    for name, _ in day.plan.unserved:
        now = demand.booking.get(name)
        if now is None or is_denial(time_asked(now) - time_asked(day.as_booked[name])):
            denied.append(name)
    return tuple(dict.fromkeys(denied))


def _stops_marked_as_made(day: Day, demand: Demand) -> list[Event]:
    """A status of aboard or done, where the stop was still expected, reports that it has been made by now."""
    events = []
    for name, status in demand.progress.items():
        if name in day.rides and name not in day.plan.stranded:
            bus = day.rides[name].vehicle_id
            if name not in day.begun and status == "aboard":
                events.append(Event(day.now, bus, "picked_up", name))
            if status == "done" and day.stops[name, "dropoff"][1] > day.now:
                events.append(Event(day.now, bus, "dropped_off", name))
    return events


def _later_pull_outs(day: Day, demand: Demand) -> list[Event]:
    """A shift that has been put off holds a bus at its depot, though by the plan it has left.

    That is so unless the bus has reported anything, or by the plan has set a rider down.
    """
    has_served = {bus for (_, kind), (bus, minute) in day.stops.items() if kind == "dropoff" and minute < day.now}
    holds = []
    for bus in demand.vehicles:
        name = bus.vehicle_id
        if name in day.duties and name not in has_served and not day.events_of(name):
            leaves = day.replay(name).vehicle.activities[0].start
            if leaves < min(day.now, bus.free_from) and bus.shift_start != day.buses[name].shift_start:
                holds.append(Event(leaves, name, "delayed", minutes=bus.shift_start - leaves))
    return holds
