"""The paper's Fig. 4, for any contenders: convergence bands and box plots."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drtopt.reports.text import printable

from .comparison import Contest
from .panels import colours, panels
from .results import Choice, Row, label, measured

EVALUATIONS, SECONDS, COST = range(3)
STEPS = 300


def convergence(contests: Mapping[Choice, Contest], timed: bool) -> Figure:
    """Against seconds if ``timed`` or if a solver counts no evaluations."""
    title = "Best cost so far: median, middle half and range over seeds"
    figure, grid = panels(len(contests), 1, (7.5, 4), title)
    for axes, contest in _titled(grid, contests):
        rows = [row for runs in contest.values() for row in runs]
        column, metric = EVALUATIONS, "evaluations"
        if timed or 0 in measured(rows, metric):
            column, metric = SECONDS, "search_seconds"
        steps = np.linspace(0, max(measured(rows, metric), default=0), STEPS + 1)[1:]
        for (name, runs), colour in zip(contest.items(), colours(len(contest)), strict=True):
            low, lower, median, upper, high = _quantiles(runs, column, steps)
            axes.fill_between(steps, low, high, color=colour, alpha=0.12, linewidth=0)
            axes.fill_between(steps, lower, upper, color=colour, alpha=0.25, linewidth=0)
            axes.plot(steps, median, color=colour, label=printable(name, 70))
        axes.set(xlabel="Evaluations" if column == EVALUATIONS else "Seconds of search", ylabel="Cost")
        axes.grid()
        axes.legend(loc="best")
    return figure


def box_plot(contests: Mapping[Choice, Contest]) -> Figure:
    most = max(map(len, contests.values()))
    figure, grid = panels(len(contests), 1, (7.5, 1 + 0.55 * most), "Final cost: each dot is a seed")
    for axes, contest in _titled(grid, contests):
        names = []
        for place, (name, colour) in enumerate(zip(contest, colours(len(contest)), strict=True)):
            costs = measured(contest[name], "total_cost")
            names.append(f"{printable(name, 50)}\n{len(costs)} of {len(contest[name])} runs")
            style = {"widths": 0.6, "showfliers": False, "medianprops": {"color": colour, "linewidth": 2}}
            axes.boxplot(costs, positions=[place], orientation="horizontal", **style)  # type: ignore[arg-type]
            axes.plot(costs, place + np.linspace(-0.2, 0.2, len(costs)), ".", color=colour, alpha=0.6)
        axes.set_yticks(range(len(names)), names)
        axes.set(xlabel="Cost", ylim=(len(names) - 0.5, -0.5))
        axes.grid(axis="x")
    return figure


def _titled(grid: np.ndarray, contests: Mapping[Choice, Contest]) -> Iterator[tuple[Axes, Contest]]:
    for (axes,), (problem, contest) in zip(grid, contests.items(), strict=False):
        axes.set_title(printable(label(problem), 90), loc="left")
        yield axes, contest


def _quantiles(runs: Sequence[Row], column: int, steps: np.ndarray) -> np.ndarray:
    """Five quantiles of the best cost at each step; NaN where that share of the runs has no schedule yet."""
    curves = []
    for outcome in (row.outcome for row in runs if row.outcome and row.status != "failed"):
        history = np.reshape(outcome.history, (-1, 3))
        curves.append(np.append(np.inf, history[:, COST])[np.searchsorted(history[:, column], steps, side="right")])
    ranked = np.sort(curves or [steps * np.nan], axis=0)
    places = np.linspace(0, len(ranked) - 1, 5)
    found = (ranked[np.floor(places).astype(int)] + ranked[np.ceil(places).astype(int)]) / 2  # np.quantile fails on inf
    return np.where(np.isfinite(found), found, np.nan)
