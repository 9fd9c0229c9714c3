"""``Roads``: the travel of a demand on roads, whichever way OSRM is reached."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Annotated, Any, Literal, Self

import numpy as np

from drtopt.model.errors import InputError, some
from drtopt.model.roads import Line
from drtopt.model.settings import Between, Positive, check_fields
from drtopt.model.travel import Matrix, Point, Spot, StraightLine, spot

from .memory import Memory
from .router import Router

LONGEST_WALK_METRES = 2_000  # no message suggests moving a stop further


@dataclass(frozen=True, eq=False, kw_only=True)
class Roads(ABC):
    """Drives along roads, as OSRM finds them.

    ``own`` holds the user's table of drives, which wins, and the terms of straight lines. A pickle holds the settings
    and none of the answers.
    """

    factor: Annotated[
        float,
        Between(0.5, 10),
        "A bus's minutes over a car's on empty roads. The default is an assumption: set it from timed drives.",
    ] = 1.3
    max_snap_metres: Annotated[Positive, "The farthest that a point is moved to a road, in no time."] = 250
    off_road: Annotated[
        Literal["refuse", "straight", "unserved"],
        "Refuse a point beyond that, estimate its drives by straight lines, or leave its booking unserved.",
    ] = "refuse"
    ferries: Annotated[bool, "Take ferries, and trains that carry vehicles."] = False
    own: StraightLine = field(default_factory=StraightLine, init=False, repr=False)

    attribution = "© OpenStreetMap contributors"

    def __post_init__(self) -> None:
        check_fields(self)
        self.__setstate__({})

    @property
    @abstractmethod
    def source(self) -> str:
        """Names the extract or the server, without any secret."""

    @abstractmethod
    def _open(self) -> Router: ...

    @property
    def description(self) -> str:
        ways = "roads and ferries" if self.ferries else "roads"
        return f"along the {ways} of {self.source} ({self.attribution}), at {self.factor:g} x a car's time"

    def __getstate__(self) -> dict[str, Any]:
        return {key.name: getattr(self, key.name) for key in fields(self)}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        vars(self).update(state)
        vars(self)["_memory"] = Memory(self._open)

    @property
    def memory(self) -> Memory:
        return vars(self)["_memory"]

    def under(self, own: StraightLine) -> Self:
        """These roads, with all that they have answered so far, under a user's table."""
        twin = object.__new__(type(self))
        vars(twin).update(self.__getstate__(), own=own, _memory=self.memory)
        return twin

    def offsets(self, points: Sequence[Point]) -> Matrix:
        """The metres from each point to its road."""
        return np.array(self.memory.offsets([spot(*point[:2]) for point in points]))

    def __call__(self, points: Sequence[Point]) -> tuple[Matrix, Matrix]:
        """A bus's minutes and km from each point to each; inf where there is no route."""
        spots, offsets = [spot(*point[:2]) for point in points], self.offsets(points)
        near = offsets <= self.max_snap_metres
        seconds, metres = self.memory.drives([here for here, is_near in zip(spots, near, strict=True) if is_near])
        minutes, km = seconds * (self.factor / 60), metres / 1000
        if not near.all():
            measured, (minutes, km) = (minutes, km), StraightLine(self.own.detour, self.own.speed_kmh)(points)
            if self.off_road != "straight":
                numbers = np.unique(spots, axis=0, return_inverse=True)[1].ravel()
                minutes = np.where(numbers[:, None] == numbers, 0, np.nan if self.off_road == "refuse" else np.inf)
                km = np.where(minutes == 0, 0, np.inf)
            minutes[np.ix_(near, near)], km[np.ix_(near, near)] = measured
        if self.own.listed:
            self._take_listed(points, spots, minutes, km)
        if not near.all() and np.isnan(minutes).any():
            far = {points[at].name or f"point {at + 1}": offsets[at] for at in np.flatnonzero(~near).tolist()}
            raise self.refusal(far)
        return minutes, km

    def _take_listed(self, points: Sequence[Point], spots: Sequence[Spot], minutes: Matrix, km: Matrix) -> None:
        """A listed drive without km has the road's; where there is no road, the straight line's."""
        places = defaultdict(list)
        for at, here in enumerate(spots):
            places[here].append(at)
        for here, origins in places.items():
            drives = self.own.listed.get(here, {})
            for there in drives.keys() & places.keys() - {here}:
                cells, first = np.ix_(origins, places[there]), (origins[0], places[there][0])
                minutes[cells] = drives[there][0]
                if drives[there][1] is not None or np.isinf(km[first]):
                    km[cells] = self.own([points[at] for at in first])[1][0, 1]

    def too_far(self, far: Mapping[str, float], most: int = 10) -> str:
        """Half a sentence that names these points, the farthest first, each with its metres from a road."""
        named = [f"{name} ({length(far[name])})" for name in sorted(far, key=lambda name: -far[name])]
        count = "1 point is" if len(far) == 1 else f"{len(far):,} points are"
        return f"{count} over {self.max_snap_metres:g} m from the road network of {self.source}: {some(named, most)}"

    def refusal(self, far: Mapping[str, float], *more_ways: str) -> InputError:
        ways = [
            "Correct the coordinates, or use a larger extract.",
            "travel.off_road=straight estimates the drives to and from there by straight lines.",
            *more_ways,
        ]
        if (farthest := max(far.values())) <= LONGEST_WALK_METRES:
            limit = 50 * math.ceil(farthest / 50)
            ways.append(f"travel.max_snap_metres={limit} stops the bus on the nearest road instead.")
        return InputError("\n  ".join([f"{self.too_far(far, 100)}.\nTo go on, do one of these:", *ways]))

    def paths(self, drives: Sequence[tuple[Spot, Spot]]) -> list[Line | None]:
        """The way of each drive; None if it has no route, or an end off the roads."""
        ends = [spot(*end) for drive in drives for end in drive]
        near = {end for end, m in zip(ends, self.memory.offsets(ends), strict=True) if m <= self.max_snap_metres}
        pairs = list(zip(ends[::2], ends[1::2], strict=True))
        on_roads = [(a, b) for a, b in pairs if a != b and {a, b} <= near]
        lines = dict(zip(on_roads, self.memory.paths(on_roads), strict=True))
        return [lines.get(pair) for pair in pairs]

    def streets(self, south_west: Spot, north_east: Spot) -> list[tuple[int, Line]]:
        return []


def length(metres: float) -> str:
    if metres == np.inf:
        return "no road in reach"
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
