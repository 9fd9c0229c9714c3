"""Lays out one charger's grid of steps and states: its resolution, what a step gains and what it costs."""

import math
from dataclasses import dataclass

import numpy as np

from drtopt.model.clock import DAY
from drtopt.problems.array_types import Flags, Floats, Ints
from drtopt.problems.timetable.arrays import EPS, Arrays
from drtopt.problems.timetable.battery import level_after, minutes_to_fill
from drtopt.problems.timetable.blocks import capped_curve

from .sites import SLOT_MINUTES, TICK_MINUTES, TICKS

STEP_MINUTES = (0.125, 0.25, 0.5, 1.0, 2.5, 5.0)  # each is whole ticks, and divides a slot
MOST_STATES = 4000


@dataclass(frozen=True)
class ChargerGrid:
    """One charger as one vehicle type sees it. The arrays are as in ``grid.ChargerTables``.

    Time goes in *steps*, and a battery's *state* counts steps of charging at full power, so a step raises it by one.
    """

    charger: int
    kw: float  # the most power, at the meter
    efficiency: float
    minutes: float  # of a step
    opening: int  # the steps of the shortest charge, plugging in included
    least: int  # those of them in which power flows
    relaxed: bool  # whether it rounds in the bus's favour
    gain: Floats
    needs: Floats
    state_for: Ints

    @property
    def opening_gain(self) -> Floats:
        """The kWh of the shortest charge that ends in each state."""
        total = np.cumsum(self.gain)
        return total - total[np.maximum(np.arange(len(total)) - self.least, 0)]

    def step_costs(self, plug: Floats, power: Floats, surcharges: Floats, is_free: Flags) -> tuple[Floats, Floats]:
        """For each step of a day: the cost of holding a plug, which is inf if none is free, and that of a kWh gained.

        ``plug`` and ``power`` are the duals' prices by slot. The tariff's ``surcharges`` and ``is_free`` are by tick.
        """
        ticks, repeats = round(self.minutes / TICK_MINUTES), round(SLOT_MINUTES / self.minutes)
        by_step = surcharges.reshape(-1, ticks)
        tariff = by_step.min(axis=1) if self.relaxed else by_step.mean(axis=1)
        hold = np.where(is_free.reshape(-1, ticks).all(axis=1), np.repeat(plug, repeats) * self.minutes, np.inf)
        return hold, (tariff + np.repeat(power, repeats)) / self.efficiency


def surcharges_by_tick(net: Arrays) -> Floats:
    """The price of a kWh above the tariff's cheapest, for each tick of the day."""
    bands = np.searchsorted(net.bands["end"], (np.arange(TICKS) + 0.5) * DAY / TICKS)
    return net.surcharges[net.bands["rank"][bands]]


def top_kw(net: Arrays, kind: int, charger: int) -> float:
    """The most power, at the meter, that a vehicle type draws at a charger."""
    return float(net.curves[kind, charger, :, 1].max() * 60 / net.types[kind]["efficiency"])


def make_grid(
    net: Arrays, kind: int, charger: int, kw: float, states: float, cells: int, relaxed: bool, night: bool
) -> ChargerGrid:
    """The grid with the shortest steps that keep it to about ``states``, for a battery of ``cells`` on the road."""
    bus, curve = net.types[kind], capped_curve(net, kind, charger, kw)
    filling = minutes_to_fill(curve, bus["reserve"]) if kw > 0 else math.inf
    minutes = next((step for step in STEP_MINUTES if filling / step <= states), STEP_MINUTES[-1])
    # States are counted down from a full battery, so the lowest step may be a short one.
    top = min(math.ceil(min(filling / minutes, MOST_STATES) - EPS), MOST_STATES)
    times = np.maximum(min(filling, top * minutes) - minutes * np.arange(top, -1, -1), 0)
    levels = np.array([level_after(curve, bus["reserve"], time) if kw > 0 else bus["reserve"] for time in times])
    levels -= bus["reserve"]
    gain, cell_levels = np.diff(levels, prepend=0), np.linspace(0, bus["full"] - bus["reserve"], cells)
    reaching = np.searchsorted(levels, cell_levels - EPS)  # the lowest state with at least the cell's kWh
    if night:
        within = np.minimum(reaching, top) if relaxed else np.searchsorted(levels, cell_levels + EPS, "right") - 1
        state_for, gain = top - within, np.append(0, gain[:0:-1])
        if not relaxed and filling > top * minutes + EPS:  # too slow for any night
            state_for[:] = top + 1
    else:
        state_for = np.minimum(reaching, top) if relaxed else reaching
    if relaxed:
        # A real bus arrives between two states, and may charge for a part of a step at each end. So a bus enters state
        # s if its level >= levels[s - 2], and by day a step into s is billed for min(gain[s - 3], ..., gain[s]).
        lagged = [np.maximum(np.arange(top + 1) - lag, 0) for lag in range(4)]
        needs, gain = levels[lagged[2]], gain if night else np.min([gain[states] for states in lagged], axis=0)
        opening, least = 0 if night else max(math.floor(net.plug_in / minutes + EPS) - 1, 0), 0
    else:
        needs, least = levels, max(math.ceil(net.min_charge / minutes - EPS), 1)
        opening = least + math.ceil(net.plug_in / minutes - EPS)
    return ChargerGrid(charger, kw, bus["efficiency"], minutes, opening, least, relaxed, gain, needs, state_for)
