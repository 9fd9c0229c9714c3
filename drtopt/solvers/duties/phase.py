"""Divides a search for duties among the relaxation, its proof, dives, and HiGHS."""

from math import inf

from drtopt.solvers.columns.matrix import Columns
from drtopt.solvers.columns.phase import ColumnPhase
from drtopt.solvers.columns.pricing import FINEST
from drtopt.solvers.search.bounded import BoundedSearch

from .listing import THOROUGH, ChooseOrDive, choose
from .relaxation import DutyRelaxation

LISTED_AFTER = 3  # dives
FEW_PIECES = 250  # up to this many, HiGHS chooses among all duties that could be in a better plan


class DutyPhase(ColumnPhase[BoundedSearch, DutyRelaxation]):
    """The base class calls its columns ``blocks``; here they are duties. ``start`` has some to fall back on.

    A draft is for pieces that will change, so a proof is worth its time only where they are few.
    """

    first_dive_share = 0.5
    neighbourhood_trips = (70, 280)
    redives = ChooseOrDive(rounds=6, share=0.1, noise=0.5)

    def __init__(self, search: BoundedSearch, root: DutyRelaxation, start: Columns, is_draft: bool) -> None:
        super().__init__(search, root)
        self.is_small = root.master.rows.trips <= FEW_PIECES
        self.proves = self.is_small or not is_draft
        root.master.add(start, 1.0)
        self.offer(start)

    def prepare(self) -> None:
        self.relax(0.3 * self.search.seconds_left)
        if self.proves:
            self.prove(0.35 * self.search.seconds_left, FINEST)
        self.root.resolution = min(self.root.resolution, 1)

    def after_dive(self, dive: int) -> None:
        if dive == LISTED_AFTER and self.is_small and not self.search.over:
            self._choose_among_all(0.3 * self.search.seconds_left)

    def offer(self, blocks: Columns | None) -> None:
        self.search.evaluations += 1
        if blocks is not None and self.accept(blocks):
            self.search.best_cost, self.search.best_violation = self.cost, 0.0

    def _choose_among_all(self, seconds: float) -> None:
        """A plan with a duty that is not listed costs the duals, its reduced cost, and the least for the others."""
        stop = self.search.timer(seconds)
        proven = self.root.settled(stop)
        if proven.prove(FINEST, stop) > -inf:
            floor = proven.master.dual_value + (proven.most_duties(self.cost) - 1) * proven.least_reduced_cost
            duties, bound, missed = choose(proven, self.search, self.cost - floor, self.cost, THOROUGH)
            self.offer(duties)
            self.search.raise_bound(min(bound, floor + missed, self.cost))
