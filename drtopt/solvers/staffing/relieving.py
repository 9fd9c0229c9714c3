"""Changes the blocks that no drivers could work, because a bus stays away from relief points for too long.

It sweeps through the day. The bus whose driver is the first to run out of time pulls in after an earlier trip. Another
bus takes over the rest of its trips, and may hand over its own in return. A further bus is the last resort.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import count
from math import inf
from typing import NamedTuple

from drtopt.model.clock import clock
from drtopt.model.errors import InfeasibleError
from drtopt.solvers.duties.search import paid_minutes

from .bus_days import CutDay, Days
from .cutting import spells_of, work_of

CUTS_TRIED = 4  # the trips before a driver's time runs out, after which the bus may pull in
WORKABLE_TRIED = 4  # of the changes that work, so many are priced in full


class Change(NamedTuple):
    """New chains with their vehicle classes: for the bus, and for its ``partner``, which is None for a further bus."""

    estimate: float
    partner: int | None
    chains: tuple[tuple[tuple[int, ...], int], ...]
    pull_ins: frozenset[int]


def relieved(days: Days, fleet: list[CutDay]) -> tuple[list[CutDay], int]:
    """(the buses' days, each of which drivers can work; the number of changes). Raises InfeasibleError."""
    fleet, changes = list(fleet), 0
    overdue = [_overdue_at(days, day) for day in fleet]
    while (minute := min(overdue, default=inf)) < inf:
        bus = overdue.index(minute)
        if (found := _cheapest_change(days, fleet, bus, minute)) is None:
            raise InfeasibleError(_why_not(days, fleet[bus], minute))
        partner, new_days = found
        kept = [number for number in range(len(fleet)) if number not in (bus, partner)]
        fleet = [*(fleet[number] for number in kept), *new_days]
        overdue = [*(overdue[number] for number in kept), *(_overdue_at(days, day) for day in new_days)]
        changes += 1
    return fleet, changes


def _overdue_at(days: Days, day: CutDay) -> float:
    """The end of the first piece at which a driver who worked nothing else would break a rule; inf if there is none."""
    work = work_of(days.reliefs, [])
    for spell in spells_of(day.pieces):
        if paid_minutes(work, spell) == inf:
            for last, piece in enumerate(spell):
                if paid_minutes(work, [*spell[:last], piece._replace(ends_at_relief=True)]) == inf:
                    return piece.end
    return inf


def _cheapest_change(
    days: Days, fleet: list[CutDay], bus: int, minute: float
) -> tuple[int | None, list[CutDay]] | None:
    """(the partner, the new days), after which neither bus is overdue until later than ``minute``."""
    taken = {day.vehicle.vehicle_id for day in fleet}
    further = next(name for name in map(str, count(1)) if name not in taken)
    workable: list[tuple[float, int | None, list[CutDay]]] = []
    for change in sorted(_changes(days, fleet, bus, minute), key=lambda change: change.estimate):
        old = [fleet[number] for number in (bus, change.partner) if number is not None]
        names = [*(day.vehicle.vehicle_id for day in old), further]
        chains = [(name, *planned) for name, planned in zip(names, change.chains, strict=False) if planned[0]]
        new = [day for chain in chains if (day := days.planned(*chain, change.pull_ins))]
        if len(new) == len(chains) and all(_overdue_at(days, day) > minute for day in new):
            added = sum(day.vehicle.costs.total for day in new) - sum(day.vehicle.costs.total for day in old)
            workable.append((added, change.partner, new))
            if len(workable) == WORKABLE_TRIED:
                break
    return min(workable, key=lambda found: found[0])[1:] if workable else None


def _changes(days: Days, fleet: list[CutDay], bus: int, minute: float) -> Iterator[Change]:
    """Those whose chains the buses have the time and the battery for, with what they add to the solver's cost."""
    network, own = days.network, fleet[bus]
    ends = network.arrays.trips["end"]
    in_time = sum(ends[trip] <= minute for trip in own.chain)
    for cut in range(min(in_time, len(own.chain) - 1), max(in_time - CUTS_TRIED, 0), -1):
        head, tail = own.chain[:cut], own.chain[cut:]
        options: list[tuple[int | None, tuple, set[int]]] = [(None, ((own.chain, own.vehicle_class),), {tail[0]})]
        options += [(None, ((head, own.vehicle_class), (tail, other)), set()) for other in _spare_classes(days, fleet)]
        for partner, other in enumerate(fleet):
            at = sum(network.can_follow(trip, tail[0]) for trip in other.chain)
            for other_cut in range(max(at - 1, 0), at + 1) if partner != bus else ():
                other_head, other_tail = other.chain[:other_cut], other.chain[other_cut:]
                joins = [(*before[-1:], *after[:1]) for before, after in ((head, other_tail), (other_head, tail))]
                if all(network.can_follow(*join) for join in joins if len(join) == 2):
                    chains = ((head + other_tail, own.vehicle_class), (other_head + tail, other.vehicle_class))
                    options += [(partner, chains, {*other_tail[:1], *also}) for also in ((), tail[:1])]
        for with_whom, chains, pull_ins in options:
            old = [fleet[number] for number in (bus, with_whom) if number is not None]
            added = sum(days.estimate(*chain) for chain in chains) - sum(days.estimate(*day[:2]) for day in old)
            cut_before = {
                trip for day, (chain, _) in zip(old, chains, strict=False) for trip in _first_lost(day, chain)
            }
            kept = {trip for day in old for trip in day.pull_ins} - cut_before
            if added < inf:
                yield Change(added, with_whom, chains, frozenset(kept | pull_ins))


def _first_lost(day: CutDay, new_chain: tuple[int, ...]) -> list[int]:
    """The first trip that a bus hands over, if there is one."""
    return [trip for trip in day.chain if trip not in new_chain][:1]


def _spare_classes(days: Days, fleet: list[CutDay]) -> list[int]:
    """The vehicle classes of which one more bus is allowed."""
    model = days.model
    of_type = Counter(day.vehicle.vehicle_type for day in fleet)
    at_depot = Counter(day.vehicle.depot for day in fleet)
    return [
        number
        for number, (kind, depot) in enumerate(days.network.options)
        if of_type[kind] != model.fleet[kind].max_vehicles and at_depot[depot] != model.instance.place[depot].capacity
    ]


def _why_not(days: Days, day: CutDay, minute: float) -> str:
    trips = [days.model.instance.trip[name] for name in day.vehicle.trip_ids]
    trip = next((trip for trip in reversed(trips) if trip.start < minute), trips[0])
    return (
        f"No driver can work trip {trip.trip_id} ({clock(trip.start)} to {clock(trip.end)}) and get to a relief point "
        "within the rules, and no change of the blocks was found that helps. Relax the limits under duties, add to "
        "duties.relief_points, or allow more buses."
    )
