"""The table and the figure of a study of live days: service and cost by the share booked ahead."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from drtopt.reports.figures import save_figure
from drtopt.reports.tables import Table
from drtopt.reports.terminal import aligned
from drtopt.reports.text import number, printable
from drtopt.writers.csv import write_csv

from .panels import panels
from .results import Record, Row, grouped, label, measured, middle, swept_keys

SHARE = "live_day.share_ahead"
_COLUMNS = {
    "own_time_bookings": ("Own time", 1),
    "other_time_bookings": ("Other time", 1),
    "taxi_bookings": ("Taxi", 1),
    "unserved_bookings": ("Refused", 1),
    "buses": ("Buses", 1),
    "total_cost": ("Cost", 2),
    "cost_per_booking": ("Per served booking", 2),
}
_BARS = {
    "own_time_bookings": "#2a6f97",
    "other_time_bookings": "#a9d6e5",
    "taxi_bookings": "#999999",
    "unserved_bookings": "#d1701c",
}
_LINES = {"total_cost": "Total cost", "cost_per_booking": "Cost per served booking"}


def is_live(rows: Sequence[Row]) -> bool:
    return bool(measured(rows, "own_time_bookings"))


def write_live_days(rows: Sequence[Row], folder: Path) -> list[Path]:
    """Write live_day.csv, and live_day.png if the share is swept."""
    table, picture = folder / "live_day.csv", folder / "live_day.png"
    if not is_live(rows):
        return []
    records = _records(rows)
    written = [write_csv(table, list(records[0]), (record.values() for record in records))]
    drawn = [row for row in rows if isinstance(row.values.get(SHARE), int | float)]
    return [*written, save_figure(partial(_figure, drawn), picture)] if drawn else written


def live_day_summary(rows: Sequence[Row]) -> str:
    keys, shown = swept_keys(rows), _shown(rows)
    cells = [
        [
            *("" if record[key] is None else printable(record[key], 40) for key in keys),
            *(number(record[key], digits).removesuffix(".0") for key, (_, digits) in shown.items()),
        ]
        for record in _records(rows)
    ]
    lines = aligned(Table([*keys, *(title for title, _ in shown.values())], cells, len(keys)))
    return "\n".join(map(printable, [*lines, *["The figures are medians over seeds."] * ("seed" in rows[0].values)]))


def _shown(rows: Sequence[Row]) -> dict[str, tuple[str, int]]:
    return {key: column for key, column in _COLUMNS.items() if key != "taxi_bookings" or any(measured(rows, key))}


def _records(rows: Sequence[Row]) -> list[Record]:
    groups = grouped(rows, swept_keys(rows))
    return [dict(choice) | {key: middle(group, key) for key in _COLUMNS} for choice, group in groups.items()]


def _figure(rows: Sequence[Row]) -> Figure:
    """A row of panels for each combination of the other swept keys."""
    facets = grouped(rows, [key for key in swept_keys(rows) if key != SHARE])
    title = "Service and cost by the share booked ahead" + ": medians over seeds" * ("seed" in rows[0].values)
    figure, table = panels(len(facets), 1 + len(_LINES), (4.2, 3.4), title)
    for (bars, *others), (facet, group) in zip(table, facets.items(), strict=False):
        runs = {float(choice[0][1] or 0): found for choice, found in grouped(group, [SHARE]).items()}
        shares = sorted(runs)
        medians = {key: np.array([middle(runs[share], key) for share in shares], dtype=float) for key in _COLUMNS}
        width, below = 0.7 * min(np.diff(shares), default=0.25), np.zeros(len(shares))
        for key in (key for key in _BARS if key in _shown(rows)):
            bars.bar(shares, medians[key], width, bottom=below, color=_BARS[key], label=_COLUMNS[key][0])
            below = below + medians[key]
        bars.set_title(printable(label(facet), 60), loc="left")
        bars.set_ylabel("Bookings")
        bars.yaxis.set_major_locator(MaxNLocator(integer=True))
        for axes, (key, name) in zip(others, _LINES.items(), strict=True):
            axes.plot(shares, medians[key], marker="o", color=_BARS["own_time_bookings"])
            axes.set_ylabel(name)
            axes.set_ylim(0, 1.1 * max(measured(rows, key), default=0) or 1)
            axes.grid(axis="y")
        for axes in (bars, *others):
            axes.set_xlabel("Booked ahead")
            axes.set_xticks(shares[:: 1 + len(shares) // 12])
            axes.xaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(*table[0, 0].get_legend_handles_labels(), loc="outside lower left", ncols=len(_BARS))
    return figure
