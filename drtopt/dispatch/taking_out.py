"""Takes stops out of buses' duties, without any search. The other stops keep their times."""

from collections.abc import Collection

from drtopt.model.day_plan import Duty, as_wait
from drtopt.model.instance import Stop
from drtopt.model.schedule import is_pause
from drtopt.validator.overruns import unexcused

from .cutting import Cutter, joined
from .day import Day


def without_riders_of(day: Day, buses: Collection[str]) -> Day:
    """The day in which these buses only set down those who are aboard."""
    return without_stops(day, {n for n, ride in day.rides.items() if ride.vehicle_id in buses and n not in day.begun})


def without_stops(day: Day, names: Collection[str]) -> Day:
    """The day in which no bus makes a stop for these bookings. A drive to one that has begun ends in a wait.

    The way by a stop can be quicker or shorter than the direct one. A bus for which that matters keeps to it.
    """
    buses = {day.rides[name].vehicle_id for name in names if name in day.rides}
    later = day.with_duties(_without(day, bus, names) for bus in sorted(buses))
    harmed = {fault.bus for fault in unexcused(later.overruns, day.overruns)} if buses else set()
    return later.with_duties(_with_waits(day, bus, names) for bus in sorted(buses & harmed))


def _with_waits(day: Day, bus: str, names: Collection[str]) -> Duty:
    duty, model, *_ = day.replay(bus)
    return duty._replace(steps=[as_wait(step, model, names) for step in duty.steps])


def _without(day: Day, bus: str, names: Collection[str]) -> Duty:
    reached = {name for name in names if name in day.begun or (name in day.rides and day.rides[name].pickup <= day.now)}
    if reached:  # the bus has made their stops without them
        day = day.with_duties([_with_waits(day, bus, reached)])
    duty, model, vehicle, _ = day.replay(bus)
    cut = Cutter(model, day.now, day.demand.booking.keys() - names).cut(vehicle, duty, day.buses[bus])
    if not cut.future:
        return duty
    future = [
        step
        for step in cut.future
        if (step.item.booking_id not in names if isinstance(step.item, Stop) else not is_pause(step.item, "wait"))
    ]
    if not any(isinstance(step.item, Stop) for step in future):  # but on its way home, a fixed break is still due
        future = [step for step in future if is_pause(step.item, "break") and cut.out and day.buses[bus].lunch_minutes]
    return joined(cut, duty._replace(steps=future), day.demand, day.terms.rules)
