"""Changes the blocks that no drivers could work, because a bus stays away from relief points for too long.

It sweeps through the day. The bus whose driver is the first to run out of time pulls in after an earlier trip. Another
bus takes over the rest of its trips, and may hand over its own in return. A further bus is the last resort.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import count
from math import inf
from typing import NamedTuple

from drtopt.model.clock import clock
from drtopt.model.errors import InfeasibleError
from drtopt.solvers.duties.search import paid_minutes

from .bus_days import BusDays, Chain, CutDay
from .cutting import work_of, work_periods

CUTS_TRIED = 4  # the trips before a driver's time runs out, after which the bus may pull in
WORKABLE_TRIED = 4  # of the changes that work, so many are priced in full


class Handover(NamedTuple):
    """New chains with their vehicle classes: for the bus, and for its ``partner``, which is None for a further bus.

    Before each trip in ``pull_ins``, its bus goes to its depot.
    """

    partner: int | None
    chains: tuple[tuple[Chain, int], ...]
    pull_ins: frozenset[int]


def relieved(days: BusDays, fleet: list[CutDay]) -> tuple[list[CutDay], int]:
    """(the buses' days, each of which drivers can work; the number of changes). Raises InfeasibleError."""
    fleet, changes = list(fleet), 0
    overdue = [_overdue_at(days, day) for day in fleet]
    while (minute := min(overdue, default=inf)) < inf:
        bus = overdue.index(minute)
        if (found := _cheapest_change(days, fleet, bus, minute) or _split(days, fleet, bus, minute)) is None:
            raise InfeasibleError(_why_not(days, fleet[bus], minute))
        partner, new_days = found
        kept = [number for number in range(len(fleet)) if number not in (bus, partner)]
        fleet = [*(fleet[number] for number in kept), *new_days]
        overdue = [*(overdue[number] for number in kept), *(_overdue_at(days, day) for day in new_days)]
        changes += 1
    return fleet, changes


def _overdue_at(days: BusDays, day: CutDay) -> float:
    """The end of the first piece at which a driver who worked nothing else would break a rule; inf if there is none."""
    work = work_of(days.reliefs, [])
    for period in work_periods(day.pieces):
        if paid_minutes(work, period) == inf:
            for last, piece in enumerate(period):
                if paid_minutes(work, [*period[:last], piece._replace(ends_at_relief=True)]) == inf:
                    return piece.end
    return inf


def _cheapest_change(
    days: BusDays, fleet: list[CutDay], bus: int, minute: float
) -> tuple[int | None, list[CutDay]] | None:
    """(the partner, the new days), after which neither bus is overdue until later than ``minute``."""
    further = _unused_name(fleet)

    def changed_days(handover: Handover) -> list[CutDay]:
        return [fleet[number] for number in (bus, handover.partner) if number is not None]

    def added_estimate(handover: Handover) -> float:
        before = sum(days.estimate(day.chain, day.vehicle_class) for day in changed_days(handover))
        return sum(days.estimate(*chain) for chain in handover.chains) - before

    workable: list[tuple[float, int | None, list[CutDay]]] = []
    for handover in sorted(_handovers(days, fleet, bus, minute), key=added_estimate):
        old = changed_days(handover)
        names = [*(day.vehicle.vehicle_id for day in old), further]
        wanted = [(name, chain, kind) for name, (chain, kind) in zip(names, handover.chains, strict=False) if chain]
        new = [day for each in wanted if (day := days.planned(*each, handover.pull_ins))]
        if len(new) == len(wanted) and all(_overdue_at(days, day) > minute for day in new):
            added = sum(day.vehicle.costs.total for day in new) - sum(day.vehicle.costs.total for day in old)
            workable.append((added, handover.partner, new))
            if len(workable) == WORKABLE_TRIED:
                break
    return min(workable, key=lambda found: found[0])[1:] if workable else None


def _split(days: BusDays, fleet: list[CutDay], bus: int, minute: float) -> tuple[None, list[CutDay]] | None:
    """For work that takes several changes: the bus keeps all that it can, and a further one gets the rest to mend."""
    own = fleet[bus]
    for cut in range(len(own.chain) - 1, 0, -1):
        head = days.planned(own.vehicle.vehicle_id, own.chain[:cut], own.vehicle_class, own.pull_ins)
        if head and _overdue_at(days, head) > minute:
            for spare in sorted(_spare_classes(days, fleet), key=partial(days.estimate, own.chain[cut:])):
                if tail := days.planned(_unused_name(fleet), own.chain[cut:], spare, own.pull_ins):
                    return None, [head, tail]
    return None


def _unused_name(fleet: list[CutDay]) -> str:
    taken = {day.vehicle.vehicle_id for day in fleet}
    return next(name for name in map(str, count(1)) if name not in taken)


def _handovers(days: BusDays, fleet: list[CutDay], bus: int, minute: float) -> Iterator[Handover]:
    """The ways for the bus to pull in after one of its last trips before ``minute``."""
    network, own = days.network, fleet[bus]
    in_time = sum(network.arrays.trips["end"][trip] <= minute for trip in own.chain)
    for cut in range(min(in_time, len(own.chain) - 1), max(in_time - CUTS_TRIED, 0), -1):
        head, tail = own.chain[:cut], own.chain[cut:]
        yield Handover(None, ((own.chain, own.vehicle_class),), own.pull_ins | {tail[0]})  # it comes out again
        for spare in _spare_classes(days, fleet):
            yield Handover(None, ((head, own.vehicle_class), (tail, spare)), own.pull_ins)
        for partner, other in enumerate(fleet):
            # The partner takes over after its last trip that leaves it the time, or after the one before.
            last = sum(network.can_follow(trip, tail[0]) for trip in other.chain)
            for other_cut in range(max(last - 1, 0), last + 1) if partner != bus else ():
                if swapped := days.with_tails_swapped(own, cut, other, other_cut):
                    chains = tuple(zip(swapped, (own.vehicle_class, other.vehicle_class), strict=True))
                    pull_ins = (own.pull_ins | other.pull_ins | {*other.chain[other_cut:][:1]}) - {tail[0]}
                    yield Handover(partner, chains, pull_ins)
                    yield Handover(partner, chains, pull_ins | {tail[0]})  # the partner goes by way of its depot


def _spare_classes(days: BusDays, fleet: list[CutDay]) -> list[int]:
    """The vehicle classes of which one more bus is allowed."""
    model = days.model
    of_type = Counter(day.vehicle.vehicle_type for day in fleet)
    at_depot = Counter(day.vehicle.depot for day in fleet)
    return [
        number
        for number, (kind, depot) in enumerate(days.network.options)
        if of_type[kind] != model.fleet[kind].max_vehicles and at_depot[depot] != model.instance.place[depot].capacity
    ]


def _why_not(days: BusDays, day: CutDay, minute: float) -> str:
    trips = [days.model.instance.trip[name] for name in day.vehicle.trip_ids]
    trip = next((trip for trip in reversed(trips) if trip.start < minute), trips[0])
    return (
        f"No driver can work trip {trip.trip_id} ({clock(trip.start)} to {clock(trip.end)}) and get to a relief point "
        "within the rules, and no change of the blocks was found that helps. Relax the limits under duties, add to "
        "duties.relief_points, or allow more buses."
    )
