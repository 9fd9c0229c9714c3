"""The master programme, solved by an augmented Lagrangian with coordinate descent.

Each step solves it roughly while holding the duals near their last values. That is what stabilises column generation
here; it also restarts at no cost after columns are added or fixed. Its value is never used as a bound.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from drtopt.problems.arrays import Flags, Floats, Ints
from drtopt.problems.jit import kernel

SWEEPS = 50  # over the columns in use, for each step
FULL_SWEEP_EVERY = 10
POOL_PER_TRIP = 7
FITS = 1e-6


@dataclass(frozen=True)
class Columns:
    """Blocks, one in each row of ``matrix``, with what they use of each of the master's rows."""

    matrix: csr_array
    costs: Floats
    options: Ints

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, which: Ints | Flags) -> "Columns":
        return Columns(self.matrix[which], self.costs[which], self.options[which])

    @staticmethod
    def build(
        width: int, amounts: ArrayLike, rows: ArrayLike, starts: ArrayLike, costs: ArrayLike, options: ArrayLike
    ) -> "Columns":
        entries = (np.asarray(amounts, float), np.asarray(rows, np.int32), np.asarray(starts, np.int32))
        matrix = csr_array(entries, shape=(len(entries[2]) - 1, width))
        return Columns(matrix, np.asarray(costs, float), np.asarray(options, np.int64))

    @staticmethod
    def join(parts: Sequence["Columns"]) -> "Columns":
        return Columns(
            vstack([part.matrix for part in parts], format="csr"),
            np.concatenate([part.costs for part in parts]),
            np.concatenate([part.options for part in parts]),
        )

    @property
    def use(self) -> Floats:
        """What they use together."""
        return np.bincount(self.matrix.indices, self.matrix.data, self.matrix.shape[1])

    def rows(self, column: int) -> tuple[Ints, Floats]:
        """The rows of one column, and its amounts."""
        entries = slice(*self.matrix.indptr[column : column + 2])
        return self.matrix.indices[entries], self.matrix.data[entries]


class Rows(NamedTuple):
    """The first ``trips`` rows must be met exactly; the others are upper limits.

    ``stiffness`` scales how fast each dual moves. ``extras`` are columns that are no blocks: they buy more of a row,
    in any amount.
    """

    trips: int
    limits: Floats
    stiffness: Floats
    extras: Columns

    @property
    def soft(self) -> Flags:
        return self.extras.use < 0

    def cost(self, blocks: Columns) -> float:
        """The cost of a set of blocks with the extras that they need; inf if they are no schedule."""
        over = np.maximum(blocks.use - self.limits, 0)
        if (blocks.use[: self.trips] != 1).any() or (over[~self.soft] > FITS).any():
            return np.inf
        needs = [over[self.extras.rows(extra)[0]].max() for extra in range(len(self.extras))]
        return float(blocks.costs.sum() + self.extras.costs @ needs)


class Master:
    """The part of the problem that ``fixed`` blocks leave open. A trip's dual is at most ``penalty``."""

    def __init__(self, rows: Rows, duals: Floats, step_size: float, penalty: float, random: np.random.Generator):
        self.rows, self.duals, self.step_size, self.random = rows, duals.copy(), step_size, random
        self.ceiling = np.where(np.arange(len(duals)) < rows.trips, penalty, 0.0)
        self.room, self.soft = rows.limits.copy(), rows.soft
        self.pool, self.amounts = rows.extras, np.zeros(len(rows.extras))
        self.fixed = rows.extras[np.arange(0)]
        self.shortfall = 1.0  # the mean error in serving an open trip
        self._hash = random.random(len(duals))

    @property
    def open_trips(self) -> Ints:
        return np.flatnonzero(self.room[: self.rows.trips] > 0.5)

    @property
    def buses(self) -> float:
        """How many the open trips take."""
        return float(self.amounts[self.pool.options >= 0].sum())

    @property
    def dual_value(self) -> float:
        """With the cost of the fixed blocks."""
        return float(self.duals @ self.room + self.fixed.costs.sum())

    @property
    def primal_value(self) -> float:
        return float(self.pool.costs @ self.amounts + self.fixed.costs.sum())

    def copy(self) -> "Master":
        twin = copy.copy(self)
        twin.room, twin.amounts = self.room.copy(), self.amounts.copy()
        return twin

    def add(self, columns: Columns, amount: float = 0.0) -> None:
        """Add those that are new and fit."""
        keys, first = np.unique(self._keys(columns), return_index=True)
        first = first[~np.isin(keys, self._keys(self.pool), kind="sort") & self._fit(columns)[first]]
        self.pool = Columns.join([self.pool, columns[first]])
        self.amounts = np.append(self.amounts, np.full(len(first), amount))

    def fix(self, blocks: Columns) -> None:
        self.fixed = Columns.join([self.fixed, blocks])
        self.room -= blocks.use
        self._keep(self._fit(self.pool))

    def leaders(self, count: int, certain: float, noise: float) -> Columns:
        """Blocks that fit together: the ``count`` with the largest amounts, and all with at least ``certain``."""
        amounts = np.where(self.pool.options < 0, -1, self.amounts)
        scores = amounts * (1 + noise * self.random.random(len(amounts)))
        room, chosen = self.room.copy(), []
        for column in np.argsort(-scores, kind="stable")[: np.count_nonzero(amounts > 0)]:
            if len(chosen) >= count and scores[column] < certain:
                break
            rows, needs = self.pool.rows(column)
            if (len(chosen) < count or amounts[column] >= certain) and (
                self.soft[rows] | (needs <= room[rows] + FITS)
            ).all():
                room[rows] -= needs
                chosen.append(column)
        return self.pool[np.array(chosen, dtype=np.int64)]

    def step(self) -> None:
        """Improve the amounts, then move the duals."""
        matrix, rates = self.pool.matrix, self.step_size * self.rows.stiffness
        pressure = self.duals + rates * (self.room - self.amounts @ matrix)
        _descend(
            Sparse(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data),
            self.pool.costs,
            self.amounts,
            pressure,
            self.ceiling,
            rates,
            self.random.permutation(len(self.pool)),
            np.empty(len(self.pool), np.int64),
            np.empty(len(self.pool)),
            0.02 * self.step_size,
        )
        duals, trips = np.minimum(pressure, self.ceiling), self.open_trips
        self.shortfall = float(np.abs((duals - self.duals)[trips]).mean() / self.step_size)
        self.duals = duals
        size = POOL_PER_TRIP * len(trips) + 200
        if len(self.pool) > size:
            in_use = (self.amounts > 0) | (self.pool.options < 0)
            rank = np.where(in_use, -np.inf, self.pool.costs - matrix @ duals)
            self._keep(np.sort(np.argsort(rank, kind="stable")[: max(size * 2 // 3, in_use.sum())]))

    def _keep(self, which: Ints | Flags) -> None:
        self.pool, self.amounts = self.pool[which], self.amounts[which]

    def _keys(self, columns: Columns) -> Floats:
        return columns.matrix @ self._hash + columns.options

    def _fit(self, columns: Columns) -> Flags:
        matrix = columns.matrix
        too_much = (matrix.data > self.room[matrix.indices] + FITS) & ~self.soft[matrix.indices]
        return np.diff(np.append(0, np.cumsum(too_much))[matrix.indptr]) == 0


class Sparse(NamedTuple):
    starts: Ints
    rows: Ints
    amounts: Floats


@kernel
def _descend(
    matrix: Sparse,
    costs: Floats,
    amounts: Floats,
    pressure: Floats,
    ceiling: Floats,
    rates: Floats,
    order: Ints,
    active: Ints,
    curvature: Floats,
    near: float,
) -> None:
    """Set each column's amount in turn to the best for the augmented Lagrangian.

    ``pressure`` is each row's dual plus its rate times what is missing of it; capped, it is the next dual.
    """
    for column in order:
        curvature[column] = 0.0
        for at in range(matrix.starts[column], matrix.starts[column + 1]):
            curvature[column] += rates[matrix.rows[at]] * matrix.amounts[at] ** 2
    count = 0
    for sweep in range(SWEEPS):
        visit, count = order if sweep % FULL_SWEEP_EVERY == 0 else active[:count], 0
        for column in visit:
            reduced = costs[column]
            for at in range(matrix.starts[column], matrix.starts[column + 1]):
                row = matrix.rows[at]
                reduced -= matrix.amounts[at] * min(pressure[row], ceiling[row])
            change = max(-reduced / curvature[column], -amounts[column])
            if change != 0:
                amounts[column] += change
                for at in range(matrix.starts[column], matrix.starts[column + 1]):
                    row = matrix.rows[at]
                    pressure[row] -= rates[row] * matrix.amounts[at] * change
            if amounts[column] > 0 or reduced < near:
                active[count] = column
                count += 1
