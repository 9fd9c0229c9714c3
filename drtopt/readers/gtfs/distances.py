"""A trip's length: by shape_dist_traveled, else by its shape, else from stop to stop."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drtopt.problems.instance import Place, great_circle_km
from drtopt.problems.rules import Rules
from drtopt.readers import cells
from drtopt.readers.table import Column, body

from .feed import Feed, id_in
from .stop_times import Course

Points = NDArray[np.float64]  # rows of (lat, lon)

_UNITS = {name: cells.UNITS["km"][name] for name in ("feet", "metres", "kilometres", "miles")}
_SHAPES = [Column(f"shape_{name}", required=True) for name in ("id", "pt_sequence", "pt_lat", "pt_lon")]
_SLACK = 0.1  # stops stand beside the road, and distances are rounded
_MOST_DETOUR = 3.0
_NEAR_KM = 0.4


class _Geometry(NamedTuple):
    """The km in straight lines from stop to stop, and along the shape if that fits the stops."""

    straight: float
    shape: float | None

    def units(self, travelled: float | None, most: float) -> list[str]:
        """The units in which ``travelled`` is a possible length, the likeliest first."""
        low, high = (1 - _SLACK) * self.straight, (1 + _SLACK) * self.shape if self.shape else most
        fits = [name for name, km in _UNITS.items() if travelled and travelled > 0 and low <= travelled * km <= high]
        return fits[::-1] if self.shape else fits


def trip_distances(
    feed: Feed,
    courses: Mapping[str, Course],
    shape_ids: Mapping[str, str | None],
    stops: Mapping[str, Place],
    detour: float,
    max_speed_kmh: float,
) -> dict[str, float]:
    """Km by trip id. The feed's notes say how they were found."""
    shapes = _read_shapes(feed, {shape_ids[trip_id] for trip_id in courses} - {None})

    @cache
    def measure(stop_ids: tuple[str, ...], shape_id: str | None) -> _Geometry:
        points = np.array([(stops[stop].lat, stops[stop].lon) for stop in stop_ids])
        straight = _length(points)
        along = _length(_between(shapes[shape_id], points[0], points[-1])) if shape_id in shapes else 0
        return _Geometry(straight, along if along > (1 - _SLACK) * straight else None)

    geometry = {trip_id: measure(course.stops, shape_ids[trip_id]) for trip_id, course in courses.items()}
    # GTFS names no unit. One trip may fit two, so the feed's trips vote.
    votes = Counter(
        unit
        for trip_id, lines in geometry.items()
        for unit in lines.units(courses[trip_id].travelled, _MOST_DETOUR * lines.straight)[:1]
    )
    distances, sources, speed_kmh = {}, Counter[str](), Rules().deadhead_kmh
    for trip_id, course in courses.items():
        lines, hours = geometry[trip_id], max(course.end - course.start, 0) / 60
        units = [unit for unit in lines.units(course.travelled, max_speed_kmh * (hours + 1 / 60)) if votes[unit]]
        if units and course.travelled:
            unit = max(units, key=votes.__getitem__)
            km, source = course.travelled * _UNITS[unit], f"shape_dist_traveled in {unit}"
        elif lines.shape:
            km, source = lines.shape, "the shape's length"
        elif lines.straight:
            km, source = lines.straight * detour, f"stop-to-stop distance x {detour:g}"
        else:
            km, source = hours * speed_kmh, f"{speed_kmh:g} km/h, as all their stops are in one spot"
        if course.travelled and not units:
            source += " (their shape_dist_traveled fits the map in no unit)"
        distances[trip_id] = round(km, 6)
        sources[source] += 1
    feed.notes.append(f"Distances: {'; '.join(f'{count} trips by {how}' for how, count in sources.most_common())}.")
    return distances


def _length(points: Points) -> float:
    return float(great_circle_km(*points[:-1].T, *points[1:].T).sum())


def _between(shape: Points, first: Points, last: Points) -> Points:
    """The part of a shape that a trip runs: a short working often has the shape of the whole route."""

    def from_stop(points: Points, stop: Points) -> Points:
        km = great_circle_km(*points.T, *stop)
        near = np.flatnonzero(km < _NEAR_KM)
        if not len(near) or near[0] == 0:
            return points
        first_pass = near[near - near[0] == np.arange(len(near))]
        return points[first_pass[km[first_pass].argmin()] :]

    return from_stop(from_stop(shape, first)[::-1], last)[::-1]


def _read_shapes(feed: Feed, wanted: Collection[str | None]) -> dict[str | None, Points]:
    if not wanted or "shapes.txt" not in feed:
        return {}
    layout = feed.layout("shapes.txt", _SHAPES)
    id_at, *positions = (found.position for found in layout.found.values())
    values: dict[str, array] = defaultdict(lambda: array("d"))
    for number, row in body(layout):
        if (shape_id := id_in(row[id_at])) in wanted:
            sequence, lat, lon = [_number(row[position]) for position in positions]
            if sequence >= 0 and -90 <= lat <= 90 and -180 <= lon <= 180:
                values[shape_id].extend((sequence, lat, lon))
            else:
                shown = ", ".join(repr(row[position][:30]) for position in positions)
                feed.faults.add("shapes.txt", number, f"{shown} are no sequence, latitude and longitude; correct them")
    tables = {shape_id: np.array(flat).reshape(-1, 3) for shape_id, flat in values.items()}
    return {shape_id: table[table[:, 0].argsort(kind="stable"), 1:] for shape_id, table in tables.items()}


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan
