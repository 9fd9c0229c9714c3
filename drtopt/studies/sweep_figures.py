"""The paper's Figs. 6 to 8, for any swept keys: line plots and heat maps."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from drtopt.reports.text import number, printable

from .panels import colours, panels
from .results import Row, Value, grouped, label, measured, middle, swept_keys

METRICS = {"total_cost": "Total cost", "electric_buses": "Electric buses", "buses": "All buses"}
MOST_LABELLED_CELLS = 12  # along a side
INCHES = (4.4, 3.2)


class Grid:
    """A sweep's keys as axes. Numeric keys come first: one runs along x, one along y, and the others make rows."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = rows
        keys = sorted(swept_keys(rows), key=lambda key: not self.is_numeric(key))
        self.x, self.y = keys[0], keys[1] if len(keys) > 1 else None
        self.facets = grouped(rows, keys[2:])
        self.caption = " by " + " and ".join(printable(key, 40) for key in keys[:2])
        self.caption += ": medians over seeds" if "seed" in rows[0].values else ""

    def is_numeric(self, key: str) -> bool:
        return all(isinstance(row.values[key], int | float) for row in self.rows)

    def levels(self, key: str | None) -> list[Value]:
        if key is None:
            return [None]
        found = list(dict.fromkeys(row.values[key] for row in self.rows))
        return sorted(found) if self.is_numeric(key) else found  # type: ignore[type-var]

    def cells(self, rows: Sequence[Row]) -> list[list[list[Row]]]:
        """The runs at each level of y, then of x."""
        across, down = self.levels(self.x), self.levels(self.y)
        cells: list[list[list[Row]]] = [[[] for _ in across] for _ in down]
        for row in rows:
            cells[down.index(row.values[self.y]) if self.y else 0][across.index(row.values[self.x])].append(row)
        return cells


def lines(grid: Grid) -> Figure:
    """Bars show the range over seeds. A combination without a schedule leaves a gap."""
    figure, table = panels(len(grid.facets), len(METRICS), INCHES, f"Cost and fleet{grid.caption}")
    numeric, across, down = grid.is_numeric(grid.x), grid.levels(grid.x), grid.levels(grid.y)
    places = np.array(across if numeric else range(len(across)), dtype=float)
    palette = colours(len(down), ordered=grid.y is not None and grid.is_numeric(grid.y))
    weights = np.linspace(min(0.7 * len(down), 4) + 0.7, 1, len(down))  # thick to thin, so that equal lines all show
    for line, (facet, rows) in zip(table, grid.facets.items(), strict=False):
        for axes, top, (metric, name) in zip(line, table[0], METRICS.items(), strict=True):
            for cells, level, colour, weight in zip(grid.cells(rows), down, palette, weights, strict=True):
                medians = np.array([middle(cell, metric) for cell in cells], dtype=float)
                style = {"color": colour, "linewidth": weight, "markersize": 2 * weight + 2, "label": _tick(level)}
                axes.plot(places, medians, "o-" if numeric else "o", **style)
                samples = [measured(cell, metric) or [np.nan] for cell in cells]
                axes.vlines(places, list(map(min, samples)), list(map(max, samples)), colors=[colour], alpha=0.5)
            if axes is not top:
                axes.sharey(top)
            if metric != "total_cost":
                axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
                axes.set_ylim(-0.3, 1.08 * max(measured(grid.rows, "buses")))
            if not numeric:
                _name_columns(axes, across)
                axes.set_xlim(-0.5, len(across) - 0.5)
            elif all(place.is_integer() for place in places):
                axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
            axes.set(xlabel=printable(grid.x, 40), ylabel=name)
            axes.grid()
        line[0].set_title(printable(label(facet), 50), loc="left")
    if grid.y:
        figure.legend(handles=list(table[0, 0].lines), title=printable(grid.y, 40), loc="outside right center")
    return figure


def heat_map(grid: Grid) -> Figure:
    """Each metric has one colour scale, so that rows compare. A combination without a schedule shows a dash."""
    figure, table = panels(len(grid.facets), len(METRICS), INCHES, f"Cost and fleet{grid.caption}")
    across, down = grid.levels(grid.x), grid.levels(grid.y)
    for line, (facet, rows) in zip(table, grid.facets.items(), strict=False):
        for axes, (metric, name) in zip(line, METRICS.items(), strict=True):
            values = np.array([[middle(cell, metric) for cell in cells] for cells in grid.cells(rows)], dtype=float)
            everywhere = measured(grid.rows, metric)
            scale = Normalize(min(everywhere), max(everywhere))
            image = axes.imshow(values, cmap="YlGnBu", norm=scale, origin="lower", aspect="auto")
            if max(values.shape) <= MOST_LABELLED_CELLS:
                _write_cells(axes, values, scale)
            else:
                figure.colorbar(image)
            _name_columns(axes, across)
            axes.set_yticks(range(len(down)), [_tick(level) for level in down])
            axes.set(xlabel=printable(grid.x, 40), ylabel=printable(grid.y, 40))
            axes.set_title(", ".join(filter(None, [name, printable(label(facet), 36)])), loc="left")
            axes.spines[:].set_visible(False)
    return figure


def _write_cells(axes: Axes, values: np.ndarray, scale: Normalize) -> None:
    for (row, column), value in np.ndenumerate(values):
        text = "-" if np.isnan(value) else number(value, int(value < 100 and value % 1 != 0))
        colour = "white" if np.isfinite(value) and scale(value) > 0.55 else "black"
        axes.text(column, row, text, ha="center", va="center", size=min(8, 64 / values.shape[1]), color=colour)


def _name_columns(axes: Axes, levels: Sequence[Value]) -> None:
    names = [_tick(level) for level in levels]
    crowded = len(names) * max(map(len, names)) > 44
    axes.set_xticks(range(len(names)), names, rotation=45 * crowded, ha="right" if crowded else "center")


def _tick(level: Value) -> str:
    return f"{level:g}" if isinstance(level, float) else "none" if level is None else printable(level, 24)
