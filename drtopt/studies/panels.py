"""What a study's figures share."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

MOST_ROWS = 8


def panels(rows: int, columns: int, inches: tuple[float, float], title: str) -> tuple[Figure, np.ndarray]:
    """A grid of axes, each ``inches`` in size. The title owns up to rows that do not fit."""
    if rows > MOST_ROWS:
        title += f" (the first {MOST_ROWS} of {rows}; summary.csv has all)"
    rows = min(rows, MOST_ROWS)
    figure = Figure(figsize=(inches[0] * columns, inches[1] * rows + 0.3), layout="constrained")
    figure.suptitle(title, x=0.01, ha="left", size=11)
    return figure, figure.subplots(rows, columns, squeeze=False)


def colours(count: int, ordered: bool = False) -> list[Any]:
    """Distinct colours, or a ramp for values that have an order."""
    if ordered or count > 10:
        return list(colormaps["viridis"](np.linspace(0, 0.9, count)))
    return [colormaps["tab10"](number) for number in range(count)]
