"""The line of each drive: a feed's shape, else the roads, else straight."""

import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from operator import mul
from typing import Literal, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

from drtopt.model.errors import DataWarning
from drtopt.model.instance import Instance
from drtopt.model.model import Model
from drtopt.model.roads import Line, RoadMap
from drtopt.model.travel import Spot
from drtopt.sphere import Points, simplified

from .legs import Leg

TOLERANCE_METRES, COARSEST_METRES = 4, 64
RETRY_SECONDS = 300

Answer = TypeVar("Answer")


class Way(NamedTuple):
    """A drive's line, as rows of lat and lon. Drives that go the same way share one."""

    source: Literal["shape", "road", "straight", "none"]
    points: Points


@dataclass
class _Asked:
    """What an instance's roads have answered, so that a run's files ask once, and wait once for a server that fails."""

    lines: dict[tuple[Spot, Spot], Points | None] = field(default_factory=dict)
    failed_at: float | None = None


_ASKED: WeakKeyDictionary[Instance, _Asked] = WeakKeyDictionary()


def road_map(model: Model) -> RoadMap | None:
    demand = model.demand
    return model.instance.roads or (demand.travel if demand and isinstance(demand.travel, RoadMap) else None)


def ask_roads(model: Model, question: Callable[[RoadMap], Answer]) -> Answer | None:
    """None if there are no roads, or if they fail: a drawing is not worth a run's files."""
    roads, asked = road_map(model), _ASKED.setdefault(model.instance, _Asked())
    if roads is None or (asked.failed_at is not None and time.monotonic() < asked.failed_at + RETRY_SECONDS):
        return None
    try:
        answer, asked.failed_at = question(roads), None
    except Exception as error:
        asked.failed_at = time.monotonic()
        warnings.warn(f"The roads could not be drawn; the plan is not affected. {error}", DataWarning, stacklevel=2)
        return None
    return answer


def road_trouble(model: Model) -> str:
    """A note for the files. It leaves out the error, which may quote a server's address."""
    has_failed = _ASKED.get(model.instance, _Asked()).failed_at is not None
    return "The roads could not be fetched for drawing; the plan's times and km are not affected." if has_failed else ""


def find_ways(model: Model, legs: Sequence[Leg]) -> list[Way]:
    """A way for each leg, from its first point to its last even where the shape or the road stops short."""
    keys = [(leg.ends, id(_shape(leg))) for leg in legs]  # a feed's trips share their shapes, which are slow to hash
    shapes = dict(zip(keys, map(_shape, legs), strict=True))
    roads = _road_lines(model, [ends for (ends, _), shape in shapes.items() if shape is None and ends[0] != ends[1]])
    lines = [_joined(ends, () if shape is None else shape) for (ends, _), shape in shapes.items()]
    ways = {}
    for (key, shape), line in zip(shapes.items(), simplified(lines, TOLERANCE_METRES), strict=True):
        origin, destination = key[0]
        if shape is not None:
            ways[key] = Way("shape", line)
        elif (road := roads.get((origin, destination))) is not None:
            ways[key] = Way("road", road)
        else:
            ways[key] = Way("none" if origin == destination else "straight", line)
    return [ways[key] for key in keys]


def thinned(lines: list[Points], copies: Sequence[int], most_points: int) -> tuple[list[Points], int]:
    """The lines, coarser until all their copies have at most that many points; and the tolerance that it took."""
    metres, coarser = TOLERANCE_METRES, lines
    while metres < COARSEST_METRES and sum(map(mul, map(len, coarser), copies)) > most_points:
        coarser = simplified(lines, metres := 2 * metres)
    return coarser, metres


def _shape(leg: Leg) -> Line | None:
    """One of two points says no more than the trip's ends do."""
    return leg.trip.shape if leg.trip and leg.is_whole_trip and len(leg.trip.shape) > 2 else None


def _joined(ends: tuple[Spot, Spot], line: Line) -> Line:
    return [ends[0], *line, ends[1]]


def _road_lines(model: Model, drives: Sequence[tuple[Spot, Spot]]) -> dict[tuple[Spot, Spot], Points | None]:
    known = _ASKED.setdefault(model.instance, _Asked()).lines
    if new := [drive for drive in drives if drive not in known]:
        answers = ask_roads(model, lambda roads: dict(zip(new, roads.paths(new), strict=True))) or {}
        found = {drive: _joined(drive, line) for drive, line in answers.items() if line is not None}
        known |= dict.fromkeys(answers)
        known |= zip(found, simplified(list(found.values()), TOLERANCE_METRES), strict=True)
    return known
