"""Stops in a row at one point are made at one *door*, where riders take their turns.

A stop is on time if the bus is: the minutes that others take there first do not count against its window. They do count
towards a ride, but a crowd at the rider's own two doors counts for at most ``MOST_COUNTED_MINUTES``. A benchmark has
its published rules instead.
"""

from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import Self

from .demand import Demand
from .instance import Stop
from .passenger_trips import point_of, visit_of
from .schedule import Pause
from .travel import Point

MOST_COUNTED_MINUTES = 15.0


def _is_for_a_rider(wait: Pause) -> bool:
    return ":pickup" in wait.place or ":dropoff" in wait.place


class Doors:
    """The doors of one trip, from the point and the minutes of each of its calls. Calls are named by their position."""

    def __init__(self, points: Sequence[Point], stays: Sequence[float]) -> None:
        self._stayed = [0.0, *accumulate(stays)]
        doors = [list(calls) for _, calls in groupby(range(len(points)), key=lambda at: points[at][:2])]
        self.calls_at_door_of = [range(calls[0], calls[-1] + 1) for calls in doors for _ in calls]

    @classmethod
    def of(cls, calls: Sequence[Stop | Pause], demand: Demand) -> Self:
        """A wait for a rider who did not show takes its turn like a stop. Any other wait is a delay."""
        stays = [
            visit_of(c, demand).service_minutes if isinstance(c, Stop) else (c.end - c.start) * _is_for_a_rider(c)
            for c in calls
        ]
        return cls([point_of(call, demand) for call in calls], [0.0] * len(calls) if demand.benchmark else stays)

    def minutes_before(self, at: int) -> float:
        """What others take at this call's door before its turn."""
        return self._stayed[at] - self._stayed[self.calls_at_door_of[at].start]

    def minutes_after(self, at: int) -> float:
        """What others take at this call's door after its turn."""
        return self._stayed[self.calls_at_door_of[at].stop] - self._stayed[at + 1]

    def uncounted_minutes(self, pickup: int, dropoff: int) -> float:
        """The part of a ride that does not count towards its limit."""
        at_own_doors = self.minutes_after(pickup) + self.minutes_before(dropoff)
        if dropoff in self.calls_at_door_of[pickup]:
            at_own_doors = self._stayed[dropoff] - self._stayed[pickup + 1]
        return max(at_own_doors - MOST_COUNTED_MINUTES, 0.0)
