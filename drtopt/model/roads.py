"""What a map needs to know of the roads. No cost or rule depends on it."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from .travel import Spot

Line = Sequence[Spot]


@runtime_checkable
class RoadMap(Protocol):
    """The roads that drives were measured on: an instance's ``roads``, or a demand's ``travel``."""

    @property
    def attribution(self) -> str:
        """The credit that must stand beside any drawing of it."""

    def paths(self, drives: Sequence[tuple[Spot, Spot]]) -> list[Line | None]:
        """The way of each drive along the roads; None where it is not known."""

    def streets(self, south_west: Spot, north_east: Spot) -> list[tuple[int, Line]]:
        """The streets in a box, each with its rank from 0, a main road, to 2, a side street. It may be empty."""
