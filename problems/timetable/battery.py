"""Charging along a piecewise-linear curve, in closed form. A curve is rows of (kWh in the battery, kWh a minute)."""

import math

from drtopt.problems.array_types import Floats
from drtopt.problems.jit import inline_kernel, kernel


@inline_kernel
def _piece(curve: Floats, point: int, kwh: float) -> tuple[float, float]:
    """The charging rate at ``kwh``, and its change with each kWh, on the piece of the curve that ends at ``point``."""
    slope = (curve[point, 1] - curve[point - 1, 1]) / (curve[point, 0] - curve[point - 1, 0])
    # A late bus may be expected to run flat, and far below empty a rising piece would have no rate left.
    return max(curve[point - 1, 1] + slope * (kwh - curve[point - 1, 0]), 1e-9), slope


@inline_kernel
def _minutes_for(gain: float, rate: float, slope: float) -> float:
    """The time to gain some kWh on one piece. The rate is linear in the level, so the level is exponential in time."""
    return gain / rate if abs(slope) < 1e-12 else math.log1p(slope * gain / rate) / slope


@inline_kernel
def level_after(curve: Floats, kwh: float, minutes: float) -> float:
    """The kWh in the battery after charging at full power from ``kwh``."""
    if len(curve) == 2 and curve[0, 1] == curve[1, 1]:
        return min(kwh + curve[0, 1] * minutes, curve[1, 0])
    for point in range(1, len(curve)):
        if curve[point, 0] > max(kwh, curve[point - 1, 0]):
            rate, slope = _piece(curve, point, kwh)
            needed = _minutes_for(curve[point, 0] - kwh, rate, slope)
            if needed > minutes:
                return kwh + (rate * minutes if abs(slope) < 1e-12 else rate * math.expm1(slope * minutes) / slope)
            kwh, minutes = curve[point, 0], minutes - needed
    return kwh


@kernel
def minutes_to_fill(curve: Floats, kwh: float) -> float:
    """The time to charge from ``kwh`` to full."""
    minutes = 0.0
    for point in range(1, len(curve)):
        if curve[point, 0] > max(kwh, curve[point - 1, 0]):
            rate, slope = _piece(curve, point, kwh)
            minutes += _minutes_for(curve[point, 0] - kwh, rate, slope)
            kwh = curve[point, 0]
    return minutes
