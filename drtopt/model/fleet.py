"""Vehicle types, and the named buses of a service."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from .clock import DAY, clock
from .currency import YUAN, Price
from .errors import InputError, require_number, require_rows

_BATTERY_KEYS = ("kwh_per_km", "charge_kw")
_CABIN_KEYS = ("seats", "wheelchairs", "seats_per_wheelchair")


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """A kind of bus: electric if it has ``battery_kwh``, else it burns fuel. A limit that is None does not apply.

    ``charge_curve`` holds (state of charge, share of ``charge_kw``) points, joined by lines. ``charge_kw`` is power
    at the meter, of which ``charge_efficiency`` reaches the battery. The two ``battery_*_per_kwh`` terms change the
    daily cost and the consumption for each kWh by which the battery differs from ``reference_battery_kwh``.
    ``tank_litres`` only serves to report the fuel left. ``wheelchairs`` are places besides the ``seats``, and each
    that is in use folds ``seats_per_wheelchair`` seats away.
    """

    daily_cost: float
    hourly_cost: float = 0.0
    max_vehicles: int | None = None
    seats: int | None = None
    litres_per_km: float | None = None
    tank_litres: float | None = None
    battery_kwh: float | None = None
    kwh_per_km: float | None = None
    charge_kw: float | None = None
    reserve: float = 0.1
    charge_curve: Sequence[Sequence[float]] = ()
    charge_efficiency: float = 1.0
    reference_battery_kwh: float = 110.0
    battery_cost_per_kwh: float = 0.0
    battery_drag_per_kwh: float = 0.0
    wheelchairs: int | None = None
    seats_per_wheelchair: int = 0

    def __post_init__(self) -> None:
        for key in ("daily_cost", "hourly_cost", "reference_battery_kwh", "battery_cost_per_kwh"):
            require_number(key, getattr(self, key))
        for key in ("max_vehicles", *_CABIN_KEYS, "litres_per_km", "tank_litres", "battery_kwh", *_BATTERY_KEYS):
            if getattr(self, key) is not None:
                whole = key in ("max_vehicles", *_CABIN_KEYS)
                require_number(key, getattr(self, key), whole=whole, above=key == "battery_kwh")
        require_number("reserve", self.reserve, 0, 0.99)
        require_number("charge_efficiency", self.charge_efficiency, 0, 1, above=True)
        require_number("battery_drag_per_kwh", self.battery_drag_per_kwh)
        self._check_energy_source()
        self._check_curve()

    def _check_energy_source(self) -> None:
        if self.electric == (self.litres_per_km is not None):
            raise InputError("battery_kwh or litres_per_km must be set, and not both.")
        for key in _BATTERY_KEYS:
            if self.electric and getattr(self, key) is None:
                raise InputError(f"{key} must be set for a type with a battery.")
        require_number("daily_cost, with battery_cost_per_kwh applied,", self.fixed_cost)
        require_number("kwh_per_km, with battery_drag_per_kwh applied,", self.weight_factor, above=True)

    def _check_curve(self) -> None:
        curve = require_rows("charge_curve", self.charge_curve, 2, "[[0,1],[0.8,1],[1,0.3]]")
        for state, share in curve:
            require_number("charge_curve: a state of charge", state, 0, 1)
            require_number("charge_curve: a share of charge_kw", share, 0, 1, above=True)
        if any(left[0] >= right[0] for left, right in pairwise(curve)):
            raise InputError(f"charge_curve is {list(curve)}; its states of charge must rise.")
        object.__setattr__(self, "charge_curve", curve)

    @property
    def electric(self) -> bool:
        return self.battery_kwh is not None

    @property
    def _extra_kwh(self) -> float:
        return 0.0 if self.battery_kwh is None else self.battery_kwh - self.reference_battery_kwh

    @property
    def fixed_cost(self) -> float:
        """The daily cost with the battery's price."""
        return self.daily_cost + self.battery_cost_per_kwh * self._extra_kwh

    @property
    def weight_factor(self) -> float:
        """What the battery's weight does to consumption."""
        return 1 + self.battery_drag_per_kwh * self._extra_kwh


@dataclass(frozen=True)
class Bus:
    """A bus that the service owns. A value that is None is its type's; the battery is then full.

    It leaves its ``depot`` at ``shift_start`` or later, and is back by ``shift_end``, both in minutes. With neither,
    it may also leave the day before. One that is not ``in_service`` picks nobody up. ``source`` is the file and row
    that it was read from, for messages.
    """

    vehicle_id: str
    vehicle_type: str
    depot: str
    _: KW_ONLY
    seats: int | None = None
    wheelchairs: int | None = None
    seats_per_wheelchair: int | None = None
    shift_start: float = 0.0
    shift_end: float = math.inf
    battery_kwh_at_start: float | None = None
    in_service: bool = True
    source: str = field(default="", compare=False, repr=False)

    def __post_init__(self) -> None:
        for key in ("vehicle_id", "vehicle_type", "depot"):
            if not isinstance(getattr(self, key), str) or not getattr(self, key):
                raise InputError(f"A bus's {key} is {getattr(self, key)!r}; it must be text.")
        name = f"Bus {self.vehicle_id}"
        for key in (*_CABIN_KEYS, "battery_kwh_at_start"):
            if getattr(self, key) is not None:
                require_number(f"{name}: {key}", getattr(self, key), 0, 100_000, whole=key in _CABIN_KEYS)
        require_number(f"{name}: shift_start", self.shift_start, -DAY)
        if self.shift_end != math.inf:
            require_number(f"{name}: shift_end", self.shift_end)
        if self.shift_end <= self.shift_start:
            raise InputError(
                f"{name}: shift_end {clock(self.shift_end)} is not after shift_start {clock(self.shift_start)}; "
                f"correct one, or after midnight write {clock(self.shift_end + DAY)}."
            )

    @property
    def free_from(self) -> float:
        """The start of its shift, if it has one."""
        return -math.inf if (self.shift_start, self.shift_end) == (0, math.inf) else self.shift_start


class Cabin(NamedTuple):
    """What a bus can carry at once. Where ``wheelchairs`` is None, a wheelchair counts as a seat."""

    seats: int
    wheelchairs: int | None
    seats_per_wheelchair: int


def without_limits(fleet: Mapping[str, VehicleType]) -> dict[str, VehicleType]:
    """The same types, with any number of each."""
    return {name: replace(bus, max_vehicles=None) for name, bus in fleet.items()}


def default_fleet() -> dict[str, VehicleType]:
    """The paper's two types, in yuan. Consumption and the tank are inferred from its Tables 2 and 3."""
    return {
        "electric": VehicleType(daily_cost=Price.of(136.98, YUAN), battery_kwh=110.0, kwh_per_km=1.2, charge_kw=120.0),
        "fuel": VehicleType(daily_cost=Price.of(78.77, YUAN), litres_per_km=0.18, tank_litres=92.0),
    }
