"""A plan of bookings as one list of steps for each bus: its stops, charges and pauses, in order.

A ``Block`` groups stops into trips, which is what the validator replays. A replan may cut a day within a trip,
so it works on this form instead. ``DayPlan.of`` and ``DayPlan.blocks`` convert between the two.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, groupby
from math import inf
from typing import NamedTuple

from .costs import Costs
from .demand import Booking, Demand
from .events import Event
from .fleet import Bus, VehicleType
from .instance import Stop, Trip
from .model import Model
from .outcome import Outcome
from .passenger_trips import calls_of, instance_of, place_id, trip_of, visit_of, with_skipped
from .records import Violation
from .rules import Rules
from .schedule import Block, Charge, Pause
from .travel import Point

Item = Stop | Charge | Pause


class DutyStep(NamedTuple):
    """A stop, charge or pause with the id of its trip. The id is empty between trips, and in a trip not yet named.

    If events have changed the step, ``planned`` is what it was. One that ``is_reported`` has its time from an event.
    """

    item: Item
    trip_id: str = ""
    planned: Item | None = None
    is_reported: bool = False


class Duty(NamedTuple):
    """One bus's day. ``vehicle_id`` is empty for a bus that has no name yet. The rest is as in a ``Block``."""

    vehicle_id: str
    vehicle_type: str
    depot: str
    steps: Sequence[DutyStep]
    overnight: Sequence[Charge] = ()
    early_pull_outs: tuple[float, ...] = ()
    readings: tuple[tuple[float, float], ...] = ()
    breaks_down: bool = False


class Terms(NamedTuple):
    """The settings under which a plan is judged and priced."""

    fleet: Mapping[str, VehicleType]
    costs: Costs
    rules: Rules


@dataclass(frozen=True)
class DayPlan:
    """A plan of bookings as it is stored and replanned."""

    demand: Demand
    duties: Sequence[Duty]
    unserved: Sequence[tuple[str, str]] = ()  # (booking id, reason)
    by_taxi: Sequence[str] = ()  # booking ids
    now: float = -inf  # the minute of the last replan
    capacity_share: float | None = None  # the model's, kept so that batteries do not change size as trips come and go
    events: Sequence[Event] = ()  # in order of time
    by_phone: Sequence[str] = ()  # the ids that were booked or cancelled at the desk, which a table may not know of
    called: Sequence[str] = ()  # the ids of the doubtful returns and the refused will-calls that have been dealt with
    denied: Sequence[str] = ()  # the ids that count as denials, though they are not among the unserved
    # By id, as they were booked: those whose pickup in the demand is where their bus broke down.
    stranded: Mapping[str, Booking] = field(default_factory=dict)
    planned_when_told: Mapping[str, float] = field(default_factory=dict)  # each pickup, when its rider was told a time

    @classmethod
    def of(cls, model: Model, blocks: Sequence[Block]) -> "DayPlan":
        instance, outcome = model.instance, model.outcome
        assert model.demand is not None
        duties = [
            Duty(b.vehicle_id, b.vehicle_type, b.depot, list(_events(instance.trip, b)), *_ending(b)) for b in blocks
        ]
        return cls(model.demand, duties, outcome.unserved, outcome.by_taxi, model.now, model.capacity_share)

    def blocks(self, terms: Terms, overruns: Sequence[Violation] = ()) -> tuple[Model, list[Block]]:
        """Group the stops into trips. Returns the model of those trips, and a block for each duty.

        New trips are named T1, T2 and so on, in the order in which they start.
        """
        days = [list(_grouped(duty.steps)) for duty in self.duties]
        rides = [step for day in days for step in day if isinstance(step, _Ride)]
        taken = {ride.trip_id for ride in rides}
        names = (name for number in count(1) if (name := f"T{number}") not in taken)
        trips = {
            id(ride): trip_of(self.demand, ride.trip_id or next(names), ride.calls)
            for ride in sorted(rides, key=lambda ride: start_of(ride.calls[0]))
        }
        steps = [[trips[id(step)] if isinstance(step, _Ride) else step for step in day] for day in days]
        visits = [[step for step in day if not isinstance(step, Charge)] for day in steps]
        outcome = Outcome(with_skipped(self.unserved, self.demand), tuple(self.by_taxi), tuple(overruns))
        blocks = [
            Block(
                duty.vehicle_type,
                duty.depot,
                tuple(step.trip_id if isinstance(step, Trip) else step for step in day),
                tuple(duty.overnight),
                duty.vehicle_id,
                duty.early_pull_outs,
                duty.readings,
                duty.breaks_down,
            )
            for duty, day in zip(self.duties, steps, strict=True)
        ]
        model = Model(instance_of(self.demand, visits), *terms, outcome, self.now)
        return model.with_capacity_share(self.capacity_share or model.capacity_share), blocks


def _ending(block: Block) -> tuple:
    return block.overnight, block.early_pull_outs, block.readings, block.breaks_down


def with_trip_ids(duty: Duty, taken: set[str]) -> Duty:
    """The duty with an id for each trip that is not ``taken``: its own if it has one. The ids are added to that set."""
    free, steps, ids = (name for number in count(1) if (name := f"T{number}") not in taken), [], {}
    reserved = {step.trip_id for step in duty.steps}
    for first, step in zip(_first_stops(duty.steps), duty.steps, strict=True):
        if first is not None and first not in ids:
            is_free = step.trip_id and step.trip_id not in taken
            ids[first] = step.trip_id if is_free else next(name for name in free if name not in reserved)
            taken.add(ids[first])
        steps.append(step._replace(trip_id="" if first is None else ids[first]))
    return duty if steps == list(duty.steps) else duty._replace(steps=steps)


def as_wait(step: DutyStep, model: Model, bookings: Collection[str]) -> DutyStep:
    """The step, or a wait in its place if it is a stop for one of these bookings.

    The wait remembers the middle of the stop's trip, so that the drive to it is still counted in the same weather.
    """
    if not isinstance(stop := step.item, Stop) or stop.booking_id not in bookings:
        return step
    assert model.demand is not None
    (place, point), trip = where(stop, model.demand), model.instance.trip[step.trip_id]
    return DutyStep(Pause("wait", place, stop.minute, end_of(stop, model.demand), point, (trip.start + trip.end) / 2))


def rest_minutes(rest: Pause, bus: Bus | None, rules: Rules) -> float:
    """How much of a break its driver is owed. The plan lets a break last until the bus must leave."""
    lunch = max(bus.lunch_minutes if bus else (), default=0.0)
    return min(max(rules.break_minutes or 0.0, lunch), rest.end - rest.start)


def road_place(vehicle_id: str, point: Point) -> str:
    """The name of a place where a bus has stood, which is no stop, depot or charger."""
    return f"{vehicle_id} at {point.lat:.6f}, {point.lon:.6f}"


def start_of(item: Item) -> float:
    return item.minute if isinstance(item, Stop) else item.start


def end_of(item: Item, demand: Demand) -> float:
    return item.minute + visit_of(item, demand).service_minutes if isinstance(item, Stop) else item.end


def where(item: Item, demand: Demand) -> tuple[str, Point]:
    """The name and the point of the place at which a stop, charge or pause happens."""
    if isinstance(item, Stop):
        return place_id(item), visit_of(item, demand).point
    if isinstance(item, Pause) and item.point:
        return item.place, item.point
    return item.place, site_point(demand, item.place)


def site_point(demand: Demand, name: str) -> Point:
    return Point(demand.place[name].lat, demand.place[name].lon, name)


class _Ride(NamedTuple):
    trip_id: str
    calls: list[Stop | Pause]


def _events(trips: Mapping[str, Trip], block: Block) -> Iterator[DutyStep]:
    for step in block.steps:
        yield from (
            (DutyStep(call, step) for call in calls_of(trips[step])) if isinstance(step, str) else [DutyStep(step)]
        )


def _first_stops(steps: Sequence[DutyStep]) -> list[int | None]:
    """For each step, the position of the first stop of its trip; None between trips.

    A trip ends when the bus is empty, unless the next stop already has the same trip id, as after a no-show.
    """
    first_of: list[int | None] = [None] * len(steps)
    aboard, first, last = 0, 0, None
    for at, (item, trip_id, *_) in enumerate(steps):
        if isinstance(item, Stop):
            goes_on = last is not None and (aboard or (trip_id and trip_id == steps[last].trip_id))
            first, since = (first, last or 0) if goes_on else (at, at)
            first_of[since : at + 1] = [first] * (at + 1 - since)
            aboard, last = aboard + (1 if item.kind == "pickup" else -1), at
    return first_of


def _grouped(steps: Sequence[DutyStep]) -> Iterator[_Ride | Charge | Pause]:
    """Group a bus's steps into trips, and the charges and pauses between them."""
    for start, group in groupby(zip(_first_stops(steps), steps, strict=True), key=lambda pair: pair[0]):
        items = [step.item for _, step in group]
        if start is None:
            yield from (item for item in items if not isinstance(item, Stop))
        else:
            yield _Ride(steps[start].trip_id, [item for item in items if not isinstance(item, Charge)])
