"""A trip's length: by shape_dist_traveled, else by its shape, else from stop to stop."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from drtopt.model.errors import some
from drtopt.model.instance import Place
from drtopt.model.rules import Rules
from drtopt.readers import cells
from drtopt.sphere import Points, simplified

from .feed import Feed
from .oddities import spikes, stops_off_shape, stray_stops
from .shapes import between, read_shapes, steps_km
from .stop_times import Course

_UNITS = {name: cells.UNITS["km"][name] for name in ("feet", "metres", "kilometres", "miles")}
_SLACK = 0.1  # stops stand beside the road, and distances are rounded
_MOST_DETOUR = 3.0
_DRAWN_TO_METRES = 4


class Way(NamedTuple):
    """A trip on the map: its km from stop to stop, its km along the shape if that fits the stops, and its line."""

    straight_km: float
    shape_km: float | None
    line: tuple[tuple[float, float], ...]

    def units(self, travelled: float | None, most_km: float) -> list[str]:
        """The units in which ``travelled`` is a possible length, the likeliest first."""
        low, high = (1 - _SLACK) * self.straight_km, (1 + _SLACK) * self.shape_km if self.shape_km else most_km
        fits = [name for name, km in _UNITS.items() if travelled and low <= travelled * km <= high]
        return fits[::-1] if self.shape_km else fits


def find_ways(
    feed: Feed, courses: Mapping[str, Course], shape_ids: Mapping[str, str | None], stops: Mapping[str, Place]
) -> dict[str, Way]:
    """The way of each trip. A warning names the stops and shapes that seem misplaced."""
    shapes, patterns = read_shapes(feed, set(shape_ids.values())), defaultdict(list)
    for name, course in courses.items():
        patterns[course.stops, shape_ids[name]].append(name)
    ways, odd = dict[str, Way](), dict[str, str]()
    for (calls, shape_id), names in patterns.items():
        points = np.array([(stops[stop].lat, stops[stop].lon) for stop in calls])
        if shape_id in shapes and (fitted := _along_shape(points, shapes[shape_id])):
            way, strays, is_spiked = fitted
            odd |= {f"a point of shape {shape_id}": names[0]} if is_spiked else {}
        else:
            way = Way(float(steps_km(points).sum()), None, _line(points))
            strays = stray_stops(points, max(courses[name].end - courses[name].start for name in names))
        ways |= dict.fromkeys(names, way)
        odd |= {f"stop {calls[at]}": names[0] for at in strays}
    if odd:
        named = some([f"{what} on trip {name}" for what, name in odd.items()])
        feed.warn(f"These lie far from the rest of their route; check them in stops.txt or shapes.txt: {named}.")
    return ways


def _along_shape(stops: Points, shape: Points) -> tuple[Way, list[int], bool] | None:
    """(the way, the positions of the stops far off it, whether it has a spike), or None if the shape is too short.

    A shape outweighs a few stops on the way. One that misses an end may be cut short, so it has to fit them all.
    """
    part = between(shape, stops[0], stops[-1])
    if len(part) < 2:
        return None
    along, straight, line = float(steps_km(part).sum()), float(steps_km(stops).sum()), _line(part)
    off = stops_off_shape(stops, np.array(line) if along > (1 - _SLACK) * straight else shape)
    if not {0, len(stops) - 1} & {*off}:
        straight = float(steps_km(np.delete(stops, off, axis=0)).sum())
    return (Way(straight, along, line), off, bool(spikes(part))) if along > (1 - _SLACK) * straight else None


def _line(points: Points) -> tuple[tuple[float, float], ...]:
    return tuple(map(tuple, simplified([points], _DRAWN_TO_METRES)[0].tolist()))


def lengths_km(
    feed: Feed, courses: Mapping[str, Course], ways: Mapping[str, Way], detour: float, max_speed_kmh: float
) -> dict[str, float]:
    """The length of each trip. The feed's notes say how they were found."""
    # GTFS names no unit. One trip may fit two, so the feed's trips vote.
    fitting = (way.units(courses[name].travelled, _MOST_DETOUR * way.straight_km) for name, way in ways.items())
    votes = Counter(units[0] for units in fitting if units)
    lengths, sources, speed_kmh = {}, Counter[str](), Rules().deadhead_kmh
    for name, course in courses.items():
        way, hours = ways[name], max(course.end - course.start, 0) / 60
        units = [unit for unit in way.units(course.travelled, max_speed_kmh * (hours + 1 / 60)) if votes[unit]]
        if units and course.travelled:
            unit = max(units, key=votes.__getitem__)
            km, source = course.travelled * _UNITS[unit], f"shape_dist_traveled in {unit}"
        elif way.shape_km:
            km, source = way.shape_km, "the shape's length"
        elif way.straight_km:
            km, source = way.straight_km * detour, f"stop-to-stop distance x {detour:g}"
        else:
            km, source = hours * speed_kmh, f"{speed_kmh:g} km/h, as all their stops are in one spot"
        if course.travelled and not units:
            source += " (their shape_dist_traveled fits the map in no unit)"
        lengths[name] = round(km, 6)
        sources[source] += 1
    feed.notes.append(f"Distances: {'; '.join(f'{count} trips by {how}' for how, count in sources.most_common())}.")
    return lengths
