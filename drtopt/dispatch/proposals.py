"""Turns a search's routes into a day, and judges whether that day may replace the one that the search began from.

A day always has a plan, however late it runs. A search can only propose a better one, so it never fails.
"""

from collections.abc import Collection, Iterator, Sequence

from drtopt.model.day_plan import DayPlan, Duty, DutyStep
from drtopt.model.demand import Demand
from drtopt.problems.bookings.lateness import LATE_RIDER_MINUTES
from drtopt.problems.bookings.network import Genes, parts
from drtopt.problems.bookings.state import HEAD
from drtopt.solvers.joint.schedule import schedule_of
from drtopt.solvers.joint.timing import timed_duties
from drtopt.validator.overruns import unexcused
from drtopt.validator.replan import past_faults

from .board import Board
from .cutting import joined
from .day import Day

RIDERS_RULES = ("promise", "time_window", "ride_limit", "order_of_legs")


def proposed(
    board: Board, individual: Genes, retimed: Collection[str] = (), demand: Demand | None = None, seconds: float = 1.0
) -> Day:
    """The day with the routes that differ from the board's, and with new times for the buses that are ``retimed``.

    Every other bus keeps its duty, but for the charges of those that share plugs or power with a changed one.
    ``demand`` replaces the day's if the placeholder has become a real booking. ``seconds`` are for timing charges.
    """
    network, day = board.network, board.day if demand is None else board.day.with_plan(demand=demand)
    classes = [network.vehicle_classes[HEAD - route[0]] for route in parts(individual)]
    names = [one.bus.vehicle_id if one.bus else "" for one in classes]
    rows = [
        row
        for row, (name, route) in enumerate(zip(names, parts(individual), strict=True))
        if name in retimed or name not in board.routes or route.tobytes() != board.routes[name].tobytes()
    ]
    electric = [row for row, one in enumerate(classes) if day.terms.fleet[one.vehicle_type].electric]
    shares_sites = bool(network.model.shared_limits) and not set(rows).isdisjoint(electric)
    rows = sorted({*rows, *electric}) if shares_sites else rows
    duties = [_whole(board, duty, day.demand) for duty in _named(timed_duties(network, individual, rows), day)]
    day = day.with_duties([*duties, *(day.duties[name]._replace(steps=()) for name in board.routes.keys() - names)])
    changed = {duty.vehicle_id for duty in duties} | (board.frozen if shares_sites else set())
    return _with_charges(board, day, [duty for name, duty in day.duties.items() if name in changed], seconds)


def _named(duties: Sequence[Duty], day: Day) -> Iterator[Duty]:
    free = day.free_bus_names()
    return (duty if duty.vehicle_id else duty._replace(vehicle_id=next(free)) for duty in duties)


def _whole(board: Board, duty: Duty, demand: Demand) -> Duty:
    """The bus's past, followed by its new route."""
    if (cut := board.cuts.get(duty.vehicle_id)) is None:
        return duty
    readings = board.day.duties[duty.vehicle_id].readings
    return joined(cut, duty, demand, board.day.terms.rules)._replace(readings=readings)


def _with_charges(board: Board, day: Day, duties: Sequence[Duty], seconds: float) -> Day:
    """Give the new charges of these duties their kWh. Their other steps keep all that is known of them."""
    if not any(day.terms.fleet[duty.vehicle_type].electric for duty in duties):
        return day
    model, schedule, _ = schedule_of(board.network, day.part(duties), seconds, board.day.overruns)
    charged = []
    for duty, timed in zip(duties, DayPlan.of(model, schedule.blocks).duties, strict=True):
        known = {step.item: step for step in duty.steps}
        steps = [known.get(step.item, DutyStep(step.item)) for step in timed.steps]
        charged.append(duty._replace(steps=steps, overnight=timed.overnight))
    return day.with_duties(charged)


def merged(searched: Day, better: Day, newest: Day) -> Day:
    """The newest day with the duties that a search of an earlier one has changed, if they still hold. Else as it is."""
    buses = [bus for bus in searched.duties | better.duties if searched.duties.get(bus) != better.duties.get(bus)]
    riders = [name for name, ride in better.rides.items() if ride.vehicle_id in buses]
    is_untouched = all(newest.duties.get(bus) == searched.duties.get(bus) for bus in buses) and all(
        newest.demand.booking.get(name) == searched.demand.booking[name]
        and newest.rides.get(name) == searched.rides.get(name)
        for name in riders
    )
    if not buses or not is_untouched:
        return newest
    proposal = newest.with_duties(better.duties.get(bus) or searched.duties[bus]._replace(steps=()) for bus in buses)
    return proposal if harms_nobody(newest, proposal) or is_rescue(newest, proposal) else newest


def harms_nobody(day: Day, proposal: Day) -> bool:
    """Whether no rider loses their bus, and no limit or promise is broken by more than before.

    To a rider who had lost their bus, any time is better than none.
    """
    keeps_riders = all(name in proposal.rides for name in day.rides)
    risks = (fault for fault in proposal.at_risk if fault.rule != "promise" or fault.booking in day.rides)
    return keeps_riders and _keeps_past(day, proposal) and not unexcused(risks, day.at_risk)


def buses_at_fault(day: Day, proposal: Day) -> set[str]:
    """The day's buses that lose a rider in the proposal, or that gain an overrun of their own."""
    losing = {ride.vehicle_id for name, ride in day.rides.items() if name not in proposal.rides}
    faults = (fault for fault in unexcused(proposal.overruns, day.overruns) if fault.rule not in RIDERS_RULES)
    return losing | {fault.bus for fault in faults if fault.bus and fault.bus in day.duties}


def is_rescue(day: Day, proposal: Day) -> bool:
    """Whether the proposal has less trouble. Riders may be late in it for others' sake, but no bus gains an overrun."""
    of_buses = [fault for fault in proposal.overruns if fault.rule not in RIDERS_RULES]
    is_sound = all(name in proposal.rides for name in day.rides) and not unexcused(of_buses, day.overruns)
    return is_sound and _keeps_past(day, proposal) and _trouble(proposal) < _trouble(day)


def _trouble(day: Day) -> tuple[int, int, float]:
    """(riders without a bus, overruns of buses, the weighted minutes by which riders are late)."""
    late: dict[str | None, float] = {}
    for fault in (fault for fault in day.at_risk if fault.rule in RIDERS_RULES):
        late[fault.booking] = max(late.get(fault.booking, 0.0), fault.amount or 0.0)
    of_buses = sum(fault.rule not in RIDERS_RULES for fault in day.overruns)
    return len(day.without_bus), of_buses, round(sum(LATE_RIDER_MINUTES + minutes for minutes in late.values()), 2)


def _keeps_past(day: Day, proposal: Day) -> bool:
    changed = [
        name for name in {**day.duties, **proposal.duties} if day.duties.get(name) is not proposal.duties.get(name)
    ]
    before, after = (
        [(r.model, r.vehicle) for r in (one.replay(n) for n in changed if n in one.duties)] for one in (day, proposal)
    )
    return not any(past_faults(before, after, day.now))
