"""Parts routed trips from their bookings, so that they can be saved as a case or scheduled again as a timetable."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np

from .demand import Demand
from .instance import Instance, Trip
from .passenger_trips import finite_drives
from .records import Note
from .schedule import Block, Charge, Pause
from .travel import Drive, StraightLine

MOST_TRIPS_WITH_ALL_DEADHEADS = 300

Run = tuple[str, str]


def as_timetable(instance: Instance, blocks: Sequence[Block] = ()) -> Instance:
    """The instance without its demand. It lists those of the demand's empty runs that are no usual straight lines.

    A large day has too many pairs of trips for that, so it lists only the runs within each of the ``blocks``.
    A day without any trip keeps its demand, as an instance needs one of the two.
    """
    demand = instance.demand
    if demand is None or not instance.is_joint:
        return replace(instance, demand=None, traffic=(demand or instance).traffic)
    days = [_day(instance, block) for block in blocks]
    buses = [[step for step in day if isinstance(step, Trip)] for day in days]
    is_small = len(instance.trips) <= MOST_TRIPS_WITH_ALL_DEADHEADS
    listed = _unusual(instance, demand, list(permutations(demand.place, 2)))
    for trips in [instance.trips, *buses] if is_small else buses:
        listed |= _unusual(instance, demand, list(_runs_among(demand, trips)))
    for day in days:
        listed |= _unusual(instance, demand, list(_runs_of_pauses(demand, day)))
    notes = instance.notes
    if listed and not is_small:
        sentence = "Only each bus's own deadheads are listed. If these trips are scheduled again, others are estimated."
        notes += (Note(sentence, "unlisted_deadheads"),)
    kept = None if instance.trips else demand
    return replace(instance, demand=kept, deadheads=listed, notes=notes, traffic=demand.traffic)


def _day(instance: Instance, block: Block) -> list[Trip | Pause]:
    """The block's trips and pauses, as far as the instance knows them."""
    steps = [instance.trip.get(step) if isinstance(step, str) else step for step in block.steps]
    known = [step for step in steps if step and not isinstance(step, Charge)]
    return [step for step in known if isinstance(step, Trip) or step.place in instance.place]


def _runs_among(demand: Demand, trips: Sequence[Trip]) -> Iterator[Run]:
    """The empty runs that a bus could make among these trips."""
    for place, trip in product(demand.place, trips):
        yield from ((place, trip.origin), (trip.destination, place))
    yield from ((a.destination, b.origin) for a, b in product(trips, trips) if a is not b and a.end <= b.start + 1e-6)
    yield from ((a.destination, b.origin) for a, b in pairwise(trips))


def _runs_of_pauses(demand: Demand, day: Sequence[Trip | Pause]) -> Iterator[Run]:
    """The empty runs that a bus could make to and from its pauses."""
    for before, after in pairwise([None, *day, None]):
        starts = [before.destination if isinstance(before, Trip) else before.place] if before else []
        ends = [after.origin if isinstance(after, Trip) else after.place] if after else []
        if isinstance(before, Pause) or isinstance(after, Pause):
            yield from product([*starts, *demand.place], [*ends, *demand.place])


def _unusual(instance: Instance, demand: Demand, runs: list[Run]) -> dict[Run, Drive]:
    """The drives of those runs that a timetable's default straight line would get wrong."""
    row = {name: row for row, name in enumerate(dict.fromkeys(name for run in runs for name in run))}
    if not row:
        return {}
    points = [instance.point(name) for name in row]
    (minutes, km), (usual_minutes, usual_km) = finite_drives(demand, points), StraightLine()(points)
    differs = np.maximum(abs(km - usual_km), abs(minutes - usual_minutes)) > 1e-9
    cells = {(a, b): (row[a], row[b]) for a, b in runs if a != b}
    return {run: (float(minutes[cell]), float(km[cell])) for run, cell in cells.items() if differs[cell]}
