"""Vehicle types, and the named buses of a service."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Annotated, NamedTuple

from annotated_types import Ge, MinLen

from .clock import DAY, clock
from .currency import YUAN, Price
from .errors import InputError, require_number
from .settings import Between, Count, NonNegative, OrEndless, Positive, PositiveShare, Share, check_fields
from .shifts import OffPeriod, Shift, off_periods_of, require_in_turn

_Name = Annotated[str, MinLen(1)]
_Places = Annotated[int | None, Between(0, 100_000)]


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """A kind of bus: electric if it has ``battery_kwh``, else it burns fuel. A limit that is None does not apply."""

    daily_cost: Annotated[NonNegative, "The cost of each bus that is used."]
    hourly_cost: Annotated[NonNegative, "The cost of each hour away from the depot."] = 0.0
    max_vehicles: Annotated[Count | None, "The most buses of this type."] = None
    seats: Annotated[
        Count | None, "Must cover a trip's peak load. For bookings, null is `instance.seats`, or else 16."
    ] = None
    litres_per_km: Annotated[NonNegative | None, "Fuel consumption. A type without a battery needs it."] = None
    tank_litres: Annotated[NonNegative | None, "Only used to report the fuel left."] = None
    battery_kwh: Annotated[Positive | None, "The battery's capacity. It makes the type electric."] = None
    kwh_per_km: Annotated[NonNegative | None, "Electric consumption."] = None
    charge_kw: Annotated[NonNegative | None, "The highest charging power, at the meter."] = None
    reserve: Annotated[float, Between(0, 0.99), "The share of the battery that is never used."] = 0.1
    charge_curve: Annotated[
        Sequence[tuple[Share, PositiveShare]],
        "Points of (state of charge, share of `charge_kw`), joined by lines: `[[0,1],[0.8,1],[1,0.3]]`. Empty is flat.",
    ] = ()
    charge_efficiency: Annotated[PositiveShare, "The share of the metered energy that reaches the battery."] = 1.0
    reference_battery_kwh: Annotated[NonNegative, "The battery that `daily_cost` and `kwh_per_km` assume."] = 110.0
    battery_cost_per_kwh: Annotated[
        NonNegative, "Added to `daily_cost` for each kWh above the reference battery, and taken off below it."
    ] = 0.0
    battery_drag_per_kwh: Annotated[
        NonNegative, "The share by which consumption rises for each kWh above the reference battery, or falls below it."
    ] = 0.0
    wheelchairs: Annotated[Count | None, "Wheelchair places, besides the seats. Null is none."] = None
    seats_per_wheelchair: Annotated[Count, "The seats that fold away for each wheelchair aboard."] = 0
    life_years: Annotated[
        float, Between(1, 100), "The years over which `daily_cost` repays the bus. Only a business case reads it."
    ] = 14.0

    def __post_init__(self) -> None:
        check_fields(self)
        self._check_energy_source()
        if any(left[0] >= right[0] for left, right in pairwise(self.charge_curve)):
            raise InputError(f"charge_curve is {list(self.charge_curve)}; its states of charge must rise.")

    def _check_energy_source(self) -> None:
        if self.electric == (self.litres_per_km is not None):
            raise InputError("battery_kwh or litres_per_km must be set, and not both.")
        for key in ("kwh_per_km", "charge_kw"):
            if self.electric and getattr(self, key) is None:
                raise InputError(f"{key} must be set for a type with a battery.")
        require_number("daily_cost, with battery_cost_per_kwh applied,", self.fixed_cost)
        require_number("kwh_per_km, with battery_drag_per_kwh applied,", self.weight_factor, above=True)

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
    it may also leave the day before. ``shifts`` take the place of those two where it has several, a named driver or a
    fixed break. Between two shifts it is at its depot, and its daily cost is paid once. Its last pull-in is at its
    ``end_depot``, if it has one. One that is not ``in_service`` picks nobody up. ``source`` is the file and row that it
    was read from, for messages.
    """

    vehicle_id: _Name
    vehicle_type: _Name
    depot: _Name
    _: KW_ONLY
    seats: _Places = None
    wheelchairs: _Places = None
    seats_per_wheelchair: _Places = None
    shift_start: Annotated[float, Ge(-DAY)] = 0.0
    shift_end: Annotated[NonNegative, OrEndless] = math.inf
    shifts: Sequence[Shift] = ()
    end_depot: _Name | None = None
    battery_kwh_at_start: Annotated[float | None, Between(0, 100_000)] = None
    in_service: bool = True
    source: str = field(default="", compare=False, repr=False)

    def __post_init__(self) -> None:
        name = f"Bus {self.vehicle_id}"
        check_fields(self, f"{name}: ")
        if not isinstance(self.shifts, Sequence) or not all(isinstance(shift, Shift) for shift in self.shifts):
            raise InputError(f"{name}: shifts must be a list of drtopt.Shift.")
        object.__setattr__(self, "shifts", tuple(sorted(self.shifts, key=lambda shift: shift.start)))
        require_in_turn(self.shifts, self.vehicle_id)
        if self.shifts and (self.shift_start, self.shift_end) == (0, math.inf):
            object.__setattr__(self, "shift_start", self.shifts[0].start)
            object.__setattr__(self, "shift_end", self.shifts[-1].end)
        if self.shift_end <= self.shift_start:
            raise InputError(
                f"{name}: shift_end {clock(self.shift_end)} is not after shift_start {clock(self.shift_start)}; "
                f"correct one, or after midnight write {clock(self.shift_end + DAY)}."
            )

    @property
    def free_from(self) -> float:
        """The start of its shift, if it has one."""
        return -math.inf if (self.shift_start, self.shift_end) == (0, math.inf) else self.shift_start

    @property
    def home(self) -> str:
        """The depot at which it ends its day."""
        return self.end_depot or self.depot

    @cached_property
    def off_periods(self) -> tuple[OffPeriod, ...]:
        return tuple(off_periods_of(self.shifts))

    @property
    def lunch_minutes(self) -> list[float]:
        """The length of each of its fixed breaks."""
        return [period.end - period.start for period in self.off_periods if not period.is_at_depot]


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
