"""Gives a plan's charges their kWh, and moves them to cheaper times where there are any.

The work is done by ``solvers.charging``, which is made for timetables. It knows nothing of breaks, wheelchair places or
a day that has begun. Where those apply, it is given a *stand-in* for each bus: a block with one made-up trip from each
charge to the next, which uses the energy of all that lies between them.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import pairwise

from drtopt.model.as_timetable import as_timetable
from drtopt.model.bus_work import without_own_terms
from drtopt.model.instance import Instance, Trip
from drtopt.model.model import Model
from drtopt.model.rules import Rules
from drtopt.model.schedule import Block, Charge, Pause, is_pause
from drtopt.model.traffic import NO_TRAFFIC
from drtopt.problems.bookings.building import shared_plugs
from drtopt.problems.bookings.network import RouteNetwork
from drtopt.problems.timetable.arrays import END, charging_curves
from drtopt.problems.timetable.block_cost import PARKED
from drtopt.problems.timetable.blocks import PlannedCharge, plan_block
from drtopt.problems.timetable.network import Network
from drtopt.solvers.charging.timing import time_charges
from drtopt.validator.bus_day import BusDay
from drtopt.validator.replay import replay

# A timetable's network tabulates all pairs of places, and each trip of bookings adds two. So buses go in batches.
BATCH_TRIPS = 200
MOST_TRIPS_TIMED_TOGETHER = 1_500
NO_KWH = 1e-6


def with_energy(
    network: RouteNetwork, model: Model, blocks: Sequence[Block], seconds: float
) -> tuple[list[Block], list[str]]:
    """The blocks with their charges' times and kWh, and notes for the user.

    Charges that have begun stay as they are.
    """
    blocks = list(blocks)
    electric = [row for row, block in enumerate(blocks) if model.fleet[block.vehicle_type].electric]
    if not electric:
        return blocks, []
    timetable = as_timetable(model.instance, [blocks[row] for row in electric])
    has_traffic = model.traffic.hourly or network.demand.is_planned_for_delays
    if (
        network.is_replanned
        or model.limits_wheelchairs
        or network.demand.vehicles
        or model.rules.break_minutes
        or has_traffic
    ):
        return _by_stand_ins(model, timetable, blocks, electric, seconds), []
    batches = _batches(electric, blocks, MOST_TRIPS_TIMED_TOGETHER if model.shared_limits else BATCH_TRIPS)
    is_split = bool(model.shared_limits) and len(batches) > 1
    for rows in _batches(electric, blocks, BATCH_TRIPS) if is_split else batches:
        trips = [timetable.trip[name] for row in rows for name in blocks[row].trip_ids]
        part = Network(_part(model, timetable, trips))
        charged = _at_full_power(part, [blocks[row] for row in rows])
        timed = None if is_split else time_charges(part.model, charged, seconds / len(batches), part)
        for row, block in zip(rows, timed or charged, strict=True):
            blocks[row] = block
    note = (
        f"With more than {MOST_TRIPS_TIMED_TOGETHER:,} trips on electric buses, each charge takes its turn at a plug "
        "at full power, and is not moved to cheaper hours."
    )
    return blocks, [note] * is_split


def _batches(rows: list[int], blocks: Sequence[Block], most: int) -> list[list[int]]:
    """Split the blocks at ``rows`` into consecutive batches of at most ``most`` trips, or of one longer block."""
    batches: list[list[int]] = []
    count = most
    for row in rows:
        if count + len(blocks[row].trip_ids) > most:
            batches.append([])
            count = 0
        batches[-1].append(row)
        count += len(blocks[row].trip_ids)
    return batches


def _part(model: Model, timetable: Instance, trips: list[Trip], rules: Rules | None = None) -> Model:
    """The model of some trips, whose batteries are still sized for the whole day's worst hour."""
    ends = {end for trip in trips for end in (trip.origin, trip.destination)}
    places = [place for place in timetable.places if place.depot or place.can_charge or place.place_id in ends]
    names = {place.place_id for place in places}
    deadheads = {run: drive for run, drive in timetable.deadheads.items() if names.issuperset(run)}
    part = Instance(trips, places, deadheads=deadheads, name=timetable.name, traffic=NO_TRAFFIC)
    return without_own_terms(Model(part, model.fleet, model.costs, rules or model.rules).sized_like(model))


def _at_full_power(part: Network, blocks: Sequence[Block]) -> list[Block]:
    """The blocks with each charge at its planned time, at the full power that the search counted on."""
    number, capped = {place.place_id: at for at, place in enumerate(part.model.chargers)}, copy(part)
    capped.arrays = part.arrays._replace(curves=charging_curves(shared_plugs(part.model)[1]))

    def planned(step: Charge | Pause) -> PlannedCharge:
        return PlannedCharge(number[step.place] if isinstance(step, Charge) else PARKED, step.start, step.end)

    def charged(block: Block) -> Block:
        charges = {END: [planned(charge) for charge in block.overnight]}
        for step, after in pairwise(block.steps):
            if not isinstance(step, str) and isinstance(after, str):
                charges[part.number[after]] = [planned(step)]
        chain = [part.number[name] for name in block.trip_ids]
        vehicle_class = part.options.index((block.vehicle_type, block.depot))
        return replace(plan_block(capped, chain, vehicle_class, charges), vehicle_id=block.vehicle_id)

    return [charged(block) for block in blocks]


def _by_stand_ins(
    model: Model, timetable: Instance, blocks: list[Block], rows: list[int], seconds: float
) -> list[Block]:
    """Time the charges of the blocks at ``rows`` on their stand-ins, and copy them back into the blocks."""
    trips, stand_ins = list[Trip](), list[Block]()
    for row in rows:
        block, steps = blocks[row], list[str | Charge | Pause]()
        for step in _stand_in(model, block, f"{row}:"):
            trips += [step] if isinstance(step, Trip) else []
            steps.append(step.trip_id if isinstance(step, Trip) else step)
        night = tuple(charge for charge in block.overnight if _lacks_kwh(model, charge))
        home = model.home_of(block.vehicle_id, block.depot)
        stand_ins.append(replace(block, depot=home, steps=tuple(steps), overnight=night))
    rules = Rules(plug_in_minutes=model.rules.plug_in_minutes, min_charge_minutes=model.rules.min_charge_minutes)
    unpaid = {name: replace(bus, hourly_cost=0) for name, bus in model.fleet.items()}  # so that none chooses to park
    part = Network(replace(_part(model, timetable, trips, rules), fleet=unpaid).sized_like(model))
    charged = _at_full_power(part, stand_ins)

    def real_blocks(found: list[Block]) -> list[Block]:
        own = dict(zip(rows, found, strict=True))
        return [_with_charges_of(model, block, own[row]) if row in own else block for row, block in enumerate(blocks)]

    if (model.costs.tariff or model.costs.peak_per_kw) and (timed := time_charges(part.model, charged, seconds, part)):
        cheaper = replay(model, real_blocks(timed))
        if not cheaper.violations and cheaper.total_cost < replay(model, real_blocks(charged)).total_cost:
            return real_blocks(timed)
    return real_blocks(charged)


def _lacks_kwh(model: Model, step: object) -> bool:
    """Whether a step is a charge that is still to come, and has not been given its kWh."""
    return isinstance(step, Charge) and step.start >= model.now and not step.kwh


def _stand_in(model: Model, block: Block, prefix: str) -> Iterator[Trip | Charge]:
    """The steps of a block's stand-in: each charge that lacks its kWh, with made-up trips before, between and after.

    A trip's energy is the fall of the battery since the last such charge, as the validator replays it.
    """
    day, bus = BusDay(model, block), model.fleet[block.vehicle_type]
    activities = iter(activity for activity in day.activities if activity.kind in ("trip", "charge", "break", "wait"))
    here, leaves, level = day.home, day.pull_out, day.battery.full_kwh

    def trip(number: int, place: str, arrives: float, left: float) -> Trip:
        kwh = max(level - left, 0.0) / bus.weight_factor
        return Trip(f"{prefix}{number}", leaves, max(arrives, leaves), here, place, 0, energy_kwh=kwh)

    timed = [(number, step) for number, step in enumerate(block.steps) if not is_pause(step, "parked")]
    for (number, step), activity in zip(timed, activities, strict=True):
        if isinstance(step, Charge) and _lacks_kwh(model, step):
            before = [a for a in day.activities[: day.activities.index(activity)] if a.kind not in ("break", "parked")]
            arrives = min(max(before[-1].end, model.now), step.start) if before else step.start
            yield from (trip(number, step.place, arrives, activity.battery_kwh or 0.0), step)
            here, leaves, level = step.place, _must_leave(model, block, number), activity.battery_kwh or 0.0
    begun = [charge for charge in block.overnight if not _lacks_kwh(model, charge)]
    free = max([day.pull_in, model.now, *(charge.end for charge in begun)])
    yield trip(len(block.steps), day.home, free, day.left_kwh + sum(charge.kwh for charge in begun))


def _must_leave(model: Model, block: Block, at: int) -> float:
    """The latest end of the charge at position ``at`` among the block's steps."""
    before, charge, after = [None, *block.steps, None][at : at + 3]
    assert isinstance(charge, Charge)
    if not isinstance(after, str):
        return max(charge.end, before.end) if isinstance(before, Pause) and before.place == charge.place else charge.end
    if model.demand and model.demand.is_planned_for_delays:  # the time after the charge is slack
        return charge.end
    trip = model.instance.trip[after]
    return max(charge.end, model.departure(trip.start - model.rules.layover_minutes, charge.place, trip.origin))


def _with_charges_of(model: Model, block: Block, stand_in: Block) -> Block:
    """The block, in which each charge that lacked its kWh is replaced by the stand-in's charges in that gap."""
    gaps: list[list[Charge]] = []
    for step in stand_in.steps:
        if isinstance(step, Charge):
            gaps[-1].append(step)
        else:
            gaps.append([])
    found = iter(gaps)
    steps = [new for step in block.steps for new in (next(found) if _lacks_kwh(model, step) else [step])]
    night = [charge for charge in block.overnight if not _lacks_kwh(model, charge)]
    night += [charge for charge in stand_in.overnight if charge.kwh > NO_KWH]
    return replace(block, steps=tuple(steps), overnight=tuple(night))
