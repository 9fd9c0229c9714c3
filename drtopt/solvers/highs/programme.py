"""A linear or mixed-integer programme, built piece by piece and solved by HiGHS."""

import math
import warnings
from array import array
from collections.abc import Iterable

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from drtopt.model.errors import DataWarning
from drtopt.problems.array_types import Floats, Ints
from drtopt.solvers.work import spend

from .run import INFEASIBLE, OPTIMAL, STOPPED, load, status_of

MANY_ENTRIES = 50_000
ITERATION_SECONDS = (2e-9, 5e-7)  # of work for each entry: by the simplex method, and by the interior-point method
WHOLE_SECONDS = 1.5e-5  # for each entry of a 0-1 programme, in presolve and heuristics


class Programme:
    """Minimises. Columns and rows are numbered from 0 as they are added, singly or in bulk."""

    def __init__(self) -> None:
        self._columns = array("d")  # cost, low, high, whole
        self._rows = array("d")  # low, high
        self._entries = array("d")  # row, column, coefficient

    def column(self, cost: float = 0.0, low: float = 0.0, high: float = math.inf) -> int:
        self._columns.extend((cost, low, high, False))
        return len(self._columns) // 4 - 1

    def row(self, entries: Iterable[tuple[int, float]], low: float = -math.inf, high: float = math.inf) -> None:
        """Bound a sum of (column, coefficient) pairs."""
        for column, coefficient in entries:
            self._entries.extend((len(self._rows) // 2, column, coefficient))
        self._rows.extend((low, high))

    def columns(self, costs: ArrayLike, low: ArrayLike, high: ArrayLike, whole: bool = False) -> Ints:
        return _append(self._columns, costs, low, high, whole)

    def rows(self, count: int, low: ArrayLike = -math.inf, high: ArrayLike = math.inf) -> Ints:
        return _append(self._rows, np.broadcast_to(low, count), high)

    def enter(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Add to the matrix. The arguments broadcast."""
        _append(self._entries, rows, columns, coefficients)

    def arrays(self) -> dict[str, np.ndarray]:
        """The programme in the form that ``run.load`` takes."""
        columns, bounds = np.reshape(self._columns, (-1, 4)).T.copy(), np.reshape(self._rows, (-1, 2)).T.copy()
        row, column, value = np.reshape(self._entries, (-1, 3)).T
        matrix = csc_array(
            (value, (row.astype(np.int32), column.astype(np.int32))), (bounds.shape[1], columns.shape[1])
        )
        return {
            "columns": columns,
            "rows": bounds,
            "starts": matrix.indptr,
            "index": matrix.indices,
            "value": matrix.data,
        }

    def solve(self, seconds: float, is_coupled: bool = False) -> Floats | None:
        """The columns' values; None if no feasible point was found in time.

        If it ``is_coupled`` by rows that span it, a large programme takes the simplex method many times as long as the
        interior-point method.
        """
        highs, entries = load(self.arrays(), seconds), len(self._entries) // 3
        if is_coupled and entries > MANY_ENTRIES:
            highs.setOptionValue("solver", "ipm")
        highs.run()
        info = highs.getInfo()
        if is_coupled:
            steps = np.maximum([info.simplex_iteration_count, info.ipm_iteration_count], 0)
            spend(entries * float(steps @ ITERATION_SECONDS))
        if (status := status_of(highs)) not in (OPTIMAL, INFEASIBLE, STOPPED):
            warnings.warn(f"HiGHS failed ({status}), so charges may be timed less well.", DataWarning, stacklevel=1)
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return np.array(highs.getSolution().col_value) if found else None

    def solve_whole(self, seconds: float, most_nodes: int, below: float) -> tuple[Ints | None, float]:
        """Look for a solution of a small 0-1 programme that costs less than ``below``.

        Returns (the columns that are 1 in the best that was found, a lower bound that is at most ``below``).
        """
        highs = load(self.arrays(), seconds)
        highs.setOptionValue("mip_max_nodes", most_nodes)
        highs.setOptionValue("objective_bound", below)
        highs.run()
        info = highs.getInfo()
        spend(len(self._entries) // 3 * (WHOLE_SECONDS + ITERATION_SECONDS[0] * max(info.simplex_iteration_count, 0)))
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        chosen = np.flatnonzero(np.array(highs.getSolution().col_value) > 0.5) if found else None
        return chosen, below if status_of(highs) == INFEASIBLE else min(info.mip_dual_bound, below)


def _append(table: array, *fields: ArrayLike) -> Ints:
    first = len(table) // len(fields)
    table.frombytes(np.column_stack(np.broadcast_arrays(*fields)).astype(float).tobytes())
    return np.arange(first, len(table) // len(fields))
