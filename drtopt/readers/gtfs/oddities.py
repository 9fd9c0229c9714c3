"""What a feed may say, but probably does not mean: a stop far off its route, and a trip that is there twice."""

from collections.abc import Mapping, Sequence

import numpy as np

from drtopt.model.errors import some
from drtopt.model.instance import Trip
from drtopt.model.travel import great_circle_km
from drtopt.sphere import Points, metres_from_line

from .feed import Feed
from .shapes import steps_km
from .stop_times import Course

_SHORTEST_SPIKE_KM = 2.0
_SAME_END_KM = 0.5
_OFF_SHAPE_METRES = 1000
_BRISK_KMH = 70.0  # in straight lines, stops included


def spikes(points: Points) -> list[int]:
    """The positions of the points for which a line goes far out and comes back, as measured by its other steps."""
    steps = steps_km(points)
    out, direct = np.minimum(steps[:-1], steps[1:]), great_circle_km(*points[:-2].T, *points[2:].T)
    found = np.flatnonzero((out > _SHORTEST_SPIKE_KM) & (out > 2 * direct)).tolist()
    if len(points) == 3:  # there are no other steps, and it may be a shuttle to one stop and back
        return [1] if found and direct[0] >= _SAME_END_KM else []
    return [at + 1 for at in found if out[at] > 5 * np.median(np.delete(steps, [at, at + 1]))]


def stray_stops(points: Points, minutes: float) -> list[int]:
    """The positions of a trip's stops that seem misplaced, by its other stops alone.

    An express may well end far from its other stops, so an end counts only if the trip is also very fast.
    """
    steps = steps_km(points)
    is_fast = len(steps) > 1 and steps.sum() > _BRISK_KMH * (minutes + 1) / 60
    ends = [at for at in (0, -1) if is_fast and steps[at] > max(_SHORTEST_SPIKE_KM, 5 * (steps.sum() - steps[at]))]
    return [*spikes(points), *ends]


def stops_off_shape(points: Points, shape: Points) -> list[int]:
    """The positions of the few stops that are far from the shape. If many are, it is the shape that is wrong."""
    off = np.flatnonzero(metres_from_line(points, shape) > _OFF_SHAPE_METRES)
    return off.tolist() if len(off) <= min(3, len(points) / 3) else []


def warn_of_duplicates(feed: Feed, runs: Mapping[str, Sequence[Trip]], courses: Mapping[str, Course]) -> None:
    """Warn of trips with the same times and ends, and the same route or the same stops."""
    first, twins = dict[tuple, str](), []
    for name, trips in runs.items():
        for trip in trips:
            run, stops = (trip.start, trip.end, trip.origin, trip.destination), courses[name].stops
            alike = {first.setdefault((run, way), trip.trip_id) for way in (stops, trip.route or stops)}
            if others := alike - {trip.trip_id}:
                twins.append(f"{trip.trip_id} repeats {min(others)}")
    if twins:
        feed.warn(
            f"Some trips run between the same stops at the same times as another: {some(twins)}. "
            "Each gets a bus; if only one runs, remove the other from trips.txt or correct its calendar."
        )
