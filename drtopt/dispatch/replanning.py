"""``replan``: from an earlier plan, the time, and the bookings as they stand, to a plan for the rest of the day."""

import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from drtopt.model.clock import DAY
from drtopt.model.costs import Costs
from drtopt.model.currency import priced_in
from drtopt.model.day_plan import DayPlan, Terms
from drtopt.model.demand import Demand
from drtopt.model.errors import InputError, count, require_number
from drtopt.model.events import Event
from drtopt.model.fleet import VehicleType
from drtopt.model.promises import USUAL_PROMISE_MINUTES
from drtopt.model.records import as_notes
from drtopt.model.result import Change, Progress, Replan, Result, summed
from drtopt.model.rules import Rules, refuse_deadhead_rules
from drtopt.model.travel import Travel
from drtopt.readers.day_json import StoredDay, fingerprint, stored_day
from drtopt.solvers.joint.run import idle_settings
from drtopt.solvers.joint.schedule import require_valid
from drtopt.solvers.joint.solver import Joint
from drtopt.validator.replay import replay

from .changes import calls, replan_of, told
from .day import Day
from .edits import Edited, with_demand
from .enquiries import with_nearest_times
from .happenings import with_events
from .mending import Mender
from .standing import is_same_request, require_same_day, with_earlier_buses, with_earlier_windows

Earlier = Result | StoredDay | str | os.PathLike


def replan(
    earlier: Earlier,
    demand: Demand,
    now: float,
    *,
    events: Sequence[Event] = (),
    promise_minutes: float = USUAL_PROMISE_MINUTES,
    solver: Joint | None = None,
    fleet: Mapping[str, VehicleType] | None = None,
    costs: Costs | None = None,
    rules: Rules | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Plan the day again from the minute ``now``. ``earlier`` is a result or a run's folder, and is only read.

    ``events`` add to those that the day has. What has begun stays, and a promised pickup moves by at most
    ``promise_minutes`` unless its rider is listed to be called. The result covers the whole day, and its ``replan``
    lists the changes. ``fleet``, ``costs`` and ``rules`` default to those of the earlier plan.
    """
    began, solver = time.perf_counter(), checked_solver(solver)
    require_number("seed", seed, whole=True)
    require_number("promise_minutes", promise_minutes)
    if not isinstance(demand, Demand) or demand.benchmark:
        raise InputError("Only a day of bookings can be replanned. Use instance=bookings, or pass a drtopt.Demand.")
    refuse_deadhead_rules(rules)
    replaces = fingerprint(earlier) if isinstance(earlier, str | os.PathLike) else ""
    earlier = stored_day(earlier) if isinstance(earlier, str | os.PathLike) else earlier
    plan, terms, promised = opened(earlier, fleet, costs, rules, demand.travel)
    demand = _continuing(plan, demand, terms)
    require_later(now, plan.now, demand)
    before = Day.opened(plan, own_terms(earlier, terms), promised, promise_minutes).with_plan(now=now)

    day, wishes, notes = _with_news(before, demand, terms, events)
    mender, kept = Mender(solver, seed, on_progress, stop), list[Change]()
    if wishes or _is_news(before, day):
        day, refused = mender.with_wishes(mender.tidied(before, mender.rescued(before, day)), wishes)
        day = mender.improved(day)
        for wish in refused:
            ride = day.rides.get(wish.booking_id)
            kept.append(Change(wish, "kept", ride, ride, day.promised.get(wish.booking_id)))
    changes = replace(replan_of(before, day := day.with_every_fate(), kept), replaces=replaces)
    result = result_of(before, day, changes, seed=int(seed), notes=as_notes(notes, "replan"))
    mender.finish(result.total_cost)
    result = replace(
        result,
        search_seconds=mender.seconds,
        setup_seconds=time.perf_counter() - began - mender.seconds,
        history=tuple(mender.history),
        operators=summed(mender.operators),
        interrupted=mender.stop.is_set(),
    )
    return with_nearest_times(result, solver.time_limit, stop)


def _continuing(plan: DayPlan, demand: Demand, terms: Terms) -> Demand:
    """The demand as it goes on from an earlier plan of the same day."""
    own = plan.demand
    require_same_day(own, demand)
    demand = replace(demand.with_types_of(terms.fleet), wheelchairs_take_seats=own.wheelchairs_take_seats)
    demand, notes = with_earlier_buses(plan, with_earlier_windows(own, demand), terms)
    if (demand.traffic, demand.reliability.let_down) != (own.traffic, own.reliability.let_down):
        notes.append("The earlier plan was made for other traffic, or another reliability, than this replan.")
    opens = min(demand.opens, own.opens) if own.opens < 0 else demand.opens  # a bus may have left
    return replace(demand, opens=opens, notes=(*demand.notes, *as_notes(notes, "replan")))


def _with_news(before: Day, demand: Demand, terms: Terms, events: Sequence[Event]) -> Edited:
    """Events go first, as they decide which rides have begun, unless they name a bus or a booking that is new."""
    if not isinstance(events, Sequence) or not all(isinstance(event, Event) for event in events):
        raise InputError("events must be a list of drtopt.Event, as read_events returns.")
    due = [event for event in events if event.time <= before.now or event.is_withdrawn]
    buses, bookings = {"", *before.bus_names}, {"", *before.as_booked}
    known = [event for event in due if event.vehicle_id in buses and event.booking_id in bookings]
    day, wishes, notes = with_demand(with_events(before, known), demand, terms)
    if len(due) < len(events):
        notes.append(f"Left for a later replan, as they are after now: {count(len(events) - len(due), 'event')}.")
    others = [event for event in due if event.vehicle_id not in buses or event.booking_id not in bookings]
    return Edited(with_events(day, others), wishes, notes)


def checked_solver(solver: Joint | None) -> Joint:
    """The solver for a replan, by default ``Joint()``. Raises InputError for one that cannot replan."""
    if solver is not None and not isinstance(solver, Joint):
        raise InputError("Only solver=joint can replan a day. Leave the solver out.")
    solver = solver or Joint()
    if solver.warm_start is not None or not solver.has_only_ruins:
        raise InputError("A replan starts from the earlier run and needs a ruin. Leave out warm_start and mutation.")
    return solver


def require_later(now: float, before: float, demand: Demand) -> None:
    """Raise InputError if ``now`` is out of range, or earlier than the plan's last change at ``before``."""
    require_number("now", now, -DAY, 3 * DAY)
    if now < before:
        tell = demand.local_clock.tell
        raise InputError(f"now is {tell(now)}, and the day was last changed at {tell(before)}. Give a later time.")


def opened(
    earlier: Earlier,
    fleet: Mapping[str, VehicleType] | None = None,
    costs: Costs | None = None,
    rules: Rules | None = None,
    travel: Travel | None = None,
) -> tuple[DayPlan, Terms, Mapping[str, float]]:
    """Read a result or a stored day: its plan, its terms, and the pickup promised for each booking id.

    A ``fleet``, ``costs`` or ``rules`` that is given replaces the plan's own.
    """
    if isinstance(earlier, StoredDay | str | os.PathLike):
        return (earlier if isinstance(earlier, StoredDay) else stored_day(earlier)).read(fleet, costs, rules, travel)
    if not isinstance(earlier, Result):
        raise InputError(f"earlier is {earlier!r:.60}; it must be a Result, or the path of a run's folder.")
    day = Day.of(earlier, USUAL_PROMISE_MINUTES)
    own = day.terms
    kept = own.fleet if costs is None else priced_in(own.fleet, own.costs.currency)
    return day.plan, Terms(kept if fleet is None else fleet, costs or own.costs, rules or own.rules), day.promised


def own_terms(earlier: Result | StoredDay, given: Terms) -> Terms:
    """Those that the day was planned under, as far as they are known."""
    return earlier.own_terms(given) if isinstance(earlier, StoredDay) else opened(earlier)[1]


def _is_news(before: Day, day: Day) -> bool:
    """Whether anything but the clock and riders' personal data has changed."""
    old, new = before.demand, day.demand
    has_same_bookings = old.booking.keys() == new.booking.keys() and all(
        is_same_request(booking, new.booking[name]) and booking.priority == new.booking[name].priority
        for name, booking in old.booking.items()
    )
    settings = ((one.places, one.vehicles, one.travel, one.traffic, one.reliability) for one in (old, new))
    is_same = has_same_bookings and next(settings) == next(settings) and before.terms == day.terms
    return not is_same or before.plan.events != day.plan.events or before.duties != day.duties


def result_of(earlier: Day, day: Day, replan: Replan | None = None, **fields: Any) -> Result:
    """The whole day as the validator replays it, once every rider who must be called has been."""
    replan = replan or replan_of(earlier, day)
    day = told(day, [call.booking.booking_id for call in calls(day)])
    model, blocks = day.plan.blocks(day.terms, day.overruns)
    require_valid(schedule := replay(model, blocks))
    notes = (*model.instance.notes, *as_notes(idle_settings(model), "settings"), *fields.pop("notes", ()))
    promised = {name: day.promised.get(name, ride.pickup) for name, ride in day.rides.items()}
    fields = dict[str, Any](solver=Joint.name, seed=0, search_seconds=0.0) | fields
    return Result(
        model=model, schedule=schedule, notes=notes, promised=promised, replan=replan, day_plan=day.plan, **fields
    )
