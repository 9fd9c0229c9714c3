"""The shipped ruins. Each removes about ``bookings`` around a random stop; ``choosing`` has their code."""

from typing import Annotated

from drtopt.model.settings import Between, checked

from .base import CompiledRuin, Ruin

Removed = Annotated[float, Between(1, 1_000), "About how many bookings are removed at a step."]


class _Shipped(CompiledRuin):
    def __init__(self, bookings: float, **chances: float) -> None:
        super().__init__()
        self.moves = Ruin.moves._replace(bookings=float(bookings), **chances)


class StringRuin(_Shipped):
    """Strings of consecutive stops from the nearest buses (Christiaens and Vanden Berghe 2020)."""

    @checked
    def __init__(self, bookings: Removed = 8) -> None:
        super().__init__(bookings, strings=1.0)


class RelatedRuin(_Shipped):
    """The bookings most alike in their places and times (Shaw 1998)."""

    @checked
    def __init__(self, bookings: Removed = 8) -> None:
        super().__init__(bookings, related=1.0)


class TripRuin(_Shipped):
    """Whole trips, from empty to empty, of the nearest buses (the zero-split removal of Parragh et al. 2010)."""

    @checked
    def __init__(self, bookings: Removed = 8) -> None:
        super().__init__(bookings, trips=1.0)


class MixedRuin(_Shipped):
    """One of the other three at each step."""

    @checked
    def __init__(self, bookings: Removed = 8) -> None:
        super().__init__(bookings, strings=0.5, related=0.4, trips=0.1)
