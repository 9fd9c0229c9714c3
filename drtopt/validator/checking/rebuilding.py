"""Builds a plan's trips again from its stops and the bookings as they are now, for the validator to judge."""

from collections.abc import Sequence
from dataclasses import replace

from drtopt.model.day_plan import Terms
from drtopt.model.demand import Call, Demand, alone
from drtopt.model.errors import InputError, some
from drtopt.model.instance import Stop, Trip
from drtopt.model.model import Model
from drtopt.model.passenger_trips import instance_of, trip_of, with_skipped
from drtopt.model.records import Violation
from drtopt.model.schedule import Block, Pause, is_pause
from drtopt.readers.plan_stops import PlannedStops, PlannedTrip
from drtopt.solvers.two_steps.service import Service
from drtopt.solvers.two_steps.trips import depot_trip


def rebuilt(
    demand: Demand, planned: PlannedStops, blocks: Sequence[Block], terms: Terms
) -> tuple[Model, list[Block], list[Violation]]:
    """The model of the plan's trips, its blocks, and violations for bookings that are unknown or cancelled.

    The stops of those bookings are left out, so that the rest of the plan can still be replayed.
    """
    stops = [stop for trip in planned.trips.values() for stop in trip.stops]
    names = dict.fromkeys([*(stop.booking_id for stop in stops), *planned.outcome.by_taxi])
    gone = {*demand.cancelled, *demand.no_shows}
    strangers = [name for name in names if name not in demand.booking and name not in gone]
    if strangers and len(strangers) == len(names):
        raise InputError(
            f"The plan serves no booking of {demand.name}, but {some(strangers, 3)}. "
            "Give the bookings that it was made for."
        )
    trips = {name: trip for name, listed in planned.trips.items() if (trip := _trip(demand, name, listed))}
    emptied = planned.trips.keys() - trips.keys()
    blocks = [kept for block in blocks if (kept := _without(block, emptied))]
    days = [_day(demand, block, trips) for block in blocks]
    driven = {name for block in blocks for name in block.trip_ids}
    days += [[trip] for name, trip in trips.items() if name not in driven]
    unserved = [(name, reason) for name, reason in planned.outcome.unserved if name not in gone]
    by_taxi = tuple(name for name in planned.outcome.by_taxi if name in demand.booking)
    outcome = replace(planned.outcome, unserved=with_skipped(unserved, demand), by_taxi=by_taxi)
    notes = (*demand.notes, *planned.notes)
    if unserved:
        notes += (f"The plan leaves these bookings unserved: {some([name for name, _ in unserved])}.",)
    lacking = {f"not in {demand.name}": strangers, "cancelled or no-shows": [name for name in names if name in gone]}
    faults = [
        Violation(f"These bookings are in the plan, but {what}: {some(ids, 50)}.", "coverage", names=tuple(ids))
        for what, ids in lacking.items()
        if ids
    ]
    return Model(replace(instance_of(demand, days), notes=notes), *terms, outcome, planned.now), blocks, faults


def located(demand: Demand, block: Block) -> Block:
    """The block with each pause at a point that the demand's travel times know."""
    return replace(block, steps=tuple(_located(demand, s) if isinstance(s, Pause) else s for s in block.steps))


def _located(demand: Demand, pause: Pause) -> Pause:
    """The pause with the point of the booking's stop at which it is taken, if there is one.

    A schedule.json gives coordinates without the name that travel times may need, and a table gives no coordinates.
    """
    if not pause.place or pause.place in demand.place or (pause.point and pause.point.name):
        return pause
    points = {f"{b.booking_id}:{call.kind}": call.visit.point for b in demand.bookings for call in alone(b)}
    own = points.get(pause.place)
    if pause.point is None:
        return replace(pause, point=own)
    same = (point for point in (own, *points.values()) if point and point[:2] == pause.point[:2])
    return replace(pause, point=next(same, pause.point))


def _day(demand: Demand, block: Block, trips: dict[str, Trip]) -> list[Trip | Pause]:
    """The block's trips, and the pauses whose place is known.

    With pauses it is sorted: a break may be listed anywhere.
    """
    own = [trips[name] for name in block.trip_ids if name in trips]
    pauses = [step for step in block.steps if isinstance(step, Pause) and (step.point or step.place in demand.place)]
    day: list[Trip | Pause] = [*own, *pauses]
    return sorted(day, key=lambda step: step.start + step.end) if pauses else day


def _trip(demand: Demand, name: str, planned: PlannedTrip) -> Trip | None:
    """The trip without the stops of unknown bookings; None if it has no others."""
    known = [at for at, stop in enumerate(planned.stops) if stop.booking_id in demand.booking]
    if not known:
        return None
    stops, away = [planned.stops[at] for at in known], planned.away
    if away is None:  # a trip from its first pickup to its last drop-off, rather than from depot to depot
        calls: list[Stop | Pause] = list(stops)
        for after, wait in reversed(planned.waits):
            if 0 < (position := sum(at < after for at in known)) < len(stops):
                calls.insert(position, _located(demand, wait))
        return trip_of(demand, name, calls)
    # The loads are the plan's own, so that a party that has changed is reported once.
    route = [Call(replace(demand.booking[s.booking_id], passengers=s.passengers), s.kind) for s in stops]
    times = [away[0], *(stop.minute for stop in stops), away[1]]
    return replace(depot_trip(name, route, times, Service.of(demand)), stops=tuple(stops))


def _without(block: Block, trip_ids: set[str]) -> Block | None:
    """The block without these trips; None if it has no others.

    If its first or last trips go, so do the charges and waits that led from or to them. Breaks stay, and it pulls
    out just in time.
    """
    if trip_ids.isdisjoint(block.trip_ids):
        return block
    trips = [at for at, step in enumerate(block.steps) if isinstance(step, str)]
    if not (kept := [at for at in trips if block.steps[at] not in trip_ids]):
        return None
    steps = [
        step
        for at, step in enumerate(block.steps)
        if kept[0] <= at <= kept[-1] or not trips[0] <= at <= trips[-1] or is_pause(step, "break")
    ]
    return replace(block, steps=tuple(step for step in steps if step not in trip_ids), early_pull_outs=())
