"""What each block would ask of one driver, measured on a replayed schedule. It builds no duties."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from drtopt.model.model import Model
from drtopt.model.result import DriverLimits
from drtopt.model.schedule import Schedule, Vehicle

from .bus_day import MINUTE_TOLERANCE
from .indicators import span

STRETCH_MINUTES, BREAK_MINUTES = 330.0, 30.0  # Great Britain's domestic rules for buses
_DRIVES = ("pull_out", "trip", "deadhead", "pull_in")

Period = tuple[float, float]


class Workload(NamedTuple):
    """A block's ``minutes`` by measure: ``length``, ``work`` and ``stretch``. Those ``over`` exceed their limit."""

    vehicle: Vehicle
    minutes: dict[str, float]
    longest_stretch: Period
    breaks: int
    over: tuple[str, ...]


@dataclass(frozen=True)
class Workloads:
    """Every block, in the schedule's order, with the ``limits`` that apply, in minutes by measure."""

    blocks: list[Workload]
    limits: dict[str, float]
    break_minutes: float

    @property
    def over(self) -> list[Workload]:
        """The blocks that one driver could not work."""
        return [block for block in self.blocks if block.over]

    def most(self, measure: str) -> float:
        return max(block.minutes[measure] for block in self.blocks)


def workloads(model: Model, schedule: Schedule, driver: DriverLimits) -> Workloads | None:
    """None if no bus has work, and for a benchmark, whose times are not a day's clock."""
    if not (model.units.is_priced and schedule.vehicles):
        return None
    stretch, least = driver.max_stretch_minutes, driver.min_break_minutes
    stretch = (model.rules.break_after_minutes or STRETCH_MINUTES) if stretch == "auto" else stretch
    least = (model.rules.break_minutes or BREAK_MINUTES) if least == "auto" else least
    given = {"length": driver.max_length_minutes, "work": driver.max_work_minutes, "stretch": stretch}
    limits = {measure: limit for measure, limit in given.items() if limit is not None}
    return Workloads([_workload(model, vehicle, limits, least) for vehicle in schedule.vehicles], limits, least)


def _workload(model: Model, vehicle: Vehicle, limits: dict[str, float], break_minutes: float) -> Workload:
    leaves, returns = span(vehicle)
    stands = _gaps(leaves, returns, _at_the_wheel(model, vehicle))
    breaks = [(start, end) for start, end in stands if end - start >= break_minutes - MINUTE_TOLERANCE]
    stretches = list(_gaps(leaves, returns, breaks))
    longest = max(stretches, key=lambda period: period[1] - period[0], default=(leaves, leaves))
    minutes = {
        "length": returns - leaves,
        "work": sum((end - start for start, end in stretches), 0.0),
        "stretch": longest[1] - longest[0],
    }
    over = tuple(measure for measure, limit in limits.items() if minutes[measure] > limit + MINUTE_TOLERANCE)
    return Workload(vehicle, minutes, longest, len(breaks), over)


def _at_the_wheel(model: Model, vehicle: Vehicle) -> list[Period]:
    """Trips and empty runs, and the time between linked trips, in which passengers may stay aboard."""
    trips = [model.instance.trip[trip_id] for trip_id in vehicle.trip_ids]
    links = [(first.end, second.start) for first, second in pairwise(trips) if first.next_trip == second.trip_id]
    return [*links, *((activity.start, activity.end) for activity in vehicle.activities if activity.kind in _DRIVES)]


def _gaps(first: float, last: float, periods: list[Period]) -> Iterator[Period]:
    """The parts of a span that none of the periods covers. These overlap in a plan that breaks a rule."""
    for start, end in [*sorted(periods), (last, last)]:
        if start > first:
            yield first, start
        first = max(first, end)
