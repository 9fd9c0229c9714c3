"""One bus's battery through a day that the validator replays: its level, its energy's price, and its lows."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from drtopt.model.clock import clock
from drtopt.model.fleet import VehicleType
from drtopt.model.instance import Place
from drtopt.model.model import Model
from drtopt.model.records import Violation
from drtopt.model.schedule import Block, Draw

KWH_TOLERANCE = 0.01


@lru_cache(maxsize=64)
def charging_table(model: Model, bus: VehicleType, place: Place) -> tuple[np.ndarray, np.ndarray]:
    """(minutes from empty, kWh), by the midpoint rule in steps that keep the error far below the tolerance."""
    states = np.linspace(0, 1, 2001 if bus.charge_curve else 2)
    levels = states * model.capacity_kwh(bus)
    kw = model.charge_power_kw(bus, place, (states[:-1] + states[1:]) / 2)
    return np.cumsum([0, *(np.diff(levels) / (kw * bus.charge_efficiency) * 60)]), levels


@dataclass
class _LowBattery:
    """A part of the day that the battery spends below its reserve. The texts say where, such as "on trip A"."""

    reserve_kwh: float
    margin: str  # words for what has raised the reserve
    lowest_kwh: float = math.inf
    lowest_where: str = ""
    lowest_minute: float | None = None
    empty_where: str = ""

    @property
    def violation(self) -> Violation:
        lowest = f"the battery falls to {self.lowest_kwh:.2f} kWh {self.lowest_where}"
        empty = f", and it runs flat {self.empty_where}" if self.empty_where else ""
        sentence = f"{lowest}; the reserve is {self.reserve_kwh:.2f}{self.margin}{empty}"
        return Violation(sentence, "reserve", minute=self.lowest_minute, amount=self.reserve_kwh - self.lowest_kwh)


class Battery:
    """A fuel bus's holds nothing."""

    def __init__(self, model: Model, block: Block) -> None:
        self.model, self.bus = model, model.fleet[block.vehicle_type]
        self.full_kwh = model.capacity_kwh(self.bus)
        self.level_kwh = self.start_kwh = model.kwh_at_start(block.vehicle_type, model.named_bus(block.vehicle_id))
        self.used_kwh = self.energy_cost = 0.0
        self._bad_day_factor = model.bad_day_factor
        self._floor_kwh = model.floor_kwh(self.bus)
        self._readings = list(block.readings)
        self._lows: list[_LowBattery] = []
        self._is_low = False

    @property
    def margin_words(self) -> str:
        return " with the margin for reliability.flat" if self._bad_day_factor > 1 else ""

    @property
    def violations(self) -> list[Violation]:
        return [low.violation for low in self._lows]

    def read_until(self, minute: float) -> float:
        """Take the level from the last reading that is new by then, and return its minute; -inf if there is none."""
        taken = -math.inf
        while self._readings and self._readings[0][0] <= minute:
            taken, kwh = self._readings.pop(0)
            self.used_kwh, self.level_kwh = (
                self.used_kwh + self.level_kwh - min(kwh, self.full_kwh),
                min(kwh, self.full_kwh),
            )
        return taken

    def use(self, kwh: float, where: str, start: float, end: float) -> None:
        """Spend energy on a drive from the minute ``start`` to ``end``."""
        if (minute := self.read_until(end)) > start:  # the reading already counts the drive until then
            self.level_kwh += (before := kwh * (minute - start) / (end - start))
            self.used_kwh -= before
        self.used_kwh += kwh
        self.level_kwh -= kwh
        if kwh <= 0:
            return
        floor_kwh = self._floor_kwh
        was_low, self._is_low = self._is_low, self.level_kwh < floor_kwh - KWH_TOLERANCE
        if not self._is_low:
            return
        if not was_low:
            is_raised = floor_kwh > self.bus.reserve * self.full_kwh
            self._lows.append(_LowBattery(floor_kwh, self.margin_words if is_raised else ""))
        low = self._lows[-1]
        if self.level_kwh < low.lowest_kwh:
            low.lowest_kwh, low.lowest_where, low.lowest_minute = self.level_kwh, where, end
        if self.level_kwh < -KWH_TOLERANCE and not low.empty_where:
            share_left_to_drive = min(-self.level_kwh / kwh, 1.0)
            low.empty_where = f"{where} at about {clock(end - share_left_to_drive * (end - start))}"

    def draw(self, draw: Draw, place: Place) -> float:
        """Take and pay for a draw; return the kWh that the charger could not have delivered."""
        minutes = max(draw.end - draw.start, 0.0)
        reachable = self._level_after(place, minutes / self._bad_day_factor)
        self.level_kwh += draw.kwh
        spans = list(self.model.costs.price_spans(draw.start, draw.start + max(minutes, 1e-6)))
        mean_price = sum((end - start) * price for start, end, price in spans) / (spans[-1][1] - spans[0][0])
        self.energy_cost += draw.kwh / self.bus.charge_efficiency * mean_price
        return max(self.level_kwh - reachable, 0.0)

    def settle(self) -> None:
        """Price the day's change in level at the cheapest band, so that the day pays for the energy that it uses."""
        cheapest = min(price for _, price in self.model.costs.bands)
        self.energy_cost += (self.start_kwh - self.level_kwh) / self.bus.charge_efficiency * cheapest

    def _level_after(self, place: Place, minutes: float) -> float:
        """The level after charging at full power; inf if there is time to fill the battery."""
        if not place.can_charge or not self.bus.charge_kw:
            return self.level_kwh
        times, levels = charging_table(self.model, self.bus, place)
        until = np.interp(self.level_kwh, levels, times) + minutes
        return float(np.interp(until, times, levels, right=math.inf)) + min(self.level_kwh, 0.0)
