"""The page's charts of power and plugs at each charging site, over 24 hours."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from drtopt.model.clock import DAY, clock
from drtopt.model.model import Model
from drtopt.model.schedule import Load, Schedule
from drtopt.writers.names import place_label

from .gantt import Bar
from .text import count, number

HOVER_MINUTES = 30
HEADROOM = 1.35  # keeps the curve clear of the tariff's labels


class Curve(NamedTuple):
    """An SVG outline in a box of 1440 by 100, and the heights of its peak and limit in percent."""

    name: str
    points: str
    peak: str
    peak_height: float
    limit: str
    limit_height: float


class Site(NamedTuple):
    name: str
    headline: str
    curves: list[Curve]
    cells: list[Bar]


def tariff_bands(model: Model) -> list[tuple[Bar, float]]:
    """The tariff's bands, each with its shade from 0 for the cheapest to 1 for the dearest."""
    if not model.costs.tariff:
        return []
    spans = list(model.costs.price_spans(0, DAY))
    low, high = (pick(price for _, _, price in spans) for pick in (min, max))
    return [(_bar(start, end, f"{price:g}", []), (price - low) / (high - low or 1)) for start, end, price in spans]


def sites(model: Model, schedule: Schedule) -> list[Site]:
    """Every place where a bus charges, the highest power first."""
    found = []
    for name, loads in sorted(schedule.loads.items(), key=lambda site: -max(load.kw for load in site[1])):
        place, minutes = model.instance.place[name], [load.minute for load in loads]
        ends = [*minutes[1:], DAY]
        kwh = sum(load.kw * (end - load.minute) / 60 for load, end in zip(loads, ends, strict=True))
        peak = max(loads, key=lambda load: load.kw)
        plugs = count(max(load.plugs for load in loads), "plug")
        headline = f"{number(kwh, 0)} kWh, peak {number(peak.kw, 0)} kW at {clock(peak.minute)}, up to {plugs} in use"
        curves = [
            _curve("Power (kW)", minutes, [load.kw for load in loads], place.site_kw),
            _curve("Plugs", minutes, [load.plugs for load in loads], place.plugs),
        ]
        cells = []
        for start in range(0, DAY, HOVER_MINUTES):
            during = loads[bisect_right(minutes, start) - 1 : bisect_left(minutes, start + HOVER_MINUTES)]
            cells.append(_cell(model, start, during))
        found.append(Site(place_label(model.instance, name), headline, curves, cells))
    return found


def _bar(start: float, end: float, label: str, details: list[str]) -> Bar:
    return Bar("", round(100 * start / DAY, 3), round(100 * (end - start) / DAY, 3), [label], details)


def _curve(name: str, minutes: Sequence[float], values: Sequence[float], limit: float | None) -> Curve:
    top = HEADROOM * max(*values, limit or 0) or 1
    steps = zip(minutes, [*minutes[1:], DAY], (100 - 100 * value / top for value in values), strict=True)
    outline = " ".join(f"{start:.1f},{y:.1f} {end:.1f},{y:.1f}" for start, end, y in steps)
    peak_height, limit_height = (round(100 * value / top, 1) for value in (max(values), limit or 0))
    return Curve(
        name, f"0,100 {outline} {DAY},100", number(max(values), 0), peak_height, number(limit, 0), limit_height
    )


def _cell(model: Model, start: int, loads: Sequence[Load]) -> Bar:
    end = start + HOVER_MINUTES
    prices = dict.fromkeys(f"{price:g}" for _, _, price in model.costs.price_spans(start, end))
    use = f"Up to {number(max(load.kw for load in loads), 0)} kW, {count(max(load.plugs for load in loads), 'plug')}"
    price = f"{', then '.join(prices)} {model.costs.currency} per kWh"
    return _bar(start, end, "", [f"{clock(start)}–{clock(end)}", use, price])
