"""A linear or mixed-integer programme, built a column and a row at a time and solved by HiGHS."""

import math
from collections.abc import Iterable

import highspy
import numpy as np

from drtopt.problems.arrays import Floats


class Programme:
    """Minimises. Columns are numbered from 0 as they are added."""

    def __init__(self) -> None:
        self._columns: list[tuple[float, float, float, bool]] = []
        self._rows: list[tuple[int, float, float]] = []
        self._entries: list[tuple[int, float]] = []

    def column(self, cost: float = 0.0, low: float = 0.0, high: float = math.inf, whole: bool = False) -> int:
        self._columns.append((cost, low, high, whole))
        return len(self._columns) - 1

    def row(self, entries: Iterable[tuple[int, float]], low: float = -math.inf, high: float = math.inf) -> None:
        """Bound a sum of (column, coefficient) pairs, in which no column comes twice."""
        self._rows.append((len(self._entries), low, high))
        self._entries += entries

    def highs(self) -> highspy.Highs:
        """A silent solver that holds the programme."""
        highs = highspy.Highs()
        highs.silent()
        costs, lows, highs_, whole = np.array(self._columns, dtype=float).T.copy()
        highs.addCols(len(costs), costs, lows, highs_, 0, np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
        starts, lows, highs_ = np.array(self._rows, dtype=float).T.copy()
        columns, values = np.array(self._entries, dtype=float).T.copy()
        highs.addRows(len(lows), lows, highs_, len(values), starts.astype(np.int32), columns.astype(np.int32), values)
        if whole.any():
            highs.changeColsIntegrality(len(whole), np.arange(len(whole), dtype=np.int32), whole.astype(np.uint8))
        return highs

    def solve(self, seconds: float) -> Floats | None:
        """The columns' values; None if no feasible point was found in time."""
        highs = self.highs()
        highs.setOptionValue("time_limit", max(seconds, 0.0))
        highs.run()
        found = highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return np.array(highs.getSolution().col_value) if found else None
