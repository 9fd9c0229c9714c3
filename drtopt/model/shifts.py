"""The shifts of a named bus, and the periods between and within them in which it has no driver at work."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Annotated, NamedTuple

from annotated_types import Ge

from .clock import DAY, clock
from .errors import InputError
from .settings import Finite, NonNegative, OrEndless, check_fields

MOST_SHIFTS = 8  # of one bus in a day


@dataclass(frozen=True)
class Shift:
    """One driver's turn on a bus, from the earliest pull-out to the latest pull-in, in minutes.

    From ``break_start`` to ``break_end`` the bus stands empty, wherever it is.
    """

    start: Annotated[float, Ge(-DAY)]
    end: Annotated[NonNegative, OrEndless]
    _: KW_ONLY
    driver: str = ""
    break_start: Annotated[Finite | None, "The minute at which a fixed break, such as lunch, begins."] = None
    break_end: Annotated[Finite | None, "The minute at which it ends."] = None

    def __post_init__(self) -> None:
        check_fields(self)
        if self.end <= self.start:
            raise InputError(f"The shift's end {clock(self.end)} is not after its start {clock(self.start)}.")
        if (self.break_start is None) != (self.break_end is None):
            raise InputError("A break needs both break_start and break_end. Give the other, or neither.")
        if (lunch := self.lunch) and not self.start <= lunch.start < lunch.end <= self.end:
            raise InputError(f"The break {lunch} does not lie within the shift. Correct one.")

    @property
    def lunch(self) -> "OffPeriod | None":
        if self.break_start is None or self.break_end is None:
            return None
        return OffPeriod(self.break_start, self.break_end, is_at_depot=False)

    def __str__(self) -> str:
        return f"{clock(self.start)} to {clock(self.end)}" if math.isfinite(self.end) else f"from {clock(self.start)}"


class OffPeriod(NamedTuple):
    """A bus stands empty from ``start`` to ``end``: at its depot between two shifts, or anywhere for a fixed break."""

    start: float
    end: float
    is_at_depot: bool

    def end_if_begun(self, minute: float) -> float:
        """A break that begins late keeps its length. The next shift starts on time if the bus is there."""
        return max(self.end, minute if self.is_at_depot else minute + self.end - self.start)

    def __str__(self) -> str:
        return f"from {clock(self.start)} to {clock(self.end)}"


def require_in_turn(shifts: Sequence[Shift], bus: str) -> None:
    if len(shifts) > MOST_SHIFTS:
        raise InputError(f"Bus {bus} has {len(shifts)} shifts; the limit is {MOST_SHIFTS}. Join some of them.")
    for first, second in pairwise(shifts):
        if second.start < first.end:
            raise InputError(f"Bus {bus}: its shifts {first} and {second} overlap. A bus has one driver at a time.")


def off_periods_of(shifts: Sequence[Shift]) -> Iterator[OffPeriod]:
    """In order of time."""
    for shift, following in pairwise([*shifts, None]):
        assert shift is not None
        if shift.lunch:
            yield shift.lunch
        if following:
            yield OffPeriod(shift.end, following.start, is_at_depot=True)
