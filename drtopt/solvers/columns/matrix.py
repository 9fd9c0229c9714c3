"""The rows and columns of the master programme."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array, vstack

from drtopt.problems.array_types import Flags, Floats, Ints

FITS = 1e-6  # the tolerance on a row's limit


@dataclass(frozen=True)
class Columns:
    """Columns of the master programme, stored transposed: ``matrix[column, row]`` is what a column uses of a row.

    ``options`` has each block's vehicle class, and -1 for an extra column, which is no block. Where charges are timed,
    ``charges`` holds an array of them for each block.
    """

    matrix: csr_array
    costs: Floats
    options: Ints
    charges: NDArray[np.object_]

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, which: Ints | Flags) -> "Columns":
        return Columns(self.matrix[which], self.costs[which], self.options[which], self.charges[which])

    @staticmethod
    def build(
        width: int, amounts: ArrayLike, rows: ArrayLike, starts: ArrayLike, costs: ArrayLike, options: ArrayLike
    ) -> "Columns":
        entries = (np.asarray(amounts, float), np.asarray(rows, np.int32), np.asarray(starts, np.int32))
        count = len(entries[2]) - 1
        matrix = csr_array(entries, shape=(count, width))
        return Columns(matrix, np.asarray(costs, float), np.asarray(options, np.int64), np.full(count, None))

    @staticmethod
    def join(parts: Sequence["Columns"]) -> "Columns":
        return Columns(
            vstack([part.matrix for part in parts], format="csr"),
            np.concatenate([part.costs for part in parts]),
            np.concatenate([part.options for part in parts]),
            np.concatenate([part.charges for part in parts]),
        )

    @property
    def use(self) -> Floats:
        """What all these columns together use of each of the master's rows."""
        return np.bincount(self.matrix.indices, self.matrix.data, self.matrix.shape[1]).astype(float)

    def rows(self, column: int) -> tuple[Ints, Floats]:
        """The master's rows that one column uses, and how much of each."""
        entries = slice(*self.matrix.indptr[column : column + 2])
        return self.matrix.indices[entries], self.matrix.data[entries]


class Ledger:
    """Tracks limits that fixed blocks must keep, but that are too fine to be rows. This base class has none."""

    def fits(self, charges: NDArray[np.object_]) -> Flags:
        """Whether each block's charges would fit, taken by themselves."""
        return np.ones(len(charges), dtype=bool)

    def after(self, charges: NDArray[np.object_]) -> "Ledger":
        """The ledger once blocks with these charges are fixed."""
        return self


class Rows(NamedTuple):
    """The master's constraints. The first ``trips`` rows must be met exactly, and the others are upper limits.

    ``stiffness`` scales how fast each row's dual moves. ``extras`` are columns that are not blocks: each raises the
    limit of some rows at a cost, as a further plug or a higher peak of power does.
    """

    trips: int
    limits: Floats
    stiffness: Floats
    extras: Columns
    ledger: Ledger = Ledger()

    @property
    def nothing(self) -> Columns:
        """An empty set of columns."""
        return self.extras[np.arange(0)]

    @property
    def soft(self) -> Flags:
        """Which rows an extra can raise, so that blocks may exceed their limits."""
        return self.extras.use < 0

    def served(self, blocks: Columns) -> int:
        return int(np.count_nonzero(blocks.use[: self.trips]))

    def allow(self, blocks: Columns) -> bool:
        """Whether these blocks together keep every limit that no extra can raise."""
        return bool((blocks.use <= self.limits + FITS)[~self.soft].all())

    def cost(self, blocks: Columns) -> float:
        """The cost of a set of blocks with the extras that they need; inf if they are no schedule."""
        if self.served(blocks) < self.trips or not self.allow(blocks):
            return np.inf
        over = np.maximum(blocks.use - self.limits, 0)
        needs = [over[self.extras.rows(extra)[0]].max() for extra in range(len(self.extras))]
        return float(blocks.costs.sum() + self.extras.costs @ needs)
