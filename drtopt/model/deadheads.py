"""The empty runs of a model. ``Model.deadheads`` is one of these, and whatever needs an empty run asks it.

Every drive comes from a ``Travel``. Bookings have one for all their drives, with riders or without. A timetable's trips
have their own times, so its travel only fills in the empty runs that it does not list.
"""

import math
from abc import ABC, abstractmethod

from .demand import Demand
from .instance import Instance, Trip
from .passenger_trips import finite_drives
from .rules import Rules
from .travel import Drive, StraightLine


class Deadheads(ABC):
    @abstractmethod
    def between(self, origin: str, destination: str) -> Drive:
        """(minutes, km) from one place to another. The minutes are inf where there is no way."""

    def between_linked(self, first: Trip, second: Trip) -> Drive:
        """The drive between trips that one bus must run back to back."""
        return self.between(first.destination, second.origin)

    def extra_cost(self, origin: str, destination: str) -> float:
        """What the run costs beyond its minutes and km."""
        return 0.0


class TimetableDeadheads(Deadheads):
    """The runs that an instance lists, from its own table or from roads. Any other is a straight line."""

    def __init__(self, instance: Instance, rules: Rules) -> None:
        self.instance, self.listed = instance, instance.deadheads
        self.unlisted = StraightLine(rules.detour, rules.deadhead_kmh)

    def between(self, origin: str, destination: str) -> Drive:
        return self.listed.get((origin, destination)) or self._straight(origin, destination)

    def between_linked(self, first: Trip, second: Trip) -> Drive:
        """The timetable says that it can be done, so there is a way, and it fits into the gap."""
        minutes, km = self.between(first.destination, second.origin)
        if not math.isfinite(minutes):
            minutes, km = self._straight(first.destination, second.origin)
        return min(minutes, second.start - first.end), km

    def _straight(self, origin: str, destination: str) -> Drive:
        return self.unlisted.estimate(self.instance.point(origin), self.instance.point(destination))


class BookingDeadheads(Deadheads):
    """A bus for bookings drives empty as it does with riders: by the demand's travel."""

    def __init__(self, instance: Instance, demand: Demand) -> None:
        self.instance, self.demand = instance, demand
        self._known: dict[tuple[str, str], Drive] = {}

    def between(self, origin: str, destination: str) -> Drive:
        if origin == destination:
            return 0.0, 0.0
        if (origin, destination) not in self._known:
            minutes, km = finite_drives(self.demand, [self.instance.point(origin), self.instance.point(destination)])
            self._known[origin, destination] = float(minutes[0, 1]), float(km[0, 1])
        return self._known[origin, destination]


class MatrixDeadheads(Deadheads):
    """In a benchmark's matrix of costs, a run takes no time and has no length."""

    def __init__(self, instance: Instance) -> None:
        assert instance.arc_costs is not None
        self.matrix = instance.arc_costs
        self.row = {place.place_id: row for row, place in enumerate(instance.places)}

    def between(self, origin: str, destination: str) -> Drive:
        return (0.0 if math.isfinite(self.extra_cost(origin, destination)) else math.inf), 0.0

    def extra_cost(self, origin: str, destination: str) -> float:
        return float(self.matrix[self.row[origin], self.row[destination]])


def deadheads_of(instance: Instance, rules: Rules) -> Deadheads:
    if instance.arc_costs is not None:
        return MatrixDeadheads(instance)
    if instance.demand is not None and instance.is_joint:
        return BookingDeadheads(instance, instance.demand)
    return TimetableDeadheads(instance, rules)
