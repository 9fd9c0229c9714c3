"""A study's tables and figures, as files and on the terminal."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from drtopt.output_folder import OutputFolder
from drtopt.reports.figures import save_figure
from drtopt.reports.tables import Table
from drtopt.reports.terminal import aligned
from drtopt.reports.text import number, printable
from drtopt.writers.csv import write_csv

from . import contest_figures, sweep_figures
from .benchmark_set import BenchmarkSet
from .benchmark_table import BenchmarkTable
from .comparison import can_decide, comparison_records, contests
from .electrification_figure import electrification, is_electrification
from .live_day_report import is_live, live_day_summary, write_live_days
from .reliability_figure import is_reliability, reliability
from .results import Record, Row, label, measured, run_records, summary_records, swept_keys

MOST_LINES = 100
_COLUMNS = {
    "best_cost": ("Best", 2),
    "median_cost": ("Cost", 2),
    "worst_cost": ("Worst", 2),
    "unserved_bookings": ("Unserved", 1),
    "let_down": ("Let down (%)", 1),
    "late_trips": ("Late trips (%)", 1),
    "gap": ("Gap (%)", 2),
    "buses": ("Buses", 1),
    "electric_buses": ("Electric", 1),
    "plugs": ("Plugs", 1),
    "drivers": ("Drivers", 1),
    "co2_kg": ("CO2 (kg)", 1),
    "evaluations": ("Evaluations", 0),
    "search_seconds": ("Seconds", 1),
}


def report_study(
    rows: Sequence[Row], output: OutputFolder, benchmark: BenchmarkSet | None = None, *, timed: bool, private: bool
) -> tuple[list[Path], str]:
    """Put the tables and figures in the held folder. Returns the files, and the text for the terminal."""
    notes = [printable(f"Note: {note}") for note in dict.fromkeys(note for row in rows for note in row.notes)]
    if benchmark:
        table = BenchmarkTable(rows, benchmark)
        return output.write(table.write, private=private), "\n".join([table.summary(), *notes])
    files = output.write(lambda draft: write_study(rows, draft, timed) + write_live_days(rows, draft), private=private)
    return files, "\n".join([live_day_summary(rows) if is_live(rows) else study_summary(rows), *notes])


def write_study(rows: Sequence[Row], folder: Path, timed: bool = False) -> list[Path]:
    """Write what applies to this sweep. ``timed`` runs had a time limit."""
    tables = {"results": run_records(rows), "summary": summary_records(rows), "comparison": comparison_records(rows)}
    written = []
    for name, records in tables.items():
        path = folder / f"{name}.csv"
        written += [write_csv(path, list(records[0]), (record.values() for record in records))] if records else []
    for name, draw in _drawings(rows, timed).items():
        path = folder / f"{name}.png"
        written += [save_figure(draw, path)] if draw and measured(rows, "total_cost") else []
    return written


def _drawings(rows: Sequence[Row], timed: bool) -> dict[str, Callable[[], Figure] | None]:
    found, grid = contests(rows), sweep_figures.Grid(rows) if swept_keys(rows) else None
    if found and grid and not grid.is_numeric(grid.x):  # the box plot says it better
        grid = None
    if is_electrification(rows) or is_reliability(rows):
        grid = None
    return {
        "convergence": partial(contest_figures.convergence, found, timed) if found else None,
        "box_plot": partial(contest_figures.box_plot, found) if found else None,
        "lines": partial(sweep_figures.lines, grid) if grid else None,
        "heat_map": partial(sweep_figures.heat_map, grid) if grid and grid.y else None,
        "electrification": partial(electrification, rows) if is_electrification(rows) else None,
        "reliability": partial(reliability, rows) if is_reliability(rows) else None,
    }


def study_summary(rows: Sequence[Row]) -> str:
    """The table of combinations and the verdict of each test, as plain text."""
    keys, records, seeded = swept_keys(rows), summary_records(rows), "seed" in rows[0].values
    shown = {k: v for k, v in _COLUMNS.items() if seeded or k not in ("best_cost", "worst_cost", "evaluations")}
    for key in ("gap", "buses", "electric_buses", "plugs", "drivers", "co2_kg", "let_down", "late_trips"):
        if not measured(rows, key):
            del shown[key]
    if not any(measured(rows, "unserved_bookings")):
        del shown["unserved_bookings"]
    cells = [
        [
            *("" if record[key] is None else printable(record[key], 40) for key in keys),
            f"{record['finished']}/{record['runs']}",
            *(_cell(key, record[key], digits) for key, (_, digits) in shown.items()),
        ]
        for record in records[:MOST_LINES]
    ]
    lines = aligned(Table([*keys, "Finished", *(title for title, _ in shown.values())], cells, len(keys)))
    lines += [f"and {len(records) - MOST_LINES:,} more, in summary.csv"] if len(records) > MOST_LINES else []
    lines += ["Cost and the columns after Worst are medians over seeds."] if seeded else []
    if any(gap >= 0.00005 for gap in measured(rows, "gap")):
        lines.append("A better search could save up to the gap, so a smaller difference between rows may be its doing.")
    if measured(rows, "gap") and measured(rows, "served_bookings"):
        lines.append("A gap covers only the trips that were routed first, and not other ways to route the bookings.")
    if tests := comparison_records(rows):
        lines += ["", "Mann-Whitney tests, with Holm's correction. A12 is the chance that the first is better."]
        fewest_buses = any(row.fewest_buses for row in rows)
        lines += [_verdict(test, keys, len(tests), fewest_buses) for test in tests[:MOST_LINES]]
    return "\n".join(map(printable, lines))


def _cell(key: str, value: float | None, digits: int) -> str:
    text = number(100 * value if value and key in ("gap", "let_down", "late_trips") else value, digits)
    return text.removesuffix(".0") if "buses" in key or key in ("plugs", "drivers", "unserved_bookings") else text


def _verdict(test: Record, keys: Sequence[str], tests: int, fewest_buses: bool) -> str:
    problem = label(tuple((key, test[key]) for key in keys if key in test))
    undecided = "no significant difference" if can_decide(test, tests) else "too few seeds to tell"
    first = "buses" if fewest_buses else "bookings served"
    better = "is cheaper" if test["same_service"] else f"is better, by {first} and then by cost"
    verdict = f"{test['cheaper']} {better}" if test["cheaper"] else undecided
    figures = f"A12 {test['a12']:.2f}, p {test['p_holm']:.2g}"
    if test["median_a_below_b"] is not None:
        figures += f", medians {abs(test['median_a_below_b']):.2%} apart"
    return f"  {problem + ': ' if problem else ''}{test['a']} against {test['b']}: {verdict} ({figures})."
