"""Takes reported events into a day. Each bus keeps its order of stops, and gets new expected times."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from drtopt.model.demand import Booking, Demand
from drtopt.model.errors import InputError, some
from drtopt.model.events import STOP_OF, Event, corrected

from .day import Day
from .refollowing import refollowed
from .taking_out import without_stops


def with_events(day: Day, news: Sequence[Event]) -> Day:
    """The day with these events. It is the same day if none is new."""
    for event in news:
        _require_known(day, event)
    events = corrected(day.plan.events, news)
    if not (changed := set(events).symmetric_difference(day.plan.events)):
        return day
    before = {event.booking_id for event in day.plan.events if event.event == "no_show"}
    day = day.with_plan(now=max([day.now, *(event.time for event in news if not event.is_withdrawn)]))
    day = _with_no_shows(_with_will_calls(day, events).with_plan(events=events), before)
    return refollowed(day, {event.vehicle_id for event in changed if event.vehicle_id}).with_every_fate()


def ready_will_calls(demand: Demand, events: Sequence[Event]) -> dict[str, Booking]:
    """By id, each will-call whose rider has said that they are ready, or has been fetched, with a window from then."""
    since = {event.booking_id: event.time for event in reversed(events)} if demand.will_calls else {}
    ready = {}
    for booking in demand.will_calls:
        if (name := booking.booking_id) in since and name not in demand.cancelled and name not in demand.no_shows:
            pickup = booking.pickup._replace(earliest=since[name], latest=since[name] + demand.will_call_minutes)
            ready[name] = replace(booking, pickup=pickup)
    return ready


def _with_will_calls(day: Day, events: Sequence[Event]) -> Day:
    """The day whose will-calls are ready as these events say. One whose time has changed gives up its place."""
    before, after = (ready_will_calls(day.demand, own) for own in (day.plan.events, events))
    changed = {name for name in before | after if before.get(name) != after.get(name)}
    if not (changed := changed - day.begun):
        return day
    day = without_stops(day, changed)
    others = (booking for booking in day.demand.bookings if booking.booking_id not in changed)
    demand = day.demand.with_bookings([*others, *(after[name] for name in after if name in changed)])
    day = day.with_plan(demand=demand, called=[name for name in day.plan.called if name not in changed])
    return replace(day, promised={name: told for name, told in day.promised.items() if name not in changed})


def _with_no_shows(day: Day, before: Collection[str]) -> Day:
    """Withdraw the bookings that events report as no-shows, and bring back those ``before`` that no longer are."""
    reported = {event.booking_id for event in day.plan.events if event.event == "no_show"}
    leaving, back = reported.intersection(day.demand.booking), set(before) - reported
    made = {event.booking_id for event in day.plan.events if event.event in STOP_OF} - reported
    back |= made.difference(day.demand.booking)  # a rider who was taken to be gone has been carried after all
    if not leaving and not back:
        return day
    demand = day.demand.with_bookings(
        [
            *(b for b in day.demand.bookings if b.booking_id not in leaving),
            *map(day.as_booked.__getitem__, sorted(back)),
        ],
        no_shows=(*(name for name in day.demand.no_shows if name not in back), *sorted(leaving)),
        cancelled=tuple(name for name in day.demand.cancelled if name not in back),
        withdrawn=(
            *(b for b in day.demand.withdrawn if b.booking_id not in back),
            *map(day.as_booked.__getitem__, sorted(leaving)),
        ),
    )
    return day.with_plan(demand=demand)


def _require_known(day: Day, event: Event) -> None:
    if not isinstance(event, Event):
        raise InputError(f"The event is {event!r:.60}; it must be a drtopt.Event.")
    there = f"{event.source}: there" if event.source else "There"
    if event.vehicle_id and event.vehicle_id not in day.bus_names:
        raise InputError(f"{there} is no bus {event.vehicle_id!r}. The buses are {some(list(day.buses), 30)}.")
    if event.booking_id and event.booking_id not in day.as_booked:
        raise InputError(f"{there} is no booking {event.booking_id!r}. Give its id as the bookings have it.")
