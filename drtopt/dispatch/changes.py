"""What has changed from one state of a day to another, for riders and for drivers."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from drtopt.model.day_plan import Duty, start_of, where
from drtopt.model.instance import Stop
from drtopt.model.promises import time_to_tell
from drtopt.model.result import Change, Replan
from drtopt.model.schedule import Charge, Pause

from .day import Day
from .standing import is_another_rider, is_same_request


def replan_of(earlier: Day, later: Day, refused_wishes: Collection[Change] = ()) -> Replan:
    drivers = tuple(
        name
        for name in {**earlier.buses, **later.buses}
        if earlier.duties.get(name) is not later.duties.get(name)
        if _run_sheet(earlier.duties.get(name), earlier, later.now)
        != _run_sheet(later.duties.get(name), later, later.now)
    )
    changes = (*_changes(earlier, later), *refused_wishes, *_withdrawals(earlier, later))
    return Replan(
        now=later.now,
        promise_minutes=later.promise_minutes,
        changes=changes,
        drivers=drivers,
        at_risk=tuple(later.at_risk),
        stops_before=earlier.stops,
    )


def calls(day: Day) -> list[Change]:
    """The riders who expect something else than is planned, or who have a ride and have not been told its time."""
    broken, booking = {fault.booking for fault in day.broken_promises}, day.demand.booking
    kinds: dict[str, Any] = {
        name: "dropped" if name in day.promised or name in day.plan.stranded else "refused" for name in day.without_bus
    }
    for name in day.rides:
        if name in broken or (name not in day.promised and name not in day.begun):
            kinds[name] = "broken_promise" if name in broken else "accepted"
    kinds |= {name: "taxi" for name in day.plan.by_taxi if name in day.promised}
    kinds |= dict.fromkeys(day.doubtful_returns, "no_show_return")
    return [Change(booking[n], kind, None, day.rides.get(n), day.promised.get(n)) for n, kind in kinds.items()]


def told(day: Day, names: Collection[str]) -> Day:
    """The day after these riders have been told what is planned for them. That is their promise from then on."""
    if dealt_with := [name for name in (*day.doubtful_returns, *day.without_bus) if name in names]:
        broken = {fault.booking for fault in day.broken_promises}
        names = [name for name in names if name in broken or name not in day.doubtful_returns]
        day = day.with_plan(called=tuple(dict.fromkeys([*day.plan.called, *dealt_with])))
    promised = {name: minute for name, minute in day.promised.items() if name not in names}
    planned = {name: day.rides[name].pickup for name in names if name in day.rides}
    promised |= {name: time_to_tell(day.demand.booking[name], minute) for name, minute in planned.items()}
    late = {fault.booking for fault in day.overruns if fault.rule == "time_window"}
    promised |= {name: minute for name, minute in planned.items() if name in late}
    return replace(day.with_plan(planned_when_told={**day.plan.planned_when_told, **planned}), promised=promised)


def _changes(earlier: Day, later: Day) -> Iterator[Change]:
    """One change for each booking whose fate differs. ``Change`` explains the kinds."""
    known, to_call = earlier.demand.booking, {call.booking.booking_id: call.kind for call in calls(later)}
    for name, booking in later.demand.booking.items():
        before, after, promised = earlier.rides.get(name), later.rides.get(name), earlier.promised.get(name)
        is_same = name in known and is_same_request(known[name], booking)
        if (
            not is_same
            and name in earlier.rides
            and name not in later.promised
            and is_another_rider(known[name], booking)
        ):
            yield Change(known[name], "cancelled", before, None, promised, missing=True)
            before = promised = None
        if name in later.plan.by_taxi:
            if not (is_same and name in earlier.plan.by_taxi):
                yield Change(booking, "taxi", before, after, promised)
        elif name in to_call:
            yield Change(booking, to_call[name], before, after, promised)
        elif not after and not (is_same and not before and name not in earlier.plan.by_taxi):
            yield Change(booking, "refused", before, after, promised)
        elif after and not before:
            yield Change(booking, "accepted", before, after, promised)
        elif before and after and before.vehicle_id != after.vehicle_id:
            yield Change(booking, "other_bus", before, after, promised)


def _withdrawals(earlier: Day, later: Day) -> Iterator[Change]:
    """The changes to earlier bookings that the later demand has skipped as bad rows, or no longer lists."""
    demand, expecting = later.demand, {*earlier.rides, *earlier.plan.by_taxi}
    for name, booking in earlier.demand.booking.items():
        ride, promised = earlier.rides.get(name), earlier.promised.get(name)
        if name in dict(demand.skipped):
            if name in expecting:
                yield Change(booking, "dropped", ride, None, promised)
        elif name in demand.no_shows:
            yield Change(booking, "no_show", ride, None, promised)
        elif name not in demand.booking and all(name != other.booking_id for other in demand.waiting_will_calls):
            yield Change(booking, "cancelled", ride, None, promised, name in expecting and name not in demand.cancelled)


def _run_sheet(duty: Duty | None, day: Day, now: float) -> list[tuple]:
    """The stops, charges and breaks that a driver has yet to make, rounded to the minute for comparing."""
    return [
        (type(item), where(item, day.demand)[0], round(start_of(item)), _detail(item))
        for item in (step.item for step in (duty.steps if duty else ()) if not step.is_reported)
        if start_of(item) >= now and not (isinstance(item, Pause) and item.kind != "break")
    ]


def _detail(item: Stop | Charge | Pause) -> tuple:
    if isinstance(item, Stop):
        return item.lat, item.lon, item.passengers
    return (round(item.end),) if isinstance(item, Charge) else ()
