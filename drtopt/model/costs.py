"""Prices."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from .clock import DAY
from .currency import YUAN, Price
from .emissions import Copert, EmissionModel
from .errors import InputError, require_number, require_rows
from .fleet import VehicleType


@dataclass(frozen=True, kw_only=True)
class Costs:
    """Prices in one currency; the defaults are the paper's, in yuan, and are refused under another ``currency``.

    ``tariff`` holds ("HH:MM", price per kWh) bands. Each lasts until the next, around the clock, and together they
    replace ``electricity_per_kwh``. ``peak_per_kw`` is the day's charge on each site's highest power.
    With ``taxi_per_booking`` or ``taxi_per_km``, of its direct drive, a booking goes by taxi if that is cheaper.
    Subclass and override ``other_per_km`` to add a cost of your own.
    """

    electricity_per_kwh: float = Price.of(0.45, YUAN)
    fuel_per_litre: float = Price.of(6.82, YUAN)
    carbon_per_tonne: float = Price.of(57.0, YUAN)
    grid_kg_per_kwh: float = 0.57
    tariff: Sequence[Sequence[str | float]] = ()
    peak_per_kw: float = 0.0
    currency: str = YUAN
    emissions: EmissionModel = field(default_factory=Copert)
    taxi_per_booking: float | None = None
    taxi_per_km: float | None = None

    def __post_init__(self) -> None:
        for key in ("electricity_per_kwh", "fuel_per_litre", "carbon_per_tonne", "grid_kg_per_kwh", "peak_per_kw"):
            require_number(key, getattr(self, key))
        for key in ("taxi_per_booking", "taxi_per_km"):
            if getattr(self, key) is not None:
                require_number(key, getattr(self, key))
        if not isinstance(self.emissions, EmissionModel):
            raise InputError(f"emissions is {self.emissions!r}; it needs a method kg_per_km(vehicle, speed_kmh).")
        object.__setattr__(self, "tariff", require_rows("tariff", self.tariff, 2, '[["07:00",0.8],["23:00",0.3]]'))
        for _, price in self.tariff:
            require_number("tariff: a price", price)
        if len(dict(self.bands)) < len(self.bands):
            raise InputError(f"tariff is {list(self.tariff)}; two of its bands start at the same time.")

    def other_per_km(self, vehicle: VehicleType, speed_kmh: float) -> float:
        """Any further cost of a km on a trip or deadhead: tolls, tyres, maintenance."""
        return 0.0

    @cached_property
    def bands(self) -> list[tuple[int, float]]:
        """(first minute of the day, price per kWh), in order."""
        bands = sorted((_minute_of_day(start), float(price)) for start, price in self.tariff)
        return bands or [(0, self.electricity_per_kwh)]

    def price_spans(self, start: float, end: float) -> Iterator[tuple[float, float, float]]:
        """Cut a period into (start, end, price per kWh) at the tariff's changes."""
        for day in range(math.floor(start / DAY) - 1, math.floor(end / DAY) + 1):
            closes = [minute for minute, _ in self.bands[1:]] + [self.bands[0][0] + DAY]
            for (opens, price), until in zip(self.bands, closes, strict=True):
                left, right = max(start, day * DAY + opens), min(end, day * DAY + until)
                if left < right:
                    yield left, right, price


@dataclass(frozen=True, kw_only=True)
class DistanceCosts(Costs):
    """A km costs 1, as in the routing benchmarks."""

    def other_per_km(self, vehicle: VehicleType, speed_kmh: float) -> float:
        return 1.0


def _minute_of_day(time: object) -> int:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", time) if isinstance(time, str) else None
    if not match:
        raise InputError(f'tariff: a band starts at {time!r}; write a quoted time from "00:00" to "23:59".')
    return 60 * int(match[1]) + int(match[2])
