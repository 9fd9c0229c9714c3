"""The blocks that one driver could not work: the summary's line, and the page's section."""

import math
from typing import NamedTuple

from drtopt.model.clock import clock
from drtopt.model.result import Result
from drtopt.model.schedule import Schedule
from drtopt.validator.indicators import span
from drtopt.validator.workloads import Workload, Workloads, workloads

from .text import count, printable

TITLES = {"length": "Length", "work": "Work", "stretch": "Longest stretch"}
MEANINGS = {"length": "from pull-out to pull-in", "work": "the length less breaks", "stretch": "without a break"}
AXIS_MARKS = 6


class Bin(NamedTuple):
    """The heights of a histogram's bar, in percent, for the blocks within the limit and over it."""

    within: float
    over: float
    details: list[str]


class Histogram(NamedTuple):
    """The blocks by one measure. ``limit_at`` is in percent of the width, and None if the limit is not on the axis."""

    title: str
    meaning: str
    verdict: str
    bins: list[Bin]
    marks: list[str]
    limit_at: float | None


class Row(NamedTuple):
    """``figures`` are in the order of ``TITLES``, each with whether it is over its limit."""

    words: list[str]
    figures: list[tuple[str, bool]]
    stretch: str
    breaks: int


class Section(NamedTuple):
    verdict: str
    break_minutes: float
    histograms: list[Histogram]
    rows: list[Row]


def duration(minutes: float) -> str:
    """``5 h 30``. It is rounded up, so that a figure over its limit never reads as the limit itself."""
    hours, rest = divmod(math.ceil(round(minutes, 2)), 60)
    return f"{hours} h {rest:02d}"


def driver_lines(found: Workloads | None) -> list[str]:
    """One line, if there is such a block."""
    if not (found and found.over):
        return []
    length, stretch = duration(found.most("length")), duration(found.most("stretch"))
    return [f"{_verdict(found)} Longest block {length}, longest stretch without a break {stretch}."]


def drivers_section(result: Result, today: Schedule | None) -> Section | None:
    """None if no limit applies. The blocks that exceed one are listed from the longest down."""
    found = workloads(result.model, result.schedule, result.driver)
    if not (found and found.limits):
        return None
    verdict = _verdict(found)
    if before := today and workloads(result.model, today, result.driver):
        verdict += f" In today's plan, {len(before.over):,} of {len(before.blocks):,} are too much for one."
    longest_first = sorted(found.over, key=lambda block: -block.minutes["length"])
    histograms = [_histogram(found, measure) for measure in TITLES]
    return Section(verdict, found.break_minutes, histograms, list(map(_row, longest_first)))


def _verdict(found: Workloads) -> str:
    if not found.over:
        return "Every block is within the limits for one driver."
    return f"One driver could not work {len(found.over):,} of {count(len(found.blocks), 'block')}."


def _histogram(found: Workloads, measure: str) -> Histogram:
    """All measures share one axis. A bin holds its upper end, as a limit does."""
    hours_a_mark = max(math.ceil(found.most("length") / 60 / AXIS_MARKS), 1)
    hours_a_bin = 1 if hours_a_mark <= 6 else hours_a_mark
    counts = [[0, 0] for _ in range(AXIS_MARKS * hours_a_mark // hours_a_bin)]
    for block in found.blocks:
        place = math.ceil(round(block.minutes[measure], 2) / 60 / hours_a_bin) - 1
        counts[min(max(place, 0), len(counts) - 1)][measure in block.over] += 1
    tallest, bins = max(map(sum, counts)), []
    for place, (within, over) in enumerate(counts):
        details = [f"{place * hours_a_bin} to {(place + 1) * hours_a_bin} h", count(within + over, "block")]
        details += [f"{over:,} over the limit"] * bool(over)
        bins.append(Bin(_height(within / tallest), _height(over / tallest), details))
    limit, axis = found.limits.get(measure), 60 * AXIS_MARKS * hours_a_mark
    exceeding = sum(over for _, over in counts)
    verdict = "No limit" if limit is None else f"{count(exceeding, 'block')} over {duration(limit)}"
    return Histogram(
        TITLES[measure],
        MEANINGS[measure],
        f"{verdict}; the most is {duration(found.most(measure))}",
        bins,
        [f"{mark * hours_a_mark} h" for mark in range(AXIS_MARKS)],
        round(100 * limit / axis, 2) if limit is not None and limit <= axis else None,
    )


def _height(share: float) -> float:
    """One block among hundreds still shows."""
    return max(round(100 * share, 1), 2.5) if share else 0


def _row(block: Workload) -> Row:
    bus = block.vehicle
    return Row(
        [printable(bus.vehicle_id, 24), printable(bus.vehicle_type, 24), "–".join(map(clock, span(bus)))],
        [(duration(block.minutes[measure]), measure in block.over) for measure in TITLES],
        "–".join(map(clock, block.longest_stretch)),
        block.breaks,
    )
