"""What has to be served, and where: trips, places and deadheads."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from annotated_types import Ge
from numpy.typing import NDArray
from pydantic import SkipValidation

from .clock import clock
from .errors import InputError, require_number, some
from .links import linked_trips
from .records import as_notes
from .settings import Count, Finite, NonNegative, check_fields
from .traffic import Reliability, Traffic
from .travel import NO_ROUTE, Latitude, Longitude, Point

if TYPE_CHECKING:
    from .demand import Demand
    from .roads import RoadMap
    from .schedule import Pause

MAX_TRIPS = 25_000
MAX_PLACES = 5_000  # deadheads are held as dense place-by-place tables
CHARGER_COSTS = ("plug_daily_cost", "site_daily_cost")
_Load = Annotated[float | None, Ge(0)]  # a mean of counts need not be whole


def require_size(trips: int, places: int = 0) -> None:
    """Refuse an instance past the size limits. Readers call this as soon as they know the counts."""
    for count, limit, what in ((trips, MAX_TRIPS, "trips"), (places, MAX_PLACES, "places in use")):
        if count > limit:
            raise InputError(f"There are {count:,} {what}; the limit is {limit:,}. Split them by depot or route.")


@dataclass(frozen=True)
class Stop:
    """A booking's pickup or drop-off within a routed trip."""

    booking_id: str
    kind: Literal["pickup", "dropoff"]
    lat: float
    lon: float
    minute: float
    passengers: int


@dataclass(frozen=True)
class Trip:
    """A run with fixed times, in minutes, between two places.

    ``vehicle_types`` names the types allowed; empty allows all. ``block_id`` is the block that serves the trip in
    today's plan, if there is one. ``waits`` are where a replanned trip went for a booking that then fell away, each
    after that number of its ``stops``. ``next_trip`` is the id of a trip that its bus must run next, with no layover or
    charge needed or allowed between. ``route`` is the name of its line and ``shape`` its (lat, lon) points; both are
    only for display.
    """

    trip_id: str
    start: Finite
    end: Finite
    origin: str
    destination: str
    distance_km: NonNegative
    _: KW_ONLY
    segments: Annotated[
        tuple[tuple[NonNegative, NonNegative], ...],
        "Pairs of (minutes, km) that replace the mean speed in the emission model.",
    ] = ()
    energy_kwh: Annotated[NonNegative | None, "Replaces distance x consumption for electric types."] = None
    passengers: _Load = None
    peak_load: _Load = None
    vehicle_types: tuple[str, ...] = ()
    block_id: str | None = None
    stops: tuple[Stop, ...] = ()
    waits: tuple[tuple[int, "Pause"], ...] = ()
    next_trip: str | None = field(default=None, repr=False)
    route: str | None = field(default=None, repr=False)
    shape: tuple[tuple[float, float], ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        check_fields(self, f"Trip {self.trip_id}: ")
        if self.end < self.start:
            raise InputError(f"Trip {self.trip_id} ends at {clock(self.end)}, before its start at {clock(self.start)}.")

    @property
    def legs(self) -> tuple[tuple[float, float], ...]:
        """The (minutes, km) pieces that are priced."""
        return self.segments or ((self.end - self.start, self.distance_km),)


@dataclass(frozen=True)
class Place:
    """A terminus, depot or charger. A limit that is None does not apply.

    A charger with a ``plug_daily_cost`` or a ``site_daily_cost`` is a *candidate*: it gets as many plugs as a plan
    needs, up to ``plugs``, and costs nothing if it gets none.
    """

    place_id: str
    lat: Latitude
    lon: Longitude
    _: KW_ONLY
    # Tables give these two as 1 and 0, and so may stored days.
    depot: Annotated[bool, SkipValidation, "Whether buses can be based here."] = False
    charger: Annotated[bool, SkipValidation, "Whether buses can charge here."] = False
    charger_kw: Annotated[NonNegative | None, "The power of one plug, at the meter."] = None
    plugs: Annotated[Count | None, "The most buses plugged in at once. With a price, the most plugs to build."] = None
    site_kw: Annotated[NonNegative | None, "The power of all its plugs together, at the meter."] = None
    capacity: Annotated[Count | None, "The most buses based at this depot."] = None
    plug_daily_cost: Annotated[NonNegative | None, "The cost of each plug that is built."] = None
    site_daily_cost: Annotated[NonNegative | None, "The cost of the site, if it gets any plug."] = None
    name: Annotated[str | None, SkipValidation, "What the reports call it."] = field(default=None, repr=False)

    def __post_init__(self) -> None:
        check_fields(self, f"Place {self.place_id}: ")

    @property
    def can_charge(self) -> bool:
        return self.charger and 0 not in (self.plugs, self.charger_kw, self.site_kw)

    @property
    def is_candidate(self) -> bool:
        return self.charger and (self.plug_daily_cost, self.site_daily_cost) != (None, None)

    def daily_cost(self, plugs: int) -> float:
        """The cost of the site with this many plugs."""
        return (self.site_daily_cost or 0.0) + (self.plug_daily_cost or 0.0) * plugs if plugs else 0.0


@dataclass(frozen=True, eq=False)
class Instance:
    """One service day's trips, and the places between which buses drive."""

    trips: Sequence[Trip]
    places: Sequence[Place]
    _: KW_ONLY
    # (minutes, km) by (from, to), inf where there is no route. Other pairs are estimated from coordinates.
    deadheads: Mapping[tuple[str, str], tuple[float, float]] = field(default_factory=dict, repr=False)
    name: str = "instance"
    notes: tuple[str, ...] = ()  # on the input; every summary repeats them
    left_out: Mapping[str, str] = field(default_factory=dict)  # why each trip of the file is not among the trips, by id
    traffic: Traffic = field(default_factory=Traffic, repr=False)  # trips with a demand have its traffic instead
    reliability: Reliability = field(default_factory=Reliability, repr=False)  # likewise
    in_utc: bool = False  # a file gave its times in UTC, and no local zone was named
    same_place_metres: float | None = None  # within this distance, a reader listed deadheads of no time
    roads: "RoadMap | None" = field(default=None, repr=False)  # that the deadheads were measured on, for drawing them
    # A benchmark's place-by-place costs, inf for no arc. They replace all times, distances and prices of deadheads.
    arc_costs: NDArray[np.float64] | None = field(default=None, repr=False)

    # For trips that were routed from bookings:
    demand: "Demand | None" = field(default=None, repr=False)  # the bookings; with them there may be no trips
    unrouted: tuple[tuple[str, str], ...] = ()  # (id, reason) of the bookings that were left out before these trips
    points: Mapping[str, Point] = field(default_factory=dict, repr=False)  # places as the demand's travel knows them

    def __post_init__(self) -> None:
        object.__setattr__(self, "trips", tuple(self.trips))
        object.__setattr__(self, "places", tuple(self.places))
        object.__setattr__(self, "notes", as_notes(self.notes, "input"))
        if not self.trips and self.demand is None:
            raise InputError(f"{self.name} has no trips.")
        # Routed trips each have places of their own, and need no table of all pairs until they are scheduled again.
        require_size(len(self.trips), 0 if all(trip.stops for trip in self.trips) else len(self.places_in_use))
        for what, ids in (("Trip", [t.trip_id for t in self.trips]), ("Place", [p.place_id for p in self.places])):
            if repeated := [str(name) for name, count in Counter(ids).items() if count > 1]:
                raise InputError(f"{what} ids must be unique; these repeat: {some(repeated)}.")
        named = {end for trip in self.trips for end in (trip.origin, trip.destination)}.union(*self.deadheads)
        if unknown := sorted(map(str, named - self.place.keys())):
            raise InputError(f"These places are used but not listed: {some(unknown)}. Add them to the places.")
        if not any(place.depot for place in self.places):
            raise InputError(f"{self.name} has no depot. Mark at least one place as a depot.")
        for (origin, destination), run in self.deadheads.items():
            for value in () if tuple(run) == NO_ROUTE else run:
                require_number(f"The deadhead from {origin} to {destination}: minutes or km", value)
        _ = self.linked

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {len(self.trips)} trips, {len(self.places)} places)"

    @cached_property
    def trip(self) -> dict[str, Trip]:
        """Trips by id."""
        return {trip.trip_id: trip for trip in self.trips}

    @cached_property
    def linked(self) -> dict[str, tuple[Trip, ...]]:
        """For each trip that is linked by ``next_trip``, all the trips of its sequence."""
        return linked_trips(self.trip)

    @cached_property
    def place(self) -> dict[str, Place]:
        """Places by id."""
        return {place.place_id: place for place in self.places}

    def point(self, place_id: str) -> Point:
        place = self.place[place_id]
        return self.points.get(place_id) or Point(place.lat, place.lon, place_id)

    @cached_property
    def has_bookings(self) -> bool:
        """Whether every trip was routed from bookings. A case folder keeps their stops, but not the ``demand``."""
        return all(trip.stops for trip in self.trips)

    @cached_property
    def is_joint(self) -> bool:
        """Whether the trips were chosen together with the buses, and so begin at a pickup and not at the depot."""
        if self.demand is None:
            return False
        return not self.trips or any(trip.stops and trip.origin not in self.demand.place for trip in self.trips)

    @property
    def most_trips_at_once(self) -> int:
        changes = sorted(change for trip in self.trips for change in ((trip.start, 1), (trip.end, -1)))
        return max(accumulate(step for _, step in changes), default=0)

    @cached_property
    def places_in_use(self) -> tuple[Place, ...]:
        """Depots, chargers and the ends of trips."""
        ends = {end for trip in self.trips for end in (trip.origin, trip.destination)}
        return tuple(place for place in self.places if place.depot or place.charger or place.place_id in ends)
