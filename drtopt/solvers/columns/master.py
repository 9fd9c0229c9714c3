"""The master programme: set partitioning over blocks (Lübbecke and Desrosiers 2005; docs/mathematics.md).

    minimise  costs @ x,  x >= 0,  where  (A x)[trip] = 1  and  (A x)[row] <= limit[row] for every other row

It is solved by an augmented Lagrangian with coordinate descent (Yen et al. 2015). A step repeats, column by column,

    new_duals = min(duals + rates * (limits - A x), ceiling)
    x[b] = max(0, x[b] - (costs[b] - new_duals @ A[:, b]) / (rates @ A[:, b] ** 2))

and then adopts the new duals. They stay near their last values, which stabilises column generation, and the method
restarts at no cost after columns are added or fixed. It is not exact, so its value is never used as a bound.
"""

import copy
from typing import NamedTuple

import numpy as np

from drtopt.problems.array_types import Flags, Floats, Ints
from drtopt.problems.jit import kernel
from drtopt.solvers.work import spend

from .matrix import FITS, Columns, Rows

# (n, k): a step makes n sweeps over the columns in use, and every k-th of them covers all the other columns too.
SWEEPS = (50, 10)
LARGE_POOL, LARGE_SWEEPS = 8000, (26, 13)
POOL_PER_TRIP = 7  # with more columns than about this for each open trip, the worst unused ones are dropped
# The estimated work of a round apart from its pricing: a fixed part, and a part for each entry of the pool's matrix.
STEP_SECONDS, ENTRY_SECONDS = 1e-3, 5e-8
NEAR = 0.02  # a column whose reduced cost is below this many step sizes is swept with those in use


class Master:
    """The master programme for the trips that the ``fixed`` blocks leave open.

    ``pool`` holds the columns so far and ``amounts`` their values, the x above. ``room`` is what the fixed blocks leave
    of each row's limit. A trip's dual is at most ``penalty``, which amounts to a price for leaving it unserved.
    """

    def __init__(self, rows: Rows, duals: Floats, step_size: float, penalty: float, random: np.random.Generator):
        self.rows, self.duals, self.step_size, self.random = rows, duals.copy(), step_size, random
        self.ceiling = np.where(np.arange(len(duals)) < rows.trips, penalty, 0.0)
        self.room, self.soft = rows.limits.copy(), rows.soft
        self.pool, self.amounts = rows.extras, np.zeros(len(rows.extras))
        self.fixed, self.ledger = rows.nothing, rows.ledger
        self.shortfall = 1.0  # the mean error in serving an open trip
        self._hash = random.random(len(duals))  # a weight for each row, by which equal columns are recognised

    @property
    def open_trips(self) -> Ints:
        return np.flatnonzero(self.room[: self.rows.trips] > 0.5)

    @property
    def buses(self) -> float:
        """The number of buses that the open trips take, which may be fractional."""
        return float(self.amounts[self.pool.options >= 0].sum())

    @property
    def dual_value(self) -> float:
        """The dual objective, plus the cost of the fixed blocks."""
        return float(self.duals @ self.room + self.fixed.costs.sum())

    @property
    def primal_value(self) -> float:
        return float(self.pool.costs @ self.amounts + self.fixed.costs.sum())

    def copy(self) -> "Master":
        twin = copy.copy(self)
        twin.room, twin.amounts = self.room.copy(), self.amounts.copy()
        return twin

    def snapshot(self) -> "Master":
        """A copy with random numbers of its own, for another thread."""
        twin = self.copy()
        twin.random = np.random.default_rng(self.random.integers(2**63))
        return twin

    def add(self, columns: Columns, amounts: float | Floats = 0.0) -> int:
        """Add the columns that are new and fit beside the fixed blocks. Returns how many that is."""
        keys, first = np.unique(self._keys(columns), return_index=True)
        first = first[~np.isin(keys, self._keys(self.pool), kind="sort") & self._fit(columns)[first]]
        self.pool = Columns.join([self.pool, columns[first]])
        self.amounts = np.append(self.amounts, np.broadcast_to(amounts, len(columns))[first])
        return len(first)

    def fix(self, blocks: Columns) -> None:
        self.fixed = Columns.join([self.fixed, blocks])
        self.room -= blocks.use
        self.ledger = self.ledger.after(blocks.charges)
        self._keep(self._fit(self.pool))

    def most_used(self, count: int, certain: float, noise: float) -> Columns:
        """Blocks to fix, which fit together: the ``count`` with the largest amounts, and all with at least ``certain``.

        For the ranking, each amount is raised by a random share of up to ``noise``.
        """
        amounts = np.where(self.pool.options < 0, -1, self.amounts)
        scores = self._chain_amounts(amounts) if len(self.rows.extras) else amounts
        scores = scores * (1 + noise * self.random.random(len(amounts)))
        room, ledger = self.room.copy(), self.ledger
        chosen: list[int] = []
        for column in np.argsort(-scores, kind="stable")[: np.count_nonzero(amounts > 0)]:
            if len(chosen) >= count and amounts[column] < certain:
                continue
            (rows, needs), charges = self.pool.rows(column), self.pool.charges[column : column + 1]
            if not self._exceeds(rows, needs, room).any() and ledger.fits(charges)[0]:
                room[rows] -= needs
                ledger = ledger.after(charges)
                chosen.append(column)
        return self.pool[np.array(chosen, dtype=np.int64)]

    def _chain_amounts(self, amounts: Floats) -> Floats:
        """The amounts, but with each chain's total on its most used column.

        To keep a site's load level, the relaxation spreads one chain of trips over many columns that only charge
        differently.
        """
        trips = self.rows.trips
        keys = self.pool.matrix[:, :trips] @ self._hash[:trips] + self.pool.options
        order = np.argsort(-amounts, kind="stable")
        _, firsts, chains = np.unique(keys[order].round(9), return_index=True, return_inverse=True)
        totals = amounts.copy()
        totals[order[firsts]] = np.bincount(chains, amounts[order])
        return totals

    def step(self) -> None:
        """Improve the amounts, then move the duals."""
        matrix, rates = self.pool.matrix, self.step_size * self.rows.stiffness
        spend(STEP_SECONDS + ENTRY_SECONDS * matrix.nnz)
        multipliers = self.duals + rates * (self.room - self.amounts @ matrix)
        entries, columns = matrix.data[:0] if (matrix.data == 1).all() else matrix.data, len(self.pool)
        _descend(
            Sparse(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), entries),
            self.pool.costs,
            self.amounts,
            multipliers,
            self.ceiling,
            rates,
            self.random.permutation(len(self.pool)),
            Scratch(np.minimum(multipliers, self.ceiling), np.empty(columns, np.int64), np.zeros(columns)),
            NEAR * self.step_size,
            *(LARGE_SWEEPS if columns > LARGE_POOL else SWEEPS),
        )
        duals, trips = np.minimum(multipliers, self.ceiling), self.open_trips
        self.shortfall = float(np.abs((duals - self.duals)[trips]).mean() / self.step_size)
        self.duals = duals
        size = POOL_PER_TRIP * len(trips) + 200
        if len(self.pool) > size:
            in_use = (self.amounts > 0) | (self.pool.options < 0)
            rank = np.where(in_use, -np.inf, self.pool.costs - matrix @ duals)
            self._keep(np.sort(np.argsort(rank, kind="stable")[: max(size * 2 // 3, in_use.sum())]))

    def price_out_extras(self) -> None:
        """Shrink duals until no extra has a negative reduced cost, as a bound requires."""
        extras, self.duals = self.rows.extras, self.duals.copy()
        for extra, worth in enumerate(extras.matrix @ self.duals):
            if worth > extras.costs[extra]:
                self.duals[extras.rows(extra)[0]] *= extras.costs[extra] / worth

    def _keep(self, which: Ints | Flags) -> None:
        self.pool, self.amounts = self.pool[which], self.amounts[which]

    def _keys(self, columns: Columns) -> Floats:
        return columns.matrix @ self._hash + columns.options + 1e-3 * columns.costs.round(2)

    def _exceeds(self, rows: Ints, needs: Floats, room: Floats) -> Flags:
        return (needs > np.maximum(room[rows], 0) + FITS) & ~self.soft[rows]

    def _fit(self, columns: Columns) -> Flags:
        matrix = columns.matrix
        too_much = np.append(0, np.cumsum(self._exceeds(matrix.indices, matrix.data, self.room)))
        return (np.diff(too_much[matrix.indptr]) == 0) & self.ledger.fits(columns.charges)


class Sparse(NamedTuple):
    starts: Ints
    rows: Ints
    amounts: Floats  # empty if they are all 1


class Scratch(NamedTuple):
    capped: Floats  # [row]: its multiplier, or its ceiling if that is lower
    active: Ints  # the columns that are in use, or nearly worth using
    curvature: Floats  # [column]: 0 until it is needed


@kernel
def _descend(
    matrix: Sparse,
    costs: Floats,
    amounts: Floats,
    multipliers: Floats,
    ceiling: Floats,
    rates: Floats,
    order: Ints,
    scratch: Scratch,
    near: float,
    sweeps: int,
    every: int,
) -> None:
    """Set each column's amount in turn to the best for the augmented Lagrangian.

    ``multipliers`` holds each row's dual plus its rate times what is missing of it; capped, that is the next dual.
    """
    capped, starts, rows, is_unit = scratch.capped, matrix.starts, matrix.rows, len(matrix.amounts) == 0
    count = 0
    for sweep in range(sweeps):
        columns, count = order if sweep % every == 0 else scratch.active[:count], 0
        for column in columns:
            reduced, first, past = costs[column], starts[column], starts[column + 1]
            for at in range(first, past):
                reduced -= capped[rows[at]] if is_unit else matrix.amounts[at] * capped[rows[at]]
            if reduced < 0 or amounts[column] > 0:
                if scratch.curvature[column] == 0:
                    for at in range(first, past):
                        scratch.curvature[column] += rates[rows[at]] * (1.0 if is_unit else matrix.amounts[at] ** 2)
                change = max(-reduced / scratch.curvature[column], -amounts[column])
                amounts[column] += change
                for at in range(first, past):
                    row = rows[at]
                    multipliers[row] -= rates[row] * (1.0 if is_unit else matrix.amounts[at]) * change
                    capped[row] = min(multipliers[row], ceiling[row])
            if amounts[column] > 0 or reduced < near:
                scratch.active[count] = column
                count += 1
