"""Operating rules and weather."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .errors import InputError, require_number, require_rows

# An assumption, not a measurement: (degrees Celsius, share of the battery that is usable, factor on consumption)
# for a bus with electric heating and air conditioning.
TEMPERATURE_TABLE = (
    (-20.0, 0.75, 1.80),
    (-10.0, 0.83, 1.55),
    (0.0, 0.90, 1.30),
    (10.0, 0.96, 1.10),
    (20.0, 1.00, 1.00),
    (30.0, 1.00, 1.12),
    (40.0, 0.98, 1.30),
)


@dataclass(frozen=True, kw_only=True)
class Rules:
    """How buses are run. The defaults are the core model.

    A deadhead that the instance does not list is the great circle x ``detour`` at ``deadhead_kmh``. A charge holds
    its plug for ``plug_in_minutes`` before power flows, and then for at least ``min_charge_minutes``.
    ``temperature_c`` is one value, or 24 for the hours from midnight. A driver works at most
    ``break_after_minutes`` from the pull-out or a break until the next break, of ``break_minutes``, or the pull-in.
    """

    layover_minutes: float = 0.0
    detour: float = 1.3
    deadhead_kmh: float = 25.0
    max_block_minutes: float | None = None
    plug_in_minutes: float = 0.0
    min_charge_minutes: float = 0.0
    temperature_c: float | Sequence[float] | None = None
    temperature_table: Sequence[Sequence[float]] = TEMPERATURE_TABLE
    break_minutes: float | None = None
    break_after_minutes: float | None = None

    def __post_init__(self) -> None:
        for key in ("layover_minutes", "plug_in_minutes", "min_charge_minutes"):
            require_number(key, getattr(self, key))
        require_number("detour", self.detour, above=True)
        require_number("deadhead_kmh", self.deadhead_kmh, above=True)
        for key in ("max_block_minutes", "break_minutes", "break_after_minutes"):
            if getattr(self, key) is not None:
                require_number(key, getattr(self, key), above=True)
        if (self.break_minutes is None) != (self.break_after_minutes is None):
            raise InputError("break_minutes and break_after_minutes must be set together, for example to 30 and 270.")
        if isinstance(self.temperature_c, Sequence) and not isinstance(self.temperature_c, str):
            object.__setattr__(self, "temperature_c", tuple(self.temperature_c))
        if len(self._hourly_celsius) not in (0, 24):
            raise InputError(f"temperature_c has {len(self._hourly_celsius)} values; give one, or one for each hour.")
        for celsius in self._hourly_celsius:
            require_number("temperature_c", celsius, -60, 60)
        self._check_table()

    def _check_table(self) -> None:
        table = require_rows("temperature_table", self.temperature_table, 3, "[[-10,0.8,1.5],[20,1,1]]")
        for celsius, capacity, consumption in table:
            require_number("temperature_table: a temperature", celsius, -100, 100)
            require_number("temperature_table: a share of capacity", capacity, 0, 1, above=True)
            require_number("temperature_table: a factor on consumption", consumption, above=True)
        if not table or any(left[0] >= right[0] for left, right in pairwise(table)):
            raise InputError("temperature_table needs at least one row, in order of rising temperature.")
        object.__setattr__(self, "temperature_table", table)

    @property
    def _hourly_celsius(self) -> tuple[float, ...]:
        if self.temperature_c is None:
            return ()
        return self.temperature_c if isinstance(self.temperature_c, tuple) else (self.temperature_c,) * 24

    def weather(self, minute: float) -> tuple[float, float]:
        """(share of capacity, factor on consumption) at a time of day. The table's end rows hold beyond it."""
        if not self._hourly_celsius:
            return 1.0, 1.0
        now = self._hourly_celsius[int(minute // 60) % 24]
        celsius, capacity, consumption = zip(*self.temperature_table, strict=True)
        return float(np.interp(now, celsius, capacity)), float(np.interp(now, celsius, consumption))


def refuse_deadhead_rules(rules: Rules | None) -> None:
    """For a search that routes bookings, and so would pass over them."""
    if isinstance(rules, Rules) and (rules.detour, rules.deadhead_kmh) != (Rules.detour, Rules.deadhead_kmh):
        raise InputError(
            "The joint solver drives empty runs like any other, by the demand's travel. Set the detour and the speed "
            "there, and leave out rules.detour and rules.deadhead_kmh."
        )
