"""Divides a search for duties among the relaxation, its proof, dives, and HiGHS."""

from math import inf

import numpy as np

from drtopt.solvers.columns.diving import Dive
from drtopt.solvers.columns.matrix import Columns
from drtopt.solvers.columns.phase import ColumnPhase
from drtopt.solvers.columns.pricing import FINEST
from drtopt.solvers.highs.programme import Programme
from drtopt.solvers.highs.run import run
from drtopt.solvers.search.bounded import BoundedSearch

from .pricing import list_duties
from .relaxation import DutyRelaxation

LISTED_AFTER = 3  # dives
FEW_PIECES = 250  # up to this many, HiGHS chooses among all duties that could be in a better plan
MOST_LISTED, LIST_WIDTH, MOST_NODES = 2_000, 4096, 500


class DutyPhase(ColumnPhase[BoundedSearch, DutyRelaxation]):
    """In this phase, ``blocks`` are the best duties. ``start`` has some to fall back on, which need not be complete."""

    first_dive_share = 0.5
    neighbourhood_trips = (80, 400)
    redives = Dive(rounds=6, share=0.1, noise=0.5)

    def __init__(self, search: BoundedSearch, root: DutyRelaxation, start: Columns) -> None:
        super().__init__(search, root)
        root.master.add(start, 1.0)
        self.offer(start)

    def prepare(self) -> None:
        self.relax(0.15 * self.search.seconds_left)
        self.root.resolution = min(self.root.resolution, 1)

    def after_dive(self, dive: int) -> None:
        search, resolution = self.search, self.root.resolution
        if dive == 0:
            self.root.resolution = FINEST
            self.relax(0.1 * search.seconds_left)
            self.prove(0.2 * search.seconds_left, FINEST)
            self.root.resolution = resolution
        if dive == LISTED_AFTER and self.root.master.rows.trips <= FEW_PIECES and not search.over:
            self._choose_among_all(0.3 * search.seconds_left)

    def offer(self, blocks: Columns | None) -> None:
        self.search.evaluations += 1
        if blocks is not None and self.accept(blocks):
            self.search.best_cost, self.search.best_violation = self.cost, 0.0

    def _choose_among_all(self, seconds: float) -> None:
        """List the duties whose reduced cost is below the gap, and solve the set partitioning of those.

        A plan with any other duty costs at least the duals, that duty's reduced cost and the least for the rest.
        """
        search, stop = self.search, self.search.timer(seconds)
        proven = self.root.settled(stop)
        if proven.prove(FINEST, stop) == -inf:
            return
        master = proven.master
        floor = master.dual_value + (proven.most_duties(self.cost) - 1) * proven.least_reduced_cost
        listed = list_duties(
            proven.day, master.duals, master.open_trips, LIST_WIDTH, self.cost - floor, MOST_LISTED - len(self.blocks)
        )
        columns, programme = Columns.join([self.blocks, listed.columns]), Programme()
        if np.count_nonzero(columns.use) < master.rows.trips:
            return
        entries = columns.matrix.tocoo()
        programme.columns(columns.costs, 0, 1, whole=True)
        programme.rows(master.rows.trips, 1, 1)
        programme.enter(entries.col, entries.row)
        arrays = programme.arrays() | {"most_nodes": np.array(MOST_NODES)}
        if self.cost < inf:
            arrays["start"] = np.arange(len(self.blocks))

        def take(chosen: np.ndarray | None, bound: float) -> None:
            self.offer(None if chosen is None else columns[chosen])
            search.raise_bound(min(bound, floor + listed.missed, self.cost))

        run(arrays, search.seed, take, stop)
