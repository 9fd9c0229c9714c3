"""What the past leaves to a search that begins during the day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from drtopt.model.demand import Booking
from drtopt.model.fleet import Bus
from drtopt.model.model import Model
from drtopt.model.schedule import Charge
from drtopt.model.travel import Point


class Out(NamedTuple):
    """A bus that pulled out at ``began``. It is free at ``point`` from the minute ``free``, with ``kwh``.

    Each party ``aboard`` is a booking that boards there and then, in the order in which they alight. An empty bus has
    an ``anchor`` instead: a booking for nobody that begins and ends there, so that it always has a route home.
    """

    place: str
    point: Point
    free: float
    kwh: float
    began: float
    break_by: float
    closes: float
    aboard: tuple[Booking, ...]
    anchor: Booking | None
    weather: float  # the most by which it scales the consumption of the trip that the bus is on, or has just ended
    keeps_reserve: bool = True

    @property
    def bookings(self) -> tuple[Booking, ...]:
        return (self.anchor,) if self.anchor else self.aboard


@dataclass(frozen=True, kw_only=True)
class Situation:
    """The default is a day that has not begun.

    ``buses`` replace the demand's, or add to its fleet. ``accepted`` has the bus and pickup of each booking that was
    promised a ride; moving one to another bus counts as ``change_cost``. The promises of those ``released`` cannot
    be kept. ``held`` are the charges that have begun. Batteries keep the size that they have in ``earlier``.
    """

    now: float = -inf
    closes: float = inf  # for the buses that are not out
    buses: tuple[Bus, ...] = ()
    out: Mapping[str, Out] = field(default_factory=dict)
    accepted: Mapping[str, tuple[str, float]] = field(default_factory=dict)
    released: frozenset[str] = frozenset()
    change_cost: float = 0.0
    held: tuple[Charge, ...] = ()
    only_offers: bool = False  # if so, no booking of the network is given a bus of its own
    earlier: Model | None = None

    @property
    def owners(self) -> dict[str, str]:
        """The bus of each booking that must stay on it."""
        return {booking.booking_id: name for name, out in self.out.items() for booking in out.bookings}
