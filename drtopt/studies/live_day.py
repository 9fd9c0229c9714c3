"""A day on which only a share of the bookings is known in advance, and a ``Dispatcher`` takes the rest as they come."""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

from drtopt.api import solve
from drtopt.dispatch.day import Day
from drtopt.dispatch.dispatcher import Dispatcher
from drtopt.dispatch.enquiries import USUAL_PROMISE_MINUTES
from drtopt.model.clock import clock
from drtopt.model.costs import Costs
from drtopt.model.day_plan import DayPlan
from drtopt.model.demand import Booking, Demand
from drtopt.model.errors import InfeasibleError
from drtopt.model.fleet import VehicleType
from drtopt.model.result import Progress, Result, summed
from drtopt.model.rules import Rules
from drtopt.model.settings import NonNegative, PositiveCount, Share, check_fields
from drtopt.solvers.joint.solver import Joint
from drtopt.validator.replay import replay


@dataclass(frozen=True, kw_only=True)
class LiveDay:
    """How a day is played when only some of its bookings are known in advance."""

    share_ahead: Annotated[Share | None, "The share of bookings that are planned in advance. Null is no live day."] = (
        None
    )
    lead_minutes: Annotated[
        NonNegative, "How long before its pickup a booking is made, if it has no `booked_at` on the day."
    ] = 60
    accept_minutes: Annotated[NonNegative, "The furthest from their own time that a caller accepts."] = 30
    promise_minutes: Annotated[NonNegative, "The most that a promised pickup moves."] = USUAL_PROMISE_MINUTES
    improve_every: Annotated[PositiveCount, "After so many calls, the rest of the day is searched again."] = 10
    improve_steps: Annotated[PositiveCount, "The steps of each such search."] = 2_000

    def __post_init__(self) -> None:
        check_fields(self)

    def in_order_made(self, demand: Demand) -> list[Booking]:
        return sorted(demand.bookings, key=lambda b: self.call(b, demand) if b.booked_at is None else b.booked_at)

    def call(self, booking: Booking, demand: Demand) -> float:
        """The minute at which it is offered, unless it is planned in advance."""
        if _made_on_the_day(booking):
            return booking.booked_at or 0.0
        return max(_wanted_pickup(booking, demand) - self.lead_minutes, demand.begins)

    def notes(self, demand: Demand) -> list[str]:
        notes = [f"Callers accept a time up to {self.accept_minutes:g} min from their own."]
        if assumed := sum(not _made_on_the_day(booking) for booking in demand.bookings):
            notes.append(
                f"{assumed:,} of {len(demand.bookings):,} bookings have no booked_at on the day itself. Those not "
                f"booked ahead are taken to be made {self.lead_minutes:g} min before their pickup."
            )
        if not demand.vehicles:
            notes.append("The buses have no names, so at least one booking is planned in advance.")
        return notes


def play(
    demand: Demand,
    live: LiveDay,
    solver: Joint,
    *,
    fleet: Mapping[str, VehicleType] | None = None,
    costs: Costs | None = None,
    rules: Rules | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> Result:
    """The day as it ended. Those for whom the advance plan has no room are the first to be offered another time."""
    began, stop, order = time.perf_counter(), stop or threading.Event(), live.in_order_made(demand)
    plan_ahead = partial(solve, solver=solver, fleet=fleet, costs=costs, rules=rules, seed=seed, stop=stop)
    ahead, count = _advance_plan(demand, order, round((live.share_ahead or 0) * len(order)), plan_ahead)
    start = _replayed(ahead, _without_unserved) if ahead else replace(demand, bookings=())
    desk = Dispatcher(start, promise_minutes=live.promise_minutes, fleet=fleet, costs=costs, rules=rules)
    planned = start.model.demand.booking if isinstance(start, Result) and start.model.demand else {}
    calls = [(demand.begins, booking) for booking in order[:count] if booking.booking_id not in planned]
    calls += sorted(((live.call(booking, demand), booking) for booking in order[count:]), key=lambda call: call[0])

    improver = replace(solver, steps=live.improve_steps, time_limit=None, warm_start=None)
    refused, history, operators = dict[str, str](), list[Progress](), list(ahead.operators if ahead else ())

    def report(done: float) -> None:
        seconds, cost = time.perf_counter() - began, desk.result.total_cost
        history.append(Progress(generation=len(history) + 1, evaluations=0, seconds=seconds, done=done, best_cost=cost))
        on_progress(history[-1])

    for number, (minute, booking) in enumerate(calls, 1):
        if stop.is_set():
            refused[booking.booking_id] = "the run was stopped before it was made"
            continue
        desk.advance(minute)
        offers = desk.offer(booking)
        if offers and abs(offers[0].shift_minutes) <= live.accept_minutes:
            desk.accept(offers[0])
        else:
            too_far = f"at {clock(minute)} no time within {live.accept_minutes:g} min fitted"
            refused[booking.booking_id] = offers.reason or too_far
        if number % live.improve_every == 0:
            desk.improve(improver, seed=seed + number)
            operators += desk.result.operators
        report(number / len(calls))
    if not calls:
        report(1.0)
    result = _replayed(desk.result, partial(_with_refused, demand, refused, desk.result))
    return replace(
        result,
        seed=seed,
        search_seconds=time.perf_counter() - began,
        setup_seconds=0.0,
        history=tuple(history),
        operators=summed(operators),
        interrupted=stop.is_set(),
        notes=(*demand.notes, *live.notes(demand)),
    )


def service(demand: Demand, result: Result) -> dict[str, float | None]:
    """How the bookings of ``demand`` fared. Those by taxi are in neither figure."""
    day = Day.of(result, USUAL_PROMISE_MINUTES)
    own = sum(day.plan.demand.booking[name] == demand.booking[name] for name in day.rides)
    return {"own_time_bookings": own, "other_time_bookings": len(day.rides) - own}


def _advance_plan(
    demand: Demand, order: Sequence[Booking], count: int, plan: Callable[[Demand], Result]
) -> tuple[Result | None, int]:
    """(The plan, the number of bookings that it looked at). Without named buses it must serve at least one."""
    count = count if demand.vehicles else max(count, 1)
    while count:
        try:
            return plan(replace(demand, bookings=order[:count])), count
        except InfeasibleError:
            if count >= len(order):
                raise
            if demand.vehicles:
                break
            count += 1
    return None, count


def _replayed(result: Result, change: Callable[[DayPlan], DayPlan]) -> Result:
    day = Day.of(result, USUAL_PROMISE_MINUTES)
    model, blocks = (plan := change(day.plan)).blocks(day.terms, day.overruns)
    return replace(result, model=model, schedule=replay(model, blocks), nearest={}, replan=None, day_plan=plan)


def _without_unserved(plan: DayPlan) -> DayPlan:
    """A refused caller does not call again, so the dispatcher must not find them a place later."""
    unserved = dict(plan.unserved)
    bookings = [booking for booking in plan.demand.bookings if booking.booking_id not in unserved]
    return replace(plan, demand=replace(plan.demand, bookings=bookings), unserved=())


def _with_refused(demand: Demand, refused: Mapping[str, str], result: Result, plan: DayPlan) -> DayPlan:
    """One that has a taxi price goes by taxi, as it would have in advance."""
    by_taxi = [name for name in refused if result.model.taxi_price(demand.booking[name]) is not None]
    unserved = [(name, reason) for name, reason in refused.items() if name not in by_taxi]
    bookings = [plan.demand.booking.get(name, booking) for name, booking in demand.booking.items()]
    return replace(
        plan,
        demand=replace(plan.demand, bookings=bookings),
        unserved=(*plan.unserved, *unserved),
        by_taxi=(*plan.by_taxi, *by_taxi),
    )


def _made_on_the_day(booking: Booking) -> bool:
    return booking.booked_at is not None and booking.booked_at >= 0


def _wanted_pickup(booking: Booking, demand: Demand) -> float:
    pickup, dropoff = booking.pickup, booking.dropoff
    direct = pickup.service_minutes + float(demand.travel([pickup.point, dropoff.point])[0][0, 1])
    times = (pickup.earliest, pickup.latest, dropoff.earliest - direct, dropoff.latest - direct)
    return next(filter(math.isfinite, times), demand.opens)
