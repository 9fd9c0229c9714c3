"""What is to be routed: a day's bookings, and the service that carries them."""

import datetime
import math
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple

from annotated_types import Ge, Gt, Lt

from .benchmarks import Benchmark
from .clock import DAY, LocalClock, clock, require_zone
from .errors import InputError, require_number, some
from .fleet import Bus
from .instance import MAX_TRIPS, Place
from .records import as_notes
from .settings import Between, Count, Finite, NonNegative, OrEndless, Positive, PositiveCount, check_fields
from .traffic import Reliability, Traffic
from .travel import Point, StraightLine, Travel, direct_minutes

TAXI = "taxi"  # as one of a booking's vehicle types
USUAL_SEATS = 16  # of a bus for which neither its type nor the demand states any

# Settings of a demand that its readers take too.
Seats = Annotated[
    int | None,
    Between(1, 100_000),
    "The most passengers aboard a bus that states no seats of its own. Null is its type's seats, or else 16.",
]
MaxRide = Annotated[NonNegative | None, "The longest ride of a booking that has no limit of its own."]
MaxExtraRide = Annotated[NonNegative | None, "The most that such a ride may exceed the direct one."]
MaxRideFactor = Annotated[
    float | None, Ge(1), "The longest that such a ride may be, as a multiple of the direct one with its boarding."
]
WillCallMinutes = Annotated[Positive, "How soon a will-call's rider is to be picked up once they are ready."]
DistanceUnit = Annotated[Literal["km", "miles"], "What summaries, reports and run sheets give distances in."]
MaxTripMinutes = Annotated[Positive, "Routing first: the longest trip, from the depot and back, waits included."]
Iterations = Annotated[PositiveCount | None, "Routing first: steps for each batch. Null is 20 a booking, up to 2,000."]
RoutingSeed = Annotated[int, Between(0, 2**32 - 1), "Routing first: its seed. The run's `seed` leaves the trips alone."]


class DerivedLimit(float):
    """A limit on a ride that its demand has worked out from the direct drive, and that must change if the drives do."""


NO_OWN_LIMIT = DerivedLimit(math.inf)


class Visit(NamedTuple):
    """One end of a booking. Boarding or alighting begins between ``earliest`` and ``latest``, in minutes."""

    point: Point
    earliest: Annotated[float, Lt(math.inf), OrEndless] = -math.inf
    latest: Annotated[float, Gt(-math.inf), OrEndless] = math.inf
    service_minutes: NonNegative = 0.0


class Rider(NamedTuple):
    """The personal data of a booking. It is text for the driver and the dispatcher, and never enters the search."""

    name: str = ""
    phone: str = ""
    pickup_address: str = ""
    dropoff_address: str = ""
    notes: str = ""


@dataclass(frozen=True)
class Booking:
    """A party that travels together. Its ride lasts from the pickup time to the drop-off time, boarding included."""

    booking_id: Annotated[str, "Its id, such as `'B7'`."]
    pickup: Visit
    dropoff: Visit
    passengers: Count = 1
    max_ride_minutes: Annotated[
        NonNegative, OrEndless, "By default, the limit of the demand that it joins. `math.inf` is no limit."
    ] = NO_OWN_LIMIT
    _: KW_ONLY
    wheelchairs: Annotated[Count, "How many of the passengers use a wheelchair."] = 0
    companions: Annotated[Count, "How many of the passengers are companions."] = 0
    vehicle_types: Annotated[tuple[str, ...], "The types allowed, such as `('electric', 'taxi')`. Empty is all."] = ()
    priority: Annotated[int, "A higher one is served first."] = 0
    taxi_price: Annotated[NonNegative | None, "Replaces the fare of the costs."] = None
    booked_at: Annotated[Finite | None, "The minute at which it was made, negative for an earlier day."] = None
    rider_id: Annotated[str, "Bookings with the same id are one rider's legs."] = field(default="", repr=False)
    vehicle_id: Annotated[str, "The only bus that may take it."] = ""
    is_standing: Annotated[bool, "A standing order, which recurs under this id on other days."] = False
    usual_pickup: Annotated[Finite | None, "The minute that its rider is used to. It is kept if it can be."] = None
    usual_vehicle: Annotated[str, "The bus that its rider is used to. It is kept unless that costs much more."] = ""
    rider: Rider = field(default=Rider(), repr=False)
    extras: Annotated[tuple[tuple[str, str], ...], "(Header, value) of your own columns, such as a funding source."] = (
        field(default=(), repr=False)
    )

    def with_types_of(self, fleet: Collection[str]) -> "Booking":
        """This booking, with the types that it allows in the letter case of the fleet's."""
        types = tuple(_spelt(name, fleet) for name in self.vehicle_types)
        return self if types == self.vehicle_types else replace(self, vehicle_types=types)


class Call(NamedTuple):
    """A bus's call for a booking. A route is a list of calls, without the depot."""

    booking: Booking
    kind: Literal["pickup", "dropoff"]

    @property
    def visit(self) -> Visit:
        return self.booking.pickup if self.kind == "pickup" else self.booking.dropoff


Route = list[Call]


def alone(booking: Booking) -> Route:
    """The route that serves one booking."""
    return [Call(booking, "pickup"), Call(booking, "dropoff")]


@dataclass(frozen=True)
class TwoSteps:
    """The settings of routing first: bookings become trips from and to the depot, which are then scheduled.

    The search of a batch of bookings stops after ``iterations`` steps, so a ``seed`` repeats exactly.
    """

    max_trip_minutes: MaxTripMinutes = 102
    iterations: Iterations = None
    seed: RoutingSeed = 0

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True, eq=False)
class Demand:
    """One day's bookings, not yet routed. ``places`` are the depots and chargers.

    If there are ``vehicles``, only they can be used. A bus leaves its depot at minute ``opens`` or later, and is back
    by ``closes``; a negative minute is on the day before.

    ``notes`` are sentences about the input that every summary repeats. ``cancelled`` and ``no_shows`` are the ids of
    bookings that are no longer among the ``bookings``. ``skipped`` has (id, reason) for each whose row is faulty; every
    plan lists those as unserved. ``skipped_riders`` has (id, rider) for them, so that they can be told. ``timezone`` is
    the IANA zone whose clocks people read on ``date``. ``in_utc`` says that a file gave its times in UTC, and no zone
    was named. ``withdrawn`` has the cancelled bookings and no-shows themselves, as far as they are known.
    ``will_calls`` have no time: each joins the ``bookings`` when its rider is ready. ``progress`` says, by booking id,
    that a rider is ``aboard`` or ``done``.

    ``wheelchairs_take_seats`` marks a stored day that was planned with a wheelchair on any seat of any bus.
    ``settings`` has the keys that shaped it and have no field here, such as ``instance.window_minutes``, for a replan.
    """

    bookings: Sequence[Booking]
    places: Sequence[Place]
    _: KW_ONLY
    travel: Travel = field(default_factory=StraightLine)
    traffic: Traffic = field(default_factory=Traffic)
    reliability: Reliability = field(default_factory=Reliability)
    seats: Seats = None
    max_ride_minutes: MaxRide = None
    max_extra_ride_minutes: MaxExtraRide = 20
    max_ride_factor: MaxRideFactor = None
    will_call_minutes: WillCallMinutes = 30
    units: DistanceUnit = "km"
    opens: Annotated[float, Ge(-DAY)] = 0
    closes: float = 3 * 1440
    two_steps: TwoSteps = field(default_factory=TwoSteps)
    benchmark: Benchmark | None = None
    name: str = "demand"
    notes: tuple[str, ...] = ()
    vehicles: Sequence[Bus] = ()
    cancelled: tuple[str, ...] = ()
    no_shows: tuple[str, ...] = ()
    withdrawn: Sequence[Booking] = ()
    will_calls: Sequence[Booking] = ()
    progress: Mapping[str, Literal["aboard", "done"]] = field(default_factory=dict)
    date: datetime.date | None = None
    timezone: str | None = None
    in_utc: bool = False
    wheelchairs_take_seats: bool = False
    skipped: tuple[tuple[str, str], ...] = ()
    skipped_riders: tuple[tuple[str, Rider], ...] = field(default=(), repr=False)
    settings: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        lists = {"bookings": Booking, "withdrawn": Booking, "will_calls": Booking, "places": Place, "vehicles": Bus}
        for key, kind in lists.items():
            items = getattr(self, key)
            if not isinstance(items, Sequence) or not all(isinstance(item, kind) for item in items):
                raise InputError(f"{self.name}: {key} must be a list of drtopt.{kind.__name__}.")
            object.__setattr__(self, key, tuple(items))
        object.__setattr__(self, "notes", as_notes(self.notes, "input"))
        check_fields(self)
        require_number("closes", self.closes, self.opens)
        require_zone(self.timezone)
        if self.reliability.late_trips is not None:
            raise InputError(
                "reliability.late_trips is for a timetable. For bookings, use reliability.let_down with solver=joint."
            )
        is_empty = not (self.bookings or self.will_calls or self.vehicles or self.cancelled or self.no_shows)
        if len(self.bookings) > MAX_TRIPS or is_empty:
            raise InputError(f"{self.name} has {len(self.bookings):,} bookings; it must have 1 to {MAX_TRIPS:,}.")
        for booking in (*self.bookings, *self.will_calls):
            _require_sound(booking)
            if booking.vehicle_id and booking.vehicle_id not in self.vehicle:
                buses = f"The buses are {some(list(self.vehicle), 30)}" if self.vehicles else "List your vehicles"
                raise InputError(f"Booking {booking.booking_id}: there is no bus {booking.vehicle_id!r}. {buses}.")
        unplanned = [*self.cancelled, *self.no_shows, *(name for name, _ in self.skipped)]
        ids = {
            "booking": [*(booking.booking_id for booking in self.bookings), *unplanned],
            "place": [place.place_id for place in self.places],
            "vehicle": [bus.vehicle_id for bus in self.vehicles],
        }
        for what, names in ids.items():
            if repeated := [str(name) for name, count in Counter(names).items() if count > 1]:
                raise InputError(f"{self.name}: {what} ids must be unique; these repeat: {some(repeated)}.")
        if not any(place.depot for place in self.places):
            raise InputError(f"{self.name} has no depot. Mark at least one place as a depot.")
        depots = [place.place_id for place in self.places if place.depot]
        for bus in self.vehicles:
            if lost := [name for name in (bus.depot, bus.home) if name not in depots]:
                raise InputError(f"Bus {bus.vehicle_id}: there is no depot {lost[0]!r}. Choose one of {some(depots)}.")
        if not callable(self.travel):
            raise InputError(f"{self.name}: travel must be a function from points to matrices of minutes and of km.")
        object.__setattr__(self, "bookings", self.with_ride_limits(self.bookings))
        object.__setattr__(self, "will_calls", self.with_ride_limits(self.will_calls))

    def direct_minutes(self, bookings: Sequence[Booking]) -> list[float]:
        """The usual minutes of the drive from each booking's pickup to its drop-off."""
        return direct_minutes(self.travel, [(booking.pickup.point, booking.dropoff.point) for booking in bookings])

    def with_ride_limits(self, bookings: Sequence[Booking]) -> tuple[Booking, ...]:
        """These bookings, with this demand's limit on the ride of each that has no limit yet."""
        if self.max_ride_minutes is self.max_extra_ride_minutes is self.max_ride_factor is None:
            return tuple(bookings)
        limited = list(bookings)
        lacking = [at for at, booking in enumerate(bookings) if _lacks_ride_limit(booking)]
        for at, drive in zip(lacking, self.direct_minutes([bookings[at] for at in lacking]), strict=True):
            limited[at] = replace(bookings[at], max_ride_minutes=self._ride_limit(bookings[at], drive))
        return tuple(limited)

    def _ride_limit(self, booking: Booking, drive_minutes: float) -> DerivedLimit:
        limit = math.inf if self.max_ride_minutes is None else self.max_ride_minutes
        if math.isfinite(drive_minutes):
            # The search rounds each drive up to a second, and the direct ride must always fit.
            direct = math.ceil(60 * drive_minutes) / 60 + booking.pickup.service_minutes
            if self.max_extra_ride_minutes is not None:
                limit = min(limit, direct + self.max_extra_ride_minutes)
            if self.max_ride_factor is not None:
                limit = min(limit, direct * self.max_ride_factor)
        return DerivedLimit(limit)

    def with_bookings(self, bookings: Iterable[Booking], **changes: Any) -> "Demand":
        """This demand with other bookings and fields, which must be sound. ``replace`` would check them all again."""
        other = copy(self)
        for index in ("booking", "place", "vehicle"):
            vars(other).pop(index, None)
        vars(other).update(changes, bookings=tuple(bookings))
        return other

    def without(self, booking_id: str) -> "Demand":
        """This demand without any record under that id."""
        return self.with_bookings(
            (other for other in self.bookings if other.booking_id != booking_id),
            withdrawn=tuple(other for other in self.withdrawn if other.booking_id != booking_id),
            will_calls=tuple(other for other in self.will_calls if other.booking_id != booking_id),
            cancelled=tuple(other for other in self.cancelled if other != booking_id),
            no_shows=tuple(other for other in self.no_shows if other != booking_id),
            skipped=tuple(row for row in self.skipped if row[0] != booking_id),
            skipped_riders=tuple(row for row in self.skipped_riders if row[0] != booking_id),
        )

    def with_booking(self, booking: Booking) -> "Demand":
        """This demand with a booking, which replaces any record under its id."""
        others = self.without(booking.booking_id)
        return others.with_bookings([*others.bookings, booking])

    def with_types_of(self, fleet: Collection[str]) -> "Demand":
        """This demand, with each vehicle type that differs from one of the fleet's only in case spelt as that."""
        buses = [replace(bus, vehicle_type=_spelt(bus.vehicle_type, fleet)) for bus in self.vehicles]
        bookings = [booking.with_types_of(fleet) for booking in self.bookings]
        will_calls = [booking.with_types_of(fleet) for booking in self.will_calls]
        is_same = [*buses, *bookings, *will_calls] == [*self.vehicles, *self.bookings, *self.will_calls]
        return self if is_same else replace(self, vehicles=buses, bookings=bookings, will_calls=will_calls)

    def __repr__(self) -> str:
        return f"Demand({self.name!r}, {len(self.bookings)} bookings, {len(self.places)} places)"

    @cached_property
    def booking(self) -> dict[str, Booking]:
        """Bookings by id."""
        return {booking.booking_id: booking for booking in self.bookings}

    @cached_property
    def place(self) -> dict[str, Place]:
        """Places by id."""
        return {place.place_id: place for place in self.places}

    @cached_property
    def vehicle(self) -> dict[str, Bus]:
        """Named buses by id."""
        return {bus.vehicle_id: bus for bus in self.vehicles}

    @property
    def waiting_will_calls(self) -> list[Booking]:
        """Those whose riders have not said that they are ready."""
        gone = {*self.cancelled, *self.no_shows}
        return [one for one in self.will_calls if one.booking_id not in self.booking and one.booking_id not in gone]

    @property
    def is_planned_for_delays(self) -> bool:
        """Whether its plans must keep a share of riders on time."""
        return self.traffic.scatters and self.reliability.let_down is not None

    @property
    def local_clock(self) -> LocalClock:
        """What people's clocks show at the minutes of the plan."""
        return LocalClock(self.date, self.timezone, self.in_utc)

    @property
    def begins(self) -> float:
        """Midnight, or the opening of the depots if that is on the day before."""
        return min(self.opens, 0.0)

    @property
    def first_depot(self) -> Place:
        """Where trips start and end when the bookings are routed first."""
        return next(place for place in self.places if place.depot)


def _spelt(name: str, fleet: Collection[str]) -> str:
    plain = unicodedata.normalize("NFKC", name).casefold()
    return name if name in fleet else next((own for own in (*fleet, TAXI) if own.casefold() == plain), name)


def _lacks_ride_limit(booking: Booking) -> bool:
    return isinstance(booking.max_ride_minutes, DerivedLimit) and booking.max_ride_minutes == math.inf


def _require_sound(booking: Booking) -> None:
    name = f"Booking {booking.booking_id}"
    check_fields(booking, f"{name}: ")
    for key in ("wheelchairs", "companions"):
        if getattr(booking, key):
            require_number(f"{name}: {key}", getattr(booking, key), 0, booking.passengers, whole=True)
    if not isinstance(booking.rider, Rider) or not all(isinstance(text, str) for text in booking.rider):
        raise InputError(f"{name}: rider must be a drtopt.Rider of texts.")  # and is too personal to quote
    for end, visit in (("pickup", booking.pickup), ("dropoff", booking.dropoff)):
        if not isinstance(visit, Visit) or not isinstance(visit.point, Point):
            raise InputError(f"{name}: {end} is {visit!r}; write it like Visit(Point(41.39, 2.16), 480, 495).")
        check_fields(visit.point, f"{name}: {end} ")
        check_fields(visit, f"{name}: {end} ")
        if visit.latest < visit.earliest:
            times = f"{clock(visit.latest)} is before its earliest {clock(visit.earliest)}"
            raise InputError(f"{name}: the {end}'s latest {times}; correct one.")
