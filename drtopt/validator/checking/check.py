"""Replays and prices a plan that was made elsewhere: a file, or the blocks that came with the timetable."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from drtopt.model.costs import Costs
from drtopt.model.day_plan import Terms
from drtopt.model.demand import Demand
from drtopt.model.errors import DataWarning, InputError, some
from drtopt.model.fleet import VehicleType, default_fleet
from drtopt.model.instance import Instance
from drtopt.model.model import Model
from drtopt.model.records import Violation
from drtopt.model.result import Result
from drtopt.model.rules import Rules
from drtopt.model.schedule import Block, Charge, Pause, Schedule, is_pause
from drtopt.readers.day_json import with_stored_wheelchair_rule
from drtopt.readers.plan import RoundedCharge, plan_file, read_plan
from drtopt.readers.plan_stops import PlannedStops, names_a_stop, planned_trips, read_planned_stops
from drtopt.solvers.two_steps.trips import as_instance
from drtopt.validator.replay import replay

from .as_it_went import as_it_went, day_with_events
from .breaks import with_breaks, without_breaks
from .completion import completed
from .rebuilding import located, rebuilt
from .rounding import undo_rounding
from .today import todays_plan

Plan = str | Path | Result | Schedule | Sequence[Block]


def check_plan(
    instance: Instance | Demand,
    plan: Plan | None = None,
    *,
    fleet: Mapping[str, VehicleType] | None = None,
    costs: Costs | None = None,
    rules: Rules | None = None,
    today: Mapping[str, VehicleType] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Schedule:
    """Replay a plan. The schedule's ``violations`` list every broken rule, and its ``total_cost`` is the price.

    ``plan`` is a schedule.json, .csv or .xlsx file, a result, a schedule, or None for the ``block_id`` of the trips.
    Those are run by the types in ``today``, or else by the fleet's diesel types without their limits.
    In any other plan, a block without a type or depot gets the cheapest one that works; without a type, also the
    charges that it needs. For bookings, the stops of a schedule.json or a result are replayed against them as they are
    now. For a plan that only names its trips, a demand is routed first.
    ``columns`` maps a table's column names to its headers.
    """
    fleet = default_fleet() if fleet is None else fleet
    return checked(instance, plan, fleet, costs or Costs(), rules or Rules(), today, columns)[1]


def checked(
    given: Instance | Demand,
    plan: Plan | None,
    fleet: Mapping[str, VehicleType],
    costs: Costs,
    rules: Rules,
    today: Mapping[str, VehicleType] | None = None,
    columns: Mapping[str, str] | None = None,
) -> tuple[Model, Schedule]:
    """As ``check_plan``, with the model that the plan was replayed against."""
    given = _without_margin(given)
    if isinstance(given, Demand) and isinstance(fleet, Mapping):
        given = given.with_types_of(fleet)
    day = plan.day_plan if isinstance(plan, Result) else None
    if isinstance(plan, str | Path):
        blocks = read_plan(plan, columns)
        if isinstance(given, Demand):
            given = with_stored_wheelchair_rule(given, plan_file(plan).parent)
            day = day_with_events(plan_file(plan).parent, Terms(fleet, costs, rules), given)
    else:
        schedule = plan.schedule if isinstance(plan, Result) else plan
        blocks = schedule.blocks if isinstance(schedule, Schedule) else list(schedule or ())
    given = as_it_went(given, day) if day and isinstance(given, Demand) else given
    model, blocks, found_faults = _model(given, plan, blocks, Terms(fleet, costs, rules))
    instance = model.instance
    if plan is None:
        return _todays(model, today)
    parts = [without_breaks(_with_named_bus(model, block)) for block in blocks]
    blocks = [block for block, _ in parts]
    if isinstance(plan, str | Path) and plan_file(plan).suffix.lower() != ".json":
        blocks = [_as_meant(model, block) for block in blocks]
    found_faults += [fault for block in blocks for fault in _unknown_trips(instance, block)]
    given_blocks = [_without_unknown_trips(instance, block) for block in blocks]
    blocks = completed(model, given_blocks)
    for at, (_, breaks) in enumerate(parts):
        blocks[at], faults = with_breaks(model, given_blocks[at], blocks[at], breaks)
        found_faults += [fault.of_bus(blocks[at].vehicle_id or str(at + 1)) for fault in faults]
    schedule = replay(model, [undo_rounding(model, block) for block in blocks])
    return model, replace(schedule, violations=(*found_faults, *schedule.violations))


def _without_margin(given: Instance | Demand) -> Instance | Demand:
    """A plan is valid without a margin for a bad day. Its random days tell how often it runs flat."""
    if not isinstance(given, Instance | Demand):
        return given
    if isinstance(given, Instance) and (demand := given.demand) is not None:
        return replace(given, demand=replace(demand, reliability=replace(demand.reliability, flat=None)))
    return replace(given, reliability=replace(given.reliability, flat=None))


def _model(
    given: Instance | Demand, plan: Plan | None, blocks: list[Block], terms: Terms
) -> tuple[Model, list[Block], list[Violation]]:
    """The model to replay the plan on, the blocks, and the faults that were found on the way."""
    if isinstance(given, Demand):
        demand, own = given, None
    else:
        own = given if isinstance(given, Instance) and given.is_joint else as_instance(given)
        if own.demand is None:
            if own.has_bookings and isinstance(terms.costs, Costs) and terms.costs.ride_per_minute:
                raise InputError(f"costs.ride_per_minute needs the table of bookings; {own.name} has only their trips.")
            return Model(own, *terms), blocks, []
        demand = own.demand
    planned, blocks = None, [located(demand, block) for block in blocks]
    if isinstance(plan, Result) and plan.model.instance.has_bookings:
        planned = PlannedStops(planned_trips(plan.model.instance), plan.model.outcome, plan.model.now)
    elif isinstance(plan, str | Path):
        planned = read_planned_stops(plan, can_route_first=own is not None or not demand.vehicles)
    if planned and not (own and _only_schedules(planned, own)):
        return rebuilt(demand, planned, blocks, terms)
    if own is None:
        _require_routable(demand, plan)
    return Model(own or as_instance(demand, terms.fleet), *terms), blocks, []


def _only_schedules(planned: PlannedStops, instance: Instance) -> bool:
    """Whether the plan only puts on buses the trips that were routed first for this instance."""
    decides_more = instance.is_joint or planned.outcome.by_taxi or math.isfinite(planned.now)
    return not decides_more and planned.trips.items() <= planned_trips(instance).items()


def _require_routable(demand: Demand, plan: Plan | None) -> None:
    """Refuse a plan that lists no stops, unless routing the bookings first could have made its trips."""
    buses = plan.vehicles if isinstance(plan, Schedule) else ()
    if demand.benchmark or demand.vehicles or any(names_a_stop(s.origin) for bus in buses for s in bus.activities):
        raise InputError(f"The plan lists no stops to check against {demand.name}. Give its schedule.json or Result.")


def _todays(model: Model, fleet: Mapping[str, VehicleType] | None) -> tuple[Model, Schedule]:
    today = todays_plan(model, fleet)
    if today is None:
        raise InputError(
            f"No trip of {model.instance.name} has a block_id. Name a plan: a schedule.csv or schedule.json."
        )
    if not today.complete:
        warnings.warn(today.coverage, DataWarning, stacklevel=4)
    return today.model, today.schedule


def _with_named_bus(model: Model, block: Block) -> Block:
    """The block with its named bus's own type and depot, where the plan leaves them out."""
    if (bus := model.named_bus(block.vehicle_id)) is None:
        return block
    return replace(block, vehicle_type=block.vehicle_type or bus.vehicle_type, depot=block.depot or bus.depot)


def _as_meant(model: Model, block: Block) -> Block:
    """Allow for a table made by hand: rows in any order, stale times beside trips, and a type in other letter case.

    A charge after the last trip is an overnight charge. For bookings, that holds only for one written by hand at the
    bus's depot.
    """

    def when(step: str | Charge | Pause) -> tuple[float, ...]:
        if not isinstance(step, str):
            return ((step.start + step.end) / 2,)  # its ends may be rounded into the trips beside it
        trip = model.instance.trip.get(step)
        return (trip.start, trip.end) if trip else ()

    listed = list(block.steps)
    for at, step in enumerate(listed):
        if is_pause(step, "parked") and math.isnan(step.start):  # without times, it follows the row above it
            minute = max(when(listed[at - 1]) if at else (), default=0.0)
            listed[at] = replace(step, start=minute, end=minute)
    steps, overnight = sorted(listed, key=when), list(block.overnight)
    while block.trip_ids and isinstance(last := steps[-1], Charge):
        if model.demand and not (isinstance(last, RoundedCharge) and block.depot in ("", last.place)):
            break
        overnight.append(last)
        steps.pop()
    types = {name.casefold(): name for name in model.fleet} | {name: name for name in model.fleet}
    name = types.get(block.vehicle_type) or types.get(block.vehicle_type.casefold(), block.vehicle_type)
    return replace(block, vehicle_type=name, steps=tuple(steps), overnight=tuple(sorted(overnight, key=when)))


def _unknown_trips(instance: Instance, block: Block) -> list[Violation]:
    """A violation, if some of the block's trips are not in the timetable and others are."""
    unknown = tuple(trip_id for trip_id in block.trip_ids if trip_id not in instance.trip)
    if not unknown or len(unknown) == len(block.trip_ids):  # the validator names those of a block that has no other
        return []
    fault = Violation(f"these trips are not in the timetable: {some(unknown)}", "unknown_name", names=unknown)
    return [fault.of_bus(block.vehicle_id or "without an id")]


def _without_unknown_trips(instance: Instance, block: Block) -> Block:
    """The block without its unknown trips, so that one misspelt trip does not hide its other faults and cost."""
    if not _unknown_trips(instance, block):
        return block
    return replace(block, steps=tuple(s for s in block.steps if not isinstance(s, str) or s in instance.trip))
