"""Completion bounds: for each piece, the least that the remainder of a duty can add to its reduced cost.

They come from a dynamic programme backwards in time, over a simpler problem than the real one. It knows a duty only by
its minutes of splits, of rest and on duty, each on a grid and rounded in the duty's favour. It leaves out the limits on
driving, and takes all rest for unpaid. So no real duty does better. The pricing ranks its labels by these bounds.

Time on duty is the number of the grid's ticks of the clock since the sign-on, or since as much later as the splits have
lasted. So rounding errors do not add up from piece to piece, and only a split adds one.
"""

from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np

from drtopt.problems.array_types import Flags, Floats, Ints
from drtopt.problems.jit import by_reference, inline_kernel, kernel

from .arrays import FREE, Day
from .labels import Link, has_enough_rest, link_between, span_pay, work_pay


class Grid(NamedTuple):
    """The steps of a table, in minutes."""

    split: float
    rest: float
    duty: float

    def fitted(self, day: Day, most_rest_steps: int) -> "Grid":
        """With longer steps of rest, if the rules count very much of it."""
        of_use = max(day.most_rest_needed, day.max_unpaid + day.central_unpaid)
        return self._replace(rest=max(self.rest, ceil(of_use / most_rest_steps)))

    def shape(self, day: Day) -> tuple[int, int, int]:
        """Step 0 of the splits is a duty without any, and step 1 begins at the shortest split."""
        most_unpaid, has_splits = day.max_unpaid + day.central_unpaid, day.max_splits and day.min_split < day.max_span
        splits = 2 + floor((day.max_span - day.min_split) / self.split) if has_splits else 1
        rests = 1 + ceil(max(day.most_rest_needed, most_unpaid) / self.rest)
        return splits, rests, 1 + ceil(min(day.max_span, day.max_work + most_unpaid) / self.duty)


@by_reference
class Completions(NamedTuple):
    """``table[row, splits, rest, time on duty]``, and in ``least`` its minimum over the middle two.

    Where it ``is_bound``, every rounding is in the duty's favour. Else most are to the nearest, which ranks better.
    """

    table: np.ndarray
    least: np.ndarray
    row_of: Ints  # [piece]; -1 if the piece has a driver already
    split_step: float
    rest_step: float
    duty_step: float
    is_bound: bool


def empty_completions(day: Day, grid: Grid, open_pieces: Ints, is_bound: bool) -> Completions:
    shape, row_of = grid.shape(day), np.full(len(day.pieces), -1)
    row_of[open_pieces] = np.arange(len(open_pieces))
    table, least = (np.empty((len(open_pieces), *sizes), np.float32) for sizes in (shape, shape[-1:]))
    return Completions(table, least, row_of, float(grid.split), float(grid.rest), float(grid.duty), is_bound)


@inline_kernel
def _split_steps(day: Day, bounds: Completions, minutes: float) -> int:
    return 0 if minutes < day.min_split else 1 + floor((minutes - day.min_split) / bounds.split_step)


@inline_kernel
def _split_minutes(day: Day, bounds: Completions, steps: int) -> float:
    return day.min_split + (steps - 1) * bounds.split_step if steps else 0.0


@inline_kernel
def _rest_steps(bounds: Completions, minutes: float) -> int:
    steps = minutes / bounds.rest_step
    return ceil(steps) if bounds.is_bound or steps < 1 else floor(steps + 0.5)


@inline_kernel
def _duty_steps(bounds: Completions, now: float, on_duty: float) -> int:
    return ceil(now / bounds.duty_step) - ceil((now - on_duty) / bounds.duty_step)


@inline_kernel
def least_completion(bounds: Completions, piece: int, now: float, on_duty: float) -> float:
    """A quick bound for any duty that has been so long on duty at the piece's end."""
    steps = _duty_steps(bounds, now, on_duty)
    return bounds.least[bounds.row_of[piece], steps] if steps < bounds.least.shape[1] else inf


@inline_kernel
def estimate(day: Day, bounds: Completions, label: np.record) -> float:
    """The least reduced cost of any duty that goes on from this label."""
    now, row = day.pieces[label.piece].end, bounds.row_of[label.piece]
    splits, steps = (
        _split_steps(day, bounds, now - label.sign_on - label.on_duty),
        _duty_steps(bounds, now, label.on_duty),
    )
    rest = label.may_be_unpaid if splits and day.split_is_rest else max(label.rest, label.may_be_unpaid)
    by_time = bounds.table[row, splits, min(_rest_steps(bounds, rest), bounds.table.shape[2] - 1)]
    remainder, longer = by_time[steps], by_time[min(steps + 1, len(by_time) - 1)]
    if not bounds.is_bound and longer < inf:
        began = (now - label.on_duty) / bounds.duty_step
        remainder += (longer - remainder) * (ceil(began) - began)
    span_in_table = label.on_duty + _split_minutes(day, bounds, splits)
    return label.value + remainder + span_pay(day, now - label.sign_on) - span_pay(day, span_in_table)


@kernel
def _fill_with_endings(day: Day, bounds: Completions, piece: int) -> None:
    """The pay of a duty that ends with this piece."""
    table, last, step = bounds.table[bounds.row_of[piece]], day.pieces[piece], bounds.duty_step
    at_step_zero = last.end + last.lead_out - ceil(last.end / step) * step  # the least time on duty
    for splits in range(table.shape[0]):
        off_duty = _split_minutes(day, bounds, splits)
        for rest in range(table.shape[1]):
            unpaid = min(rest * bounds.rest_step, day.max_unpaid + day.central_unpaid)
            rested = inf if splits and day.split_is_rest else rest * bounds.rest_step
            for steps in range(table.shape[2]):
                on_duty = at_step_zero + steps * step
                work, span = on_duty - unpaid, on_duty + off_duty
                is_legal = last.forced_next == FREE and work <= day.max_work and span <= day.max_span
                is_legal = is_legal and has_enough_rest(day, work, rested)
                table[splits, rest, steps] = work_pay(day, work) + span_pay(day, span) if is_legal else inf


@inline_kernel
def _lower(target: np.ndarray, source: np.ndarray, cost: np.float32) -> None:
    for at in range(len(source)):
        candidate = source[at] + cost
        target[at] = candidate if candidate < target[at] else target[at]


@kernel
def _go_on(day: Day, bounds: Completions, piece: int, link: Link, following: int, dual: float) -> None:
    """Lower a piece's bounds to those of going on with the ``following`` one."""
    here, there, step = bounds.table[bounds.row_of[piece]], bounds.table[bounds.row_of[following]], bounds.duty_step
    split_steps = ceil(link.split / step) if bounds.is_bound else floor(link.split / step + 0.5)
    shift = ceil(day.pieces[following].end / step) - ceil(day.pieces[piece].end / step) - split_steps
    more_rest = 0 if link.split else _rest_steps(bounds, link.rest)
    for splits in range(1 if link.split and day.max_splits == 1 else here.shape[0]):
        off_duty = _split_minutes(day, bounds, splits) + link.split
        after = _split_steps(day, bounds, off_duty) if link.split else splits
        if after >= here.shape[0] or shift >= here.shape[2]:
            return
        cost = np.float32(link.premium - dual + span_pay(day, off_duty - _split_minutes(day, bounds, after)))
        for rest in range(here.shape[1]):
            target, source = here[splits, rest], there[after, min(rest + more_rest, here.shape[1] - 1)]
            if shift >= 0:
                _lower(target, source[shift:], cost)
            else:  # by one step, where a split was rounded up
                _lower(target[1:], source[:-1], cost)
                target[0] = min(target[0], source[0] + cost)


@kernel
def fill_completions(
    day: Day, bounds: Completions, open_pieces: Ints, duals: Floats, shortlists: np.ndarray, renews: Flags
) -> None:
    """``shortlists[piece]`` has the pieces to go on with, up to a -1. A piece that ``renews`` tries all later ones."""
    for row in range(len(open_pieces) - 1, -1, -1):
        piece, table, least = open_pieces[row], bounds.table[row], bounds.least[row]
        _fill_with_endings(day, bounds, piece)
        for at in range(len(open_pieces) - row - 1 if renews[row] else shortlists.shape[1]):
            following = open_pieces[row + 1 + at] if renews[row] else shortlists[piece, at]
            if following < 0:
                break
            if bounds.row_of[following] >= 0 and day.pieces[following].end - day.pieces[piece].start <= day.max_span:
                link = link_between(day, piece, following)
                if link.premium < inf:
                    _go_on(day, bounds, piece, link, following, duals[following])
        for steps in range(len(least)):
            least[steps] = inf
            if (steps - 1) * bounds.duty_step > day.max_unrested:
                table[0, 0, steps] = inf
        for splits in range(table.shape[0]):
            for rest in range(table.shape[1]):
                _lower(least, table[splits, rest], np.float32(0.0))
