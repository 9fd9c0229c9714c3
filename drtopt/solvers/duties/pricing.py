"""Finds duties of low reduced cost: quickly, with a proof that none is much lower, or all of them."""

from collections.abc import Sequence
from math import inf, prod
from typing import NamedTuple

import numpy as np

from drtopt.problems.array_types import Flags, Floats, Ints
from drtopt.solvers.columns.matrix import Columns
from drtopt.solvers.work import spend

from .arrays import Day
from .beam import Beam, empty_beam, read_duties, search_forwards
from .completions import Completions, Grid, empty_completions, fill_completions
from .labels import LABEL, duty_pay

QUICK_GRID, FINE_GRID = Grid(120, 15, 10), Grid(60, 5, 5)
QUICK_REST_STEPS, FINE_REST_STEPS = 8, 24  # at most
MOST_USES = 3  # see `read_duties`
MOST_LABELS, MOST_CELLS = 4_000_000, 40_000_000  # of 80 bytes in a beam, and of 4 in a fine table
FLOAT32_ERROR = 0.01  # minutes, which a completion bound may be too high by
CELL_SECONDS, LABEL_SECONDS = 3e-10, 1.5e-8  # of estimated work; see `solvers.work`


class Priced(NamedTuple):
    """Duties that were found, the ``least`` reduced cost among them, and a bound on that of any that was ``missed``."""

    columns: Columns
    least: float
    missed: float


def columns_of(day: Day, duties: Sequence[Sequence[int]]) -> Columns:
    """The columns of those duties that keep the rules."""
    costs = np.array([pay_of(day, duty) for duty in duties])
    pieces, starts = [piece for duty in duties for piece in duty], np.cumsum([0, *map(len, duties)])
    columns = Columns.build(len(day.pieces), np.ones(len(pieces)), pieces, starts, costs, np.zeros(len(duties)))
    return columns[np.isfinite(costs)]


def pay_of(day: Day, duty: Sequence[int]) -> float:
    """The paid minutes of a duty; inf if it breaks a rule."""
    return duty_pay(day, np.empty(len(duty), LABEL), np.array(duty, dtype=np.int64))


def duties_in(columns: Columns) -> list[list[int]]:
    return [sorted(columns.rows(column)[0].tolist()) for column in range(len(columns))]


def price_quickly(
    day: Day, duals: Floats, open_pieces: Ints, width: int, shortlists: np.ndarray, renews: Flags
) -> Priced:
    """Varied duties of negative reduced cost. It updates the ``shortlists`` of the pieces that it ``renews``."""
    bounds = empty_completions(day, QUICK_GRID.fitted(day, QUICK_REST_STEPS), open_pieces, is_bound=False)
    beam = empty_beam(len(open_pieces), width, shortlists.shape[1])
    return _priced(day, beam, _searched(day, bounds, beam, open_pieces, duals, shortlists, renews)[0], duals, -inf)


def price_surely(day: Day, duals: Floats, open_pieces: Ints, width: int) -> Priced:
    """Varied duties of negative reduced cost, and a true bound on all others."""
    return _price_all_links(day, duals, open_pieces, empty_beam(len(open_pieces), _affordable(width, open_pieces)))


def list_duties(day: Day, duals: Floats, open_pieces: Ints, width: int, cutoff: float, most: int) -> Priced:
    """Every duty whose reduced cost is below ``missed``, which is ``cutoff`` unless there are too many."""
    beam = empty_beam(len(open_pieces), _affordable(width, open_pieces), cutoff=cutoff, lists_all=True)
    return _price_all_links(day, duals, open_pieces, beam, most)


def _affordable(width: int, open_pieces: Ints) -> int:
    return min(width, MOST_LABELS // len(open_pieces))


def _searched(
    day: Day, bounds: Completions, beam: Beam, open_pieces: Ints, duals: Floats, shortlists: np.ndarray, renews: Flags
) -> tuple[int, float]:
    """(the number of labels kept, the least estimate of any that was dropped)."""
    fill_completions(day, bounds, open_pieces, duals, shortlists, renews)
    kept, dropped, tried = search_forwards(day, bounds, beam, open_pieces, duals, shortlists, renews)
    links = shortlists.shape[1] + np.count_nonzero(renews) / 8  # for each piece, about
    spend(CELL_SECONDS * bounds.table.size * links + LABEL_SECONDS * tried)
    return kept, dropped


def _price_all_links(day: Day, duals: Floats, open_pieces: Ints, beam: Beam, most: int | None = None) -> Priced:
    if prod((grid := FINE_GRID.fitted(day, FINE_REST_STEPS)).shape(day)) * len(open_pieces) > MOST_CELLS:
        grid = QUICK_GRID.fitted(day, QUICK_REST_STEPS)
    bounds = empty_completions(day, grid, open_pieces, is_bound=True)
    no_shortlists, renews = np.empty((len(day.pieces), 0), np.int32), np.ones(len(open_pieces), dtype=bool)
    kept, dropped = _searched(day, bounds, beam, open_pieces, duals, no_shortlists, renews)
    return _priced(day, beam, kept, duals, dropped - FLOAT32_ERROR * (dropped < beam.cutoff), most)


def _priced(day: Day, beam: Beam, kept: int, duals: Floats, missed: float, most: int | None = None) -> Priced:
    """The ``most`` duties of least reduced cost, or else as many as differ enough."""
    reduced_costs, count = beam.labels["reduced_cost"][:kept], len(day.pieces)
    lasts = np.flatnonzero(reduced_costs < beam.cutoff - 1e-6)
    lasts = lasts[np.argsort(reduced_costs[lasts], kind="stable")]
    uses, room = (MOST_USES, 3 * MOST_USES * count) if most is None else (inf, 50 * most)
    pieces, starts, taken = np.empty(room, np.int64), np.zeros(len(lasts) + 1, np.int64), np.empty_like(lasts)
    found = read_duties(beam, lasts[:most], float(uses), np.zeros(count, np.int64), pieces, starts, taken)
    if most is not None and found < len(lasts):
        missed = min(missed, reduced_costs[lasts[found]])
    pieces, starts = pieces[: starts[found]], starts[: found + 1]
    costs = reduced_costs[taken[:found]] + (np.add.reduceat(duals[pieces], starts[:-1]) if found else 0.0)
    columns = Columns.build(count, np.ones(len(pieces)), pieces, starts, costs.round(7), np.zeros(found))
    return Priced(columns, float(reduced_costs.min(initial=0.0)), missed)
