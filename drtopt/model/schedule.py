"""A plan as it is proposed (blocks), and as the validator returns it (a schedule)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeGuard

from .records import Violation
from .travel import Point

DRIVES = ("pull_out", "trip", "deadhead", "pull_in")  # the kinds of activity in which a bus moves


class Draw(NamedTuple):
    """A period of even charging; ``kwh`` is what reaches the battery."""

    start: float
    end: float
    kwh: float


@dataclass(frozen=True)
class Charge:
    """A plug held from ``start`` to ``end``. With no ``profile``, ``kwh`` flows evenly after the plug-in time."""

    place: str
    start: float
    end: float
    kwh: float
    profile: tuple[Draw, ...] = ()

    def draws(self, plug_in_minutes: float) -> tuple[Draw, ...]:
        return self.profile or (Draw(min(self.start + plug_in_minutes, self.end), self.end, self.kwh),)


@dataclass(frozen=True)
class Pause:
    """The bus stands at a place: for a ``break``, ``parked`` at its depot, or in a replanned day to ``wait``.

    A charge that follows a break at the same place may overlap it. A bus is parked from its pull-in until it must pull
    out again, so the times of that step only put it in order. ``point`` is the place as travel knows it.
    A wait that replaces a stop keeps the weather of that stop's trip, as ``weather_minute``.
    """

    kind: Literal["break", "wait", "parked"]
    place: str
    start: float
    end: float
    point: Point | None = field(default=None, compare=False)
    weather_minute: float | None = field(default=None, compare=False)


def is_pause(step: object, *kinds: str) -> TypeGuard[Pause]:
    """Whether a step of a block is a pause of one of these kinds."""
    return isinstance(step, Pause) and step.kind in kinds


@dataclass(frozen=True)
class Block:
    """One bus's day: trip ids, charges and pauses in order, then the charges at its depot after the pull-in.

    The bus leaves its depot just in time for its next step, or at any of its ``early_pull_outs`` that is sooner.
    ``readings`` are reports of its battery, as (minute, kWh). A bus that ``breaks_down`` stays at its last step.
    """

    vehicle_type: str
    depot: str
    steps: tuple[str | Charge | Pause, ...]
    overnight: tuple[Charge, ...] = ()
    vehicle_id: str = ""
    early_pull_outs: tuple[float, ...] = ()
    readings: tuple[tuple[float, float], ...] = ()
    breaks_down: bool = False

    @property
    def trip_ids(self) -> list[str]:
        return [step for step in self.steps if isinstance(step, str)]


@dataclass(frozen=True)
class Activity:
    """A line of a bus's day. ``kwh`` is used by a run or gained by a charge; ``battery_kwh`` is the level after."""

    kind: Literal["pull_out", "trip", "deadhead", "charge", "pull_in", "overnight_charge", "break", "wait", "parked"]
    start: float
    end: float
    origin: str
    destination: str
    trip_id: str | None = None
    distance_km: float = 0.0
    kwh: float = 0.0
    battery_kwh: float | None = None
    profile: tuple[Draw, ...] = ()


@dataclass(frozen=True)
class CostParts:
    """A cost by cause. ``hours`` is time away from the depot, ``peak`` the charge on peak power.

    ``chargers`` is the cost of the candidate sites that are opened, and of their plugs. ``ride`` is the price of
    the riders' minutes beyond their direct rides. ``drivers`` is the pay of duties, which replaces ``hours``. ``own``
    has each of your own terms, by its name.
    """

    vehicle: float = 0.0
    electricity: float = 0.0
    fuel: float = 0.0
    carbon: float = 0.0
    hours: float = 0.0
    peak: float = 0.0
    other: float = 0.0
    taxi: float = 0.0
    chargers: float = 0.0
    ride: float = 0.0
    drivers: float = 0.0
    own: Mapping[str, float] = field(default_factory=dict, hash=False)

    @property
    def parts(self) -> dict[str, float]:
        """Every part by its name, your own included."""
        return {name: cost for name, cost in vars(self).items() if name != "own"} | dict(self.own)

    @property
    def total(self) -> float:
        return sum(self.parts.values())

    def __add__(self, more: "CostParts") -> "CostParts":
        sums = {name: cost + getattr(more, name) for name, cost in vars(self).items() if name != "own"}
        own = {name: self.own.get(name, 0.0) + more.own.get(name, 0.0) for name in {**self.own, **more.own}}
        return CostParts(**sums, own=own)


@dataclass(frozen=True)
class Vehicle:
    """A replayed block. ``energy_kwh`` is bought at the meter; ``battery_left_kwh`` is left at the last pull-in.

    ``depot_minutes`` is the unpaid time at its depot between its first pull-out and its last pull-in.
    """

    vehicle_id: str
    block: Block
    activities: tuple[Activity, ...]
    costs: CostParts
    distance_km: float
    energy_kwh: float
    fuel_litres: float
    co2_kg: float
    battery_left_kwh: float | None
    depot_minutes: float = 0.0

    @property
    def vehicle_type(self) -> str:
        return self.block.vehicle_type

    @property
    def depot(self) -> str:
        return self.block.depot

    @property
    def trip_ids(self) -> list[str]:
        return self.block.trip_ids


class Load(NamedTuple):
    """A site's use from ``minute`` of the day (0 to 1440) until the next entry."""

    minute: float
    plugs: int
    kw: float


@dataclass(frozen=True)
class Schedule:
    """What the validator found. It is valid if ``violations`` is empty; ``loads`` is by charging place.

    ``plugs`` has the number to build at each candidate site, which is 0 where it stays closed.
    """

    vehicles: tuple[Vehicle, ...]
    costs: CostParts
    loads: dict[str, list[Load]] = field(default_factory=dict)
    violations: tuple[Violation, ...] = ()
    plugs: dict[str, int] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"Schedule({len(self.vehicles)} buses, cost {self.total_cost:.2f}, {len(self.violations)} violations)"

    @property
    def total_cost(self) -> float:
        return self.costs.total

    @property
    def co2_kg(self) -> float:
        return sum(vehicle.co2_kg for vehicle in self.vehicles)

    @property
    def blocks(self) -> list[Block]:
        return [vehicle.block for vehicle in self.vehicles]
