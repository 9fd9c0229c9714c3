"""A charging curve as linear constraints, for the linear programme that sets the power.

The kWh that a period can add depend on the battery's level at its start. That dependence is stated as lines:

    gain <= slope * starting level + intercept
"""

from bisect import bisect
from itertools import pairwise

from drtopt.problems.array_types import Floats
from drtopt.problems.timetable.battery import level_after, minutes_to_fill

Line = tuple[float, float]  # (slope, intercept)
SHORT_DRAW = 1.0 + 1e-6  # minutes: a draw this short may follow the curve, a longer one must be possible evenly


def gain_limits(curve: Floats, minutes: float, level: float) -> list[Line]:
    """The lines that limit the gain in a period of ``minutes``. ``curve`` has rows of (kWh held, kWh gained a minute).

    At no starting level do they allow more than the curve does, and at the starting ``level`` they are exact.
    """
    corners = dict(curve.tolist())
    if minutes > SHORT_DRAW:
        # Even power is held back by the rate at the period's end where the curve falls, and at its start elsewhere.
        return [
            (minutes * slope / (1 - minutes * min(slope, 0)), minutes * rate / (1 - minutes * min(slope, 0)))
            for slope, rate in _lines_below(list(corners.items()), level)
        ]
    whole = minutes_to_fill(curve, 0.0)
    reaching = (level_after(curve, 0.0, max(whole - minutes_to_fill(curve, kwh) - minutes, 0.0)) for kwh in corners)
    # A point just past `level` makes the line there a tangent: a chord would lie above a bend that is convex.
    starts = sorted({round(kwh, 6) for kwh in (*corners, *reaching, level, min(level + 0.02, max(corners)))})
    return _lines_below([(kwh, level_after(curve, kwh, minutes) - kwh) for kwh in starts], round(level, 6))


def _lines_below(points: list[tuple[float, float]], at: float) -> list[Line]:
    """Lines whose minimum lies nowhere above the polyline, and on it around ``at``; all of them if it is concave."""
    lines = [((y2 - y1) / (x2 - x1), (x2 * y1 - x1 * y2) / (x2 - x1)) for (x1, y1), (x2, y2) in pairwise(points)]
    middle = min(max(bisect([x for x, _ in points], at) - 1, 0), len(lines) - 1)
    kept = [lines[middle]]
    for pieces, far_end in ((range(middle + 1, len(lines)), 1), (range(middle - 1, -1, -1), 0)):
        slope, value = lines[middle]
        for piece in pieces:
            x, y = points[piece + far_end]
            if slope * x + value > y + 1e-6:
                slope, value = lines[piece]
                kept.append(lines[piece])
    return kept
