"""Solves the linear relaxation by column generation.

In each *round* the master takes a step, which moves the duals, and pricing adds blocks of negative reduced cost. Rounds
use quick pricing that may miss blocks, so they give only an ``estimate`` of the bound. ``prove`` gives a true one.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from math import inf
from typing import Self

import numpy as np

from drtopt.problems.array_types import Floats

from .master import Master
from .matrix import Columns, Rows

STEP_SIZES = (0.1, 3.0)  # the master's least and greatest, as multiples of a trip's mean cost
SETTLING_ROUNDS = 80
BATCH_ROUNDS = 40  # `converge` compares batches of this many rounds to see whether it has stalled
STALLED = 0.1  # only an error below this can count as stalled; above it, a large instance is just slow to start
Stop = Callable[[], bool]


class Relaxation(ABC):
    """The linear relaxation of a set partitioning, in which some columns may be fixed. A subclass prices columns.

    ``trip_cost`` is the mean cost of covering a row, which scales steps and errors. ``estimate`` is the Lagrangian
    bound as the last rounds' pricing sees it: close to a lower bound, but not proven. ``refill`` adds columns from
    another source than pricing.
    """

    def __init__(
        self, rows: Rows, duals: Floats, trip_cost: float, penalty: float, random: np.random.Generator
    ) -> None:
        self.trip_cost = trip_cost
        self.master = Master(rows, duals, STEP_SIZES[0] * trip_cost, penalty, random)
        self.resolution, self._is_thorough = 0, False
        self.step_sizes = STEP_SIZES
        self.report: Callable[[], None] = lambda: None  # called after each round
        self.refill: Callable[[Master], None] = lambda master: None
        self.estimate, self.error = -inf, inf
        self.rounds = self._rounds_without_column = 0
        # By the part of the columns that was priced: for blocks, a vehicle class and a period of pull-outs.
        self._least_reduced_costs: dict[tuple[int, int], float] = {}

    @abstractmethod
    def _step_and_price(self) -> list[Columns]:
        """Take a master step, price at the new duals, and note the least reduced costs. Returns the columns found."""

    @abstractmethod
    def _estimated_bound(self) -> float:
        """The Lagrangian bound, if no column had a lower reduced cost than those noted."""

    @abstractmethod
    def prove(self, resolution: int, stop: Stop) -> float:
        """A true lower bound from the present duals; -inf if it is stopped too soon."""

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.master, twin._least_reduced_costs = self.master.copy(), dict(self._least_reduced_costs)
        return twin

    def snapshot(self) -> Self:
        """A copy for another thread, which has random numbers of its own and reports nothing."""
        twin = self.copy()
        twin.master, twin.report = self.master.snapshot(), lambda: None
        return twin

    def fix(self, blocks: Columns) -> None:
        """Make these blocks part of the schedule, and go on with the trips that they leave."""
        self.master.fix(blocks)
        self.estimate, self.error, self._least_reduced_costs, self._rounds_without_column = -inf, inf, {}, 0

    def improve(self) -> None:
        """Run one round.

        ``error`` then says how far from solved the relaxation is, as a share of the open trips' cost.
        """
        master = self.master
        found = self._step_and_price()
        self._rounds_without_column = (
            0 if master.add(Columns.join([master.rows.nothing, *found])) else self._rounds_without_column + 1
        )
        self.rounds += 1
        self.report()
        self.estimate = self._estimated_bound()
        scale = self.trip_cost * len(master.open_trips)
        dual_error = (master.dual_value - self.estimate) / scale
        primal_error = max(0.1 * master.shortfall, abs(master.primal_value - master.dual_value) / scale)
        if (
            self._rounds_without_column > len(self._least_reduced_costs) + 3
        ):  # what pricing still sees are blocks that break a rule it ignores
            dual_error = 0.0
        self.error = max(dual_error, primal_error)
        # Long steps reach the optimum sooner, but need more columns; so they grow while pricing finds little.
        factor = 1.1 if dual_error < primal_error else 1 / 1.1
        master.step_size = float(np.clip(master.step_size * factor, *np.multiply(self.step_sizes, self.trip_cost)))

    def converge(self, tolerance: float, rounds: int, stop: Stop, is_patient: bool = False) -> None:
        """Run up to ``rounds`` rounds, until the error is below ``tolerance`` or ``stop`` says so.

        Unless it ``is_patient``, it also ends when a batch of rounds is no better than the batch before.
        """
        batch, estimate, error = [], -inf, inf
        for _ in range(rounds):
            self.improve()
            if self.error < tolerance or stop():
                return
            batch.append((self.estimate, self.error))
            if len(batch) == BATCH_ROUNDS and not is_patient:
                before, (estimate, error), batch = (estimate, error), np.median(batch, axis=0), []
                if estimate < before[0] + tolerance * abs(estimate) and 0.9 * before[1] < error < STALLED:
                    return

    def settled(self, stop: Stop) -> Self:
        """A copy whose duals prove a higher bound.

        A bound loses far more by negative reduced costs than by a slightly lower dual value. Rounds with ever shorter
        steps trade the one for the other.
        """
        twin, step_size = self.copy(), self.master.step_size
        twin._is_thorough = True  # the proof will see the blocks that shortlists are slow to find
        for _ in range(SETTLING_ROUNDS):
            if stop() or twin.master.dual_value - twin.estimate < 1e-5 * abs(twin.estimate):
                break
            twin.master.step_size = step_size = max(0.8 * step_size, 1e-3 * self.trip_cost)
            twin.improve()
        return twin
