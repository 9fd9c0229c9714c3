"""A run's pictures. They are drawn without pyplot, so they need no display and leave a notebook's state alone."""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullLocator
from wcwidth import width

from drtopt.model.result import Result
from drtopt.validator.indicators import working_day
from drtopt.writers.atomic import atomic

from . import tables
from .comparison import has_batteries
from .text import number, printable
from .timeline import (
    BREAK,
    CHARGE,
    DEADHEAD,
    INK,
    LEVEL,
    PARKED,
    WAIT,
    hour_marks,
    state_of_charge,
    trip_key,
    trip_labels,
    type_colours,
)

BLUE, ORANGE, GRID = "#2367b1", "#d9791a", "#e4e8ed"
CJK_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "SimHei", "WenQuanYi Zen Hei")
MOST_ROW_LABELS = 160
MOST_TRIP_LABELS = 150
TIMETABLE_INCHES = 12
LANE = 0.44  # of a row, for the state of charge


def write_figures(result: Result, folder: Path) -> dict[str, Path]:
    """Draw the pictures that apply to this result, and return their paths by name."""
    drawings = {"timetable": timetable, "convergence": convergence} | ({"front": front} if result.front else {})
    paths = {name: folder / f"{name}.png" for name in drawings}
    return {name: save_figure(partial(draw, result), paths[name]) for name, draw in drawings.items()}


def save_figure(draw: Callable[[], Figure], path: Path) -> Path:
    """Draw in drtopt's style, and save."""
    with matplotlib.rc_context(_style()), warnings.catch_warnings(), atomic(path) as draft:
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw().savefig(draft, dpi=120, metadata={"Software": None})
    return path


def _style() -> dict:
    installed = {font.name for font in fontManager.ttflist}
    return {
        "font.family": ["DejaVu Sans", *[name for name in CJK_FONTS if name in installed][:1]],
        "font.size": 9,
        "text.parse_math": False,
        "text.usetex": False,
        "axes.axisbelow": True,
        "axes.edgecolor": DEADHEAD,
        "axes.formatter.limits": (-5, 9),
        "axes.formatter.useoffset": False,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "grid.color": GRID,
        "legend.frameon": False,
    }


def _canvas(inches: tuple[float, float], left: float, top: float, title: str) -> tuple[Figure, Axes]:
    """Margins are fixed, in inches, because a layout engine would draw everything twice."""
    wide, high = inches
    figure = Figure(figsize=inches)
    figure.text(0.15 / wide, 1 - 0.14 / high, printable(title), va="top", size=11, color=INK)
    return figure, figure.add_axes((left / wide, 0.55 / high, 1 - (left + 0.35) / wide, 1 - (top + 0.55) / high))


def _legend(figure: Figure, keys: Sequence[Artist]) -> None:
    """In a line below the title, where it covers no data."""
    corner = (0.07 / figure.get_figwidth(), 1 - 0.34 / figure.get_figheight())
    columns = 7 if len(keys) <= 7 else math.ceil(len(keys) / 2)
    figure.legend(handles=keys, loc="upper left", bbox_to_anchor=corner, ncols=columns, columnspacing=1.2)


def timetable(result: Result) -> Figure:
    """The paper's Fig. 5: a row for each bus, with its state of charge drawn under its trips and charges."""
    model, vehicles = result.model, result.schedule.vehicles
    rows = max(len(vehicles), 1)
    row_inches = min(max(5.5 / rows, 0.2), 0.55, 32 / rows)
    every = math.ceil(rows / MOST_ROW_LABELS)
    labels = [printable(vehicle.vehicle_id, 20) for vehicle in vehicles[::every]]
    title = f"{printable(model.instance.name, 30)}: {tables.size_sentence(result)}, "
    title += "" if model.costs.currency else f"{model.units.objective} "
    title += tables.money(model, result.total_cost)
    left = 0.5 + 0.085 * max(map(width, labels), default=0)
    figure, axes = _canvas((TIMETABLE_INCHES, 1.55 + row_inches * rows), left, 1.0, title)
    axes.set_ylim(rows - 0.5, -0.5)
    axes.set_yticks(range(0, len(vehicles), every), labels)
    axes.tick_params(axis="y", length=0)
    axes.set_ylabel("Bus")
    axes.spines[["left", "bottom"]].set_visible(False)
    if model.units.has_times:
        marks = hour_marks(result.schedule)
        axes.set_xlim(marks[0], marks[-1])
        axes.set_xticks(marks, [model.units.time(mark) for mark in marks])
        axes.set_xlabel("" if model.units.has_clock else "The file's minutes")
        axes.tick_params(axis="x", labeltop=True, length=0)
        axes.grid(axis="x")
    else:
        axes.set_xlim(0, max(len(vehicle.trip_ids) for vehicle in vehicles))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel("Trips in order (this benchmark has no times)")
    _legend(figure, [*_draw_activities(axes, result, row_inches), *_draw_batteries(axes, result, row_inches)])
    return figure


def _draw_activities(axes: Axes, result: Result, row_inches: float) -> list[Patch]:
    model, colours = result.model, type_colours(result.model)
    first, last = axes.get_xlim()
    labelled = len(model.instance.trips) <= MOST_TRIP_LABELS and row_inches >= 0.3
    boxes, labels, has_lanes = defaultdict(list), trip_labels(model), has_batteries(result.schedule)
    for row, vehicle in enumerate(result.schedule.vehicles):
        middle, high = (row, 0.2 if has_lanes else 0.4) if vehicle.battery_left_kwh is None else (row - 0.24, 0.2)
        trips = trip_key(model) + (f", {printable(vehicle.vehicle_type, 20)}" if model.units.has_types else "")
        for place, activity in enumerate(working_day(vehicle)):
            start, end = (activity.start, activity.end) if model.units.has_times else (place, place + 1)
            if activity.kind == "trip":
                key, half = (0, trips, colours[vehicle.vehicle_type]), high
                inches = (end - start) / (last - first) * (TIMETABLE_INCHES - 1.5)
                if labelled and (name := _fitting(labels[activity.trip_id or ""], inches)):
                    axes.text(start, middle, f" {name}", va="center_baseline", size=7, color=INK)
            elif activity.kind == "charge":
                key, half = (1, "Charge", CHARGE), high
            elif activity.kind == "break":
                key, half = (3, "Break", BREAK), high + 0.04
            elif activity.kind == "wait":
                key, half = (4, "Wait", WAIT), 0.07
            elif activity.kind == "parked":
                key, half = (5, "Parked at the depot", PARKED), high
            else:
                key, half = (2, "Deadhead", DEADHEAD), 0.07
            top, bottom = middle - half, middle + half
            boxes[key].append([(start, top), (end, top), (end, bottom), (start, bottom)])
    keys = []
    for (_, label, colour), shapes in sorted(boxes.items()):
        if colour == BREAK:  # only a frame, as the bus may charge meanwhile
            axes.add_collection(PolyCollection(shapes, facecolors="none", edgecolors=colour, linewidths=1.5))
            keys.append(Patch(facecolor="none", edgecolor=colour, linewidth=1.5, label=label))
        else:
            outline = 0.6 if row_inches >= 0.1 else 0
            axes.add_collection(PolyCollection(shapes, facecolors=colour, edgecolors="white", linewidths=outline))
            keys.append(Patch(color=colour, label=label))
    return keys


def _fitting(labels: Sequence[str], inches: float) -> str:
    texts = (printable(" ".join(labels[:taken])) for taken in range(len(labels), 0, -1))
    return next((text for text in texts if 0.065 * width(text) < inches), "")


def _draw_batteries(axes: Axes, result: Result, row_inches: float) -> list[Line2D]:
    """In the lower half of a row, clear of the bars' labels."""
    curves, areas = [], []
    for row, vehicle in enumerate(result.schedule.vehicles):
        if points := state_of_charge(result.model, vehicle):
            empty = row + LANE
            curves.append([(minute, empty - LANE * share) for minute, share in points])
            areas.append([(points[0][0], empty), *curves[-1], (points[-1][0], empty)])
    if not curves or row_inches < 0.05:
        return []
    axes.add_collection(PolyCollection(areas, facecolors=LEVEL, linewidths=0))
    axes.add_collection(LineCollection(curves, colors=INK, linewidths=min(4 * row_inches, 1)))
    return [Line2D([], [], color=INK, label="State of charge, 0 to 100%")]


def _cost_label(result: Result) -> str:
    objective, currency = result.model.units.objective.capitalize(), printable(result.model.costs.currency, 12)
    return f"{objective} ({currency})" if currency else objective


def convergence(result: Result) -> Figure:
    """The best and mean cost by generation, above the lower bound and the gap to it."""
    figure, axes = _canvas(
        (7.5, 4 if result.lower_bound is None else 5), 1.0, 0.75, f"Convergence of {result.solver}, seed {result.seed}"
    )
    for key, label, colour in (("mean_cost", "Population mean", DEADHEAD), ("best_cost", "Best", BLUE)):
        points = [(step.generation, cost) for step in result.history if (cost := getattr(step, key)) is not None]
        if points:
            axes.plot(*zip(*points, strict=True), color=colour, label=label, marker="." if len(points) < 30 else "")
    last = result.history[-1].generation if result.history else 0
    axes.plot([last], [result.total_cost], "o", color=BLUE, label=f"Final {number(result.total_cost)}")
    if result.lower_bound is not None:
        axes.axhline(
            result.lower_bound, color=ORANGE, linestyle="--", label=f"Lower bound {number(result.lower_bound)}"
        )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="Generation", ylabel=_cost_label(result))
    axes.grid()
    _legend(figure, axes.get_legend_handles_labels()[0])
    _draw_gaps(figure, axes, result)
    return figure


def _panel_below(figure: Figure, above: Axes) -> Axes:
    """Take the lower part of a chart's space for a second chart on the same horizontal axis."""
    left, bottom, wide, high = above.get_position().bounds
    above.set_position((left, bottom + 0.4 * high, wide, 0.6 * high))
    axes = figure.add_axes((left, bottom, wide, 0.35 * high), sharex=above, xlabel=above.get_xlabel())
    above.tick_params(labelbottom=False)
    above.set_xlabel("")
    axes.grid()
    return axes


def _draw_gaps(figure: Figure, above: Axes, result: Result) -> None:
    """On a log scale, which shows the late, small gains that the first generations dwarf."""
    costs = [(step.generation, step.best_cost) for step in result.history if step.best_cost]
    if result.lower_bound is None or not costs:
        return
    gaps = [100 * max(1 - result.lower_bound / cost, 0) for _, cost in costs]
    axes = _panel_below(figure, above)
    axes.plot([generation for generation, _ in costs], gaps, color=BLUE, marker="." if len(gaps) < 30 else "")
    axes.set_yscale("symlog", linthresh=0.01, linscale=0.5)
    axes.set(ylim=(-0.003, 10 ** math.ceil(math.log10(1.2 * max(*gaps, 0.01)))), ylabel="Gap to the\nfinal bound")
    axes.yaxis.set_major_formatter("{x:g}%")


def front(result: Result) -> Figure:
    """Cost against CO2, numbered as in the front's table, above the price of each step between neighbours."""
    figure, axes = _canvas((7.5, 5.6), 1.0, 0.5, "Cost against CO2: each point is a valid schedule")
    points = [(schedule.co2_kg, schedule.total_cost) for schedule in result.front]
    axes.plot(*zip(*points, strict=True), "o-", color=BLUE, markersize=5, linewidth=1)
    axes.margins(0.12, 0.15)
    axes.autoscale_view()
    labelled = (-math.inf, -math.inf)
    for place, (point, schedule) in enumerate(zip(points, result.front, strict=True), 1):
        at = tuple(axes.transLimits.transform(point))
        if place == len(points) or math.dist(at, labelled) > 0.05:
            name = f"{place}: {tables.fleet_mix(schedule)}" if place in (1, len(points)) else str(place)
            offset, side = ((4, -13), "right") if place == 1 else ((5, 5), "left")
            axes.annotate(name, point, xytext=offset, textcoords="offset points", ha=side, size=8)
            labelled = at
    axes.set(xlabel="CO2 (kg)", ylabel=_cost_label(result))
    axes.grid()
    _draw_prices_per_tonne(figure, axes, result)
    return figure


def _draw_prices_per_tonne(figure: Figure, above: Axes, result: Result) -> None:
    """A bar under each step of the front, in the lower part of its space."""
    neighbours = zip(result.front, result.front[1:], tables.prices_per_tonne(result)[1:], strict=False)
    steps = [(clean.co2_kg, dirty.co2_kg - clean.co2_kg, price) for dirty, clean, price in neighbours if price]
    if not steps:
        return
    axes = _panel_below(figure, above)
    starts, avoided, prices = zip(*steps, strict=True)
    uneven = 0 < 30 * min(prices) < max(prices)
    bars = axes.bar(starts, prices, avoided, align="edge", color=ORANGE, edgecolor="white", linewidth=0.5, log=uneven)
    axes.bar_label(bars, [number(price, 0) if kg > 0.07 * sum(avoided) else "" for _, kg, price in steps], size=8)
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.yaxis.set_minor_locator(NullLocator())
    axes.margins(0.12, 0.2)
    axes.set_ylabel(f"{_cost_label(result)} per\ntonne avoided")
