"""What has already happened when a search begins during the day, as in a replan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from drtopt.model.demand import Booking, Call
from drtopt.model.fleet import Bus
from drtopt.model.schedule import Charge
from drtopt.model.shifts import OffPeriod
from drtopt.model.travel import Point


class Out(NamedTuple):
    """A bus that is already on the road. From the minute ``free`` it can leave ``point``, with ``kwh`` in its battery.

    The kernels know only routes that start empty. So each party ``aboard`` becomes a booking that boards there and
    then, in the order in which they alight. An empty bus gets an ``anchor`` instead: a booking for nobody that begins
    and ends there, so that the bus always has a route home.
    """

    place: str
    point: Point
    free: float
    kwh: float
    began: float  # when it pulled out
    break_by: float  # when its driver needs a break
    closes: float  # when it must be back
    aboard: tuple[Booking, ...]
    anchor: Booking | None
    weather: float  # the highest factor on the consumption of the trip that the bus is on, or has just ended
    turns_sat_through: Mapping[str, float]  # by each party aboard: the minutes that others took after it at its door
    calls: tuple[Call, ...]  # the pickups and drop-offs that it has made, if the user's own terms may read them
    reserve_used: float = 0.0  # the kWh by which it may fall below its battery's reserve
    takes_more: bool = True  # whether it may take riders besides those that it has

    @property
    def bookings(self) -> tuple[Booking, ...]:
        return (self.anchor,) if self.anchor else self.aboard


class Promise(NamedTuple):
    """What an accepted booking keeps: the ``booking`` with its own windows, and the time ``told``."""

    booking: Booking
    told: float
    first_pickup: float
    last_pickup: float  # that keeps the promise, which a turn at a door may put after the booking's window


class Due(NamedTuple):
    """The last pickup and drop-off, and the longest ride, with which a rider is not late."""

    pickup: float
    dropoff: float
    ride: float


class Bounds(NamedTuple):
    """Limits on a booking's times beyond its own windows, as from its rider's other legs."""

    first_pickup: float = -inf
    last_pickup: float = inf
    last_dropoff: float = inf


@dataclass(frozen=True, kw_only=True)
class Situation:
    """The state of the day at the minute ``now``. The default is a day that has not begun."""

    now: float = -inf
    closes: float = inf  # when the buses that are not yet on the road must be back
    buses: tuple[Bus, ...] = ()  # named buses: in place of the demand's, or besides its unnamed fleet
    left_out: tuple[Bus, ...] = ()  # those that are at work beyond the search's reach, and count towards the limits
    out: Mapping[str, Out] = field(default_factory=dict)  # the buses on the road, by id
    off_periods: Mapping[str, tuple[OffPeriod, ...]] = field(default_factory=dict)  # in place of a bus's own
    bounds: Mapping[str, Bounds] = field(default_factory=dict)  # by booking id
    # For each booking that was promised a ride, or is used to one: its bus, and the minute of its pickup.
    accepted: Mapping[str, tuple[str, float]] = field(default_factory=dict)
    promises: Mapping[str, Promise] = field(default_factory=dict)  # of each accepted booking that keeps its own
    released: frozenset[str] = frozenset()  # the accepted bookings whose promise cannot be kept
    change_cost: float = 0.0  # of moving an accepted booking to another bus
    due: Mapping[str, Due] = field(default_factory=dict)  # by booking id, where lateness has a price
    late_minute_cost: float = 0.0
    held: tuple[Charge, ...] = ()  # the charges that have begun
    only_offers: bool = False  # the network only serves to try new requests, so `Arrays.cost_alone` is not filled in
    capacity_share: float | None = None  # of the plan so far, whose battery sizes are kept

    def off_periods_of(self, bus: Bus | None) -> tuple[OffPeriod, ...]:
        return self.off_periods.get(bus.vehicle_id, bus.off_periods) if bus else ()

    def as_asked(self, booking: Booking) -> Booking:
        """The booking with its own windows, if a promise has narrowed them."""
        return self.promises[booking.booking_id].booking if booking.booking_id in self.promises else booking

    @property
    def turns_sat_through(self) -> dict[str, float]:
        return {name: minutes for out in self.out.values() for name, minutes in out.turns_sat_through.items()}

    @property
    def owners(self) -> dict[str, str]:
        """The bus of each booking that must stay on it."""
        return {booking.booking_id: name for name, out in self.out.items() for booking in out.bookings}
