"""Fills in what a plan made elsewhere leaves open: types, depots and charges.

The solvers are imported late, because a complete plan needs no compiled code.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from drtopt.model.as_timetable import as_timetable
from drtopt.model.instance import Trip
from drtopt.model.model import Model
from drtopt.model.schedule import Block, Pause, is_pause
from drtopt.validator.bus_day import BusDay
from drtopt.validator.replay import replay

from .rounding import can_replay

TIMING_SECONDS = 2.0  # for each attempt to fit the blocks' charges to the plugs


def completed(model: Model, blocks: Sequence[Block]) -> list[Block]:
    """The blocks with their types and depots. One that had no type also gets the charges that it needs."""
    depots = [place.place_id for place in model.instance.places if place.depot]
    blocks = [block if block.depot else replace(block, depot=_where_parked(block, depots)) for block in blocks]

    def is_plannable(block: Block) -> bool:
        only_trips = all(
            step in model.instance.trip or is_pause(step, "parked") for step in (*block.steps, *block.overnight)
        )
        return not block.vehicle_type and bool(block.trip_ids) and only_trips and block.depot in ("", *depots)

    plannable = list(filter(is_plannable, blocks))
    trips_only = (
        replace(model, instance=as_timetable(model.instance, plannable)) if plannable and model.demand else model
    )
    planned = {
        block: found for block, found in zip(plannable, planned_alone(trips_only, plannable), strict=True) if found
    }
    together = _together(trips_only, list(planned.values()), keep_depots=any(block.depot for block in planned))
    planned = dict(zip(planned, together, strict=True))
    return [
        _with_stated_pull_ins(model, block, planned[block], depots)
        if block in planned
        else _least_broken(model, block, depots)
        for block in blocks
    ]


def _where_parked(block: Block, depots: list[str]) -> str:
    """The depot at which the block parks, or an empty string. A bus parks only at its own depot."""
    return next((step.place for step in block.steps if is_pause(step, "parked") and step.place in depots), "")


def _with_stated_pull_ins(model: Model, given: Block, planned: Block, depots: list[str]) -> Block:
    """The ``planned`` block, which was made from the trips alone, with the parking that the ``given`` one states.

    A gap in which it charges keeps the charge. If the given block as it stands breaks fewer rules, that is returned.
    """
    planned = replace(planned, vehicle_id=given.vehicle_id)
    if not any(is_pause(step, "parked") for step in given.steps):
        return planned
    pulls_in_after = {before for before, step in pairwise(given.steps) if is_pause(step, "parked")}
    candidates = [_parked_between(model, planned, lambda first, _: first.trip_id in pulls_in_after)]
    candidates.append(_least_broken(model, given, depots))  # the further km may be too many for the planned charges
    return min(candidates, key=lambda candidate: len(BusDay(model, candidate).faults))


def planned_alone(model: Model, blocks: Sequence[Block], types: list[str] | None = None) -> list[Block | None]:
    """Each block as if it were the only one, with the cheapest of these types; None where none can run it."""
    if not blocks:
        return []
    from drtopt.problems.timetable.blocks import plan_blocks

    depots = [[block.depot] if block.depot else None for block in blocks]
    return plan_blocks(model, [block.trip_ids for block in blocks], [types] * len(blocks), depots)


def _together(model: Model, blocks: list[Block], keep_depots: bool) -> list[Block]:
    """Let blocks that were planned alone share the buses, depots and plugs, so that our choices break no rule."""
    trip_ids = [trip_id for block in blocks for trip_id in block.trip_ids]
    if not blocks or len(set(trip_ids)) < len(trip_ids) or not model.units.has_times:
        return blocks
    from drtopt.problems.timetable.blocks import plan
    from drtopt.problems.timetable.network import Network

    part = replace(model.instance, trips=[model.instance.trip[name] for name in trip_ids])
    model = replace(model, instance=part)
    if not keep_depots and replay(model, blocks).violations:
        network = Network(model)
        chains = (network.block(block.trip_ids) for block in blocks)
        by_first_trip = {block.steps[0]: block for block in plan(network, network.encode(chains))}
        blocks = [by_first_trip[block.steps[0]] for block in blocks]
    return (_timed(model, blocks) or blocks) if model.plans_nights else blocks


def _timed(model: Model, blocks: list[Block]) -> list[Block] | None:
    """The blocks with their cheapest charges; None if none are found.

    If the chargers cannot serve every bus, those that use the most energy become fuel buses. A bisection finds how few.
    """
    from drtopt.solvers.charging.timing import time_charges

    if found := time_charges(model, blocks, TIMING_SECONDS):
        return found
    on_fuel = planned_alone(model, blocks, [name for name, bus in model.fleet.items() if not bus.electric])
    kwh = [bus.energy_kwh for bus in replay(model, blocks).vehicles]
    swaps = [(row, block) for row, block in enumerate(on_fuel) if block and kwh[row]]
    swaps.sort(key=lambda swap: -kwh[swap[0]])
    too_few, enough = 0, len(swaps) + 1
    while enough - too_few > 1:
        count = (too_few + enough) // 2
        if timed := time_charges(model, list((dict(enumerate(blocks)) | dict(swaps[:count])).values()), TIMING_SECONDS):
            found, enough = timed, count
        else:
            too_few = count
    return found


def _least_broken(model: Model, block: Block, depots: list[str]) -> Block:
    """The block with the type and depot, where it leaves them open, that give the fewest faults and then least cost."""
    candidates = [
        replace(_based_at(depot, block), vehicle_type=name)
        for name in ([block.vehicle_type] if block.vehicle_type else model.fleet)
        for depot in ([block.depot] if block.depot else depots)
    ]
    if not can_replay(model, candidates[0]):
        return candidates[0]
    candidates += [
        parked for candidate in candidates if (parked := _parked_for_trips_from_depot(model, candidate)) != candidate
    ]
    if len(candidates) == 1:
        return candidates[0]
    days = [BusDay(model, candidate) for candidate in candidates]
    return min(days, key=lambda day: (len(day.faults), day.vehicle("").costs.total)).block


def _based_at(depot: str, block: Block) -> Block:
    steps = (
        replace(step, place=depot) if is_pause(step, "parked") and not step.place else step for step in block.steps
    )
    return replace(block, depot=depot, steps=tuple(steps))


def _parked_for_trips_from_depot(model: Model, block: Block) -> Block:
    """A paid bus that drives to a trip which starts at its depot has pulled in, whether or not a row says so."""
    if not model.fleet[block.vehicle_type].hourly_cost:
        return block
    return _parked_between(model, block, lambda first, second: second.origin == block.depot != first.destination)


def _parked_between(model: Model, block: Block, pulls_in: Callable[[Trip, Trip], bool]) -> Block:
    """The block, parked in those gaps between two trips that ``pulls_in`` picks and that have no other step."""
    trips, steps = model.instance.trip, list(block.steps[:1])
    for before, step in pairwise(block.steps):
        if isinstance(before, str) and isinstance(step, str):
            first, second = trips[before], trips[step]
            if pulls_in(first, second) and first.next_trip != step:
                steps.append(Pause("parked", block.depot, first.end, second.start))
        steps.append(step)
    return replace(block, steps=tuple(steps))
