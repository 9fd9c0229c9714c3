"""The validator's rules on the order of a block's steps, which their times alone do not settle."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from drtopt.model.clock import clock
from drtopt.model.instance import Trip
from drtopt.model.model import Model
from drtopt.model.records import Violation
from drtopt.model.schedule import Charge, Pause


def order_faults(model: Model, steps: Sequence[Trip | Charge | Pause]) -> Iterator[Violation]:
    instance = model.instance
    for step, after in pairwise([*steps, None]):
        if isinstance(step, Trip) and after is not instance.trip.get(step.next_trip or "", after):
            clause = f"it must go straight on from trip {step.trip_id} to its next_trip {step.next_trip}"
            yield Violation(clause, "linked_trips", trip=step.trip_id, minute=step.end)
    trips = [step for step in steps if isinstance(step, Trip)]
    for first, second in pairwise(trips):
        if first.start == second.end and not first.stops and first.next_trip != second.trip_id:
            yield from _listed_order(model, first, second)


def _listed_order(model: Model, first: Trip, second: Trip) -> Iterator[Violation]:
    """Trips of zero minutes at one moment could form a cycle, so they keep the timetable's order."""
    instance = model.instance
    before, after = (instance.linked.get(trip.trip_id, (trip,)) for trip in (first, second))
    listed = [trip for trip in instance.trips if trip is before[0] or trip is after[0]]
    if before[0].start == after[-1].end and listed[0] is not before[0]:
        yield Violation(
            f"trips {first.trip_id} and {second.trip_id} both take no time at {clock(first.start)}, so they must run "
            "in the order in which the timetable lists them",
            "trip_order",
            trip=second.trip_id,
            minute=first.start,
        )
