"""Drivers' work in pieces, and the duties that are made of those. ``labour.py`` has the rules and their words."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from .labour import LabourRules
from .records import Violation

# Pieces are timed to this fraction of a minute, about a second. Floats add such times exactly, so the search and the
# validator cannot disagree on whether a gap reaches a limit.
TICKS_IN_A_MINUTE = 64


def to_tick(minutes: float) -> float:
    return round(minutes * TICKS_IN_A_MINUTE, 0) / TICKS_IN_A_MINUTE


class Piece(NamedTuple):
    """Work on one bus that has no gap, such as a trip and the deadhead after it.

    A duty works the buses of one ``depot``. If it begins with this piece, the driver signs on ``lead_in`` minutes
    earlier, and if it ends with it, signs off ``lead_out`` minutes later. Unless the piece ``ends_at_relief``, its
    driver must also work the bus's next one. ``activities`` are the piece's numbers among those of its bus.
    """

    bus: str
    start: float
    end: float
    origin: str
    destination: str
    driving_minutes: float
    lead_in: float = 0.0
    lead_out: float = 0.0
    depot: str = ""
    ends_at_relief: bool = True
    activities: range = range(0)

    @property
    def times(self) -> tuple[float, float]:
        return self.start, self.end

    @property
    def course(self) -> tuple[float, float, str, str]:
        """Its times and places, by which it is known again on another bus."""
        return self.start, self.end, self.origin, self.destination


@dataclass(frozen=True, eq=False, repr=False)
class DriverWork:
    """The pieces that need drivers, and the ``rules`` for those, whose ``hourly_pay`` is set.

    In ``transfer_minutes(origin, destination)`` a driver gets from one relief point to a bus at another; inf is no way.
    From a place to itself, that is the time to change buses.
    """

    name: str
    pieces: tuple[Piece, ...]
    transfer_minutes: Callable[[str, str], float]
    rules: LabourRules

    def __repr__(self) -> str:
        return f"DriverWork({self.name!r}, {len(self.pieces)} pieces)"


class Gap(NamedTuple):
    """The time between two pieces of a duty. The driver is free from ``start`` to ``end``, and then travels."""

    kind: str  # "wait", "rest" or "split"
    start: float
    end: float
    travel_minutes: float
    changes_bus: bool


@dataclass(frozen=True, kw_only=True)
class Duty:
    """One driver's day, as the validator replayed it. ``pieces`` are numbers in the work's, with ``gaps`` between."""

    duty_id: str
    pieces: tuple[int, ...]
    gaps: tuple[Gap, ...]
    sign_on: float
    sign_off: float
    driving_minutes: float
    work_minutes: float
    unpaid_rest_minutes: float
    paid_minutes: float
    cost: float

    @property
    def splits(self) -> int:
        return sum(gap.kind == "split" for gap in self.gaps)


@dataclass(frozen=True, repr=False)
class Duties:
    """The duties of a day. They are legal and cover the ``work`` if ``violations`` is empty.

    No duties for these pieces cost less than ``lower_bound``. Other blocks, with other pieces, may allow cheaper ones.
    """

    work: DriverWork
    duties: tuple[Duty, ...]
    violations: tuple[Violation, ...] = ()
    lower_bound: float = 0.0

    def __repr__(self) -> str:
        return f"Duties({len(self.duties)} drivers, cost {self.total_cost:.2f}, lower_bound={self.lower_bound:.2f})"

    def pieces_of(self, duty: Duty) -> list[Piece]:
        """In the order in which they are worked."""
        return [self.work.pieces[number] for number in duty.pieces]

    @property
    def total_cost(self) -> float:
        """The drivers' pay."""
        return sum(duty.cost for duty in self.duties)

    @property
    def gap(self) -> float:
        """The share of the pay that better duties for the same pieces could at most save."""
        return max(1 - self.lower_bound / self.total_cost, 0.0) if self.total_cost else 0.0


@dataclass(frozen=True, kw_only=True)
class BlockChanges:
    """What was done to the solver's blocks for the drivers' sake.

    ``reliefs`` changes, with so many ``further_buses``, gave drivers a way to leave their bus in time. Once there were
    duties, two buses exchanged the rest of their day ``exchanges`` times, and ``holds`` times a bus was kept at its
    charger for a break. The ``saving`` is that of those two alone, with every driver on the same trips.
    """

    reliefs: int = 0
    further_buses: int = 0
    exchanges: int = 0
    holds: int = 0
    saving: float = 0.0

    def __add__(self, more: "BlockChanges") -> "BlockChanges":
        return BlockChanges(**{name: value + getattr(more, name) for name, value in vars(self).items()})
