"""The column phase of the core model, in which buses do not compete for plugs and energy has one price.

A block's cost then follows from its chain of trips and its vehicle class, so columns need not hold charges.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from drtopt.model.model import Model
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.blocks import choose_classes
from drtopt.solvers.search.state import Search

from .block_relaxation import BlockRelaxation
from .branching import branch
from .matrix import Columns
from .phase import ColumnPhase
from .pricing import Pricer

BRANCH_AFTER = 3  # dives
SOLVED = 1e-3  # the error up to which a relaxation counts as solved


def left_out(model: Model) -> tuple[str, ...]:
    """The settings in force that a bound ignores if it lets every bus charge at once and at the lowest price.

    Each only removes schedules or adds cost, so the optimum without them <= the optimum with them.
    """
    if not any(bus.electric for bus in model.fleet.values()):
        return ()
    others = (("costs.tariff", model.costs.tariff), ("the overnight recharge", model.plans_nights))
    return (*model.shared_limits, *(name for name, in_force in others if in_force))


class CorePhase(ColumnPhase[Search, BlockRelaxation]):
    """Starts from the search's best individual, feasible or not, and hands each dive's individual to ``polish``.

    A ``root`` that is given keeps its own duals and amounts.
    """

    restart_share = 0.15  # of the dives, while the best schedule has a bus more than the relaxation

    def __init__(
        self,
        search: Search,
        polish: Callable[[Ints | None], object] = lambda individual: None,
        branching: bool = True,
        root: BlockRelaxation | None = None,
    ) -> None:
        self.search, self.polish, self.branching = search, polish, branching
        self.pricer = root.pricer if root else Pricer(search.network)
        start = self._best_columns()
        super().__init__(
            search, root or BlockRelaxation.around(self.pricer, start, search.random), left_out(search.network.model)
        )
        self.root.master.add(start, 0.0 if root else 1.0)
        self.accept(start)

    def prepare(self) -> None:
        self.relax(0.45 * self.search.seconds_left)
        self.prove(0.15 * self.search.seconds_left, min(self.root.resolution, 1))

    def after_dive(self, dive: int) -> None:
        search = self.search
        if dive == 0:
            self.tighten(0.3 * search.seconds_left)
        if dive == BRANCH_AFTER and self.branching and self.root.error < SOLVED:
            self.branch(0.4 * search.seconds_left)
        if dive and self.root.error > SOLVED:  # on a large instance, local search still has much to give
            self.polish(search.best)
            self.catch_up()

    def redive(self) -> Columns | None:
        """A small dive; or sometimes a whole one, if the best schedule has a bus to spare, which small ones seldom
        save.
        """
        search, root = self.search, self.root
        has_spare_bus = root.error < SOLVED and self.cost < inf and len(self.blocks) > root.master.buses + 0.9
        if has_spare_bus and search.random.random() < self.restart_share:
            return self.dive(search.seconds_left / 2, noise=0.3)
        return super().redive()

    def branch(self, seconds: float) -> None:
        for blocks in branch(self.search, self.root, seconds, self.relaxes):
            self.offer(blocks)

    def offer(self, blocks: Columns | None) -> None:
        """Pass a dive's blocks to the search. A trip that it left over gets a bus of its own."""
        if blocks is None:
            return
        search, network = self.search, self.search.network
        left_over = np.flatnonzero(blocks.use[: len(network)] < 0.5)
        individual = network.encode([*self.pricer.chains(blocks), *left_over[:, None].tolist()])
        search.evaluations += 1
        search.evaluate_and_offer(individual)
        # The evaluation meets limits on numbers greedily, so the dive's own vehicle classes may be cheaper.
        if self.accept(blocks) and not network.arrays.electric_first:
            search.offer(individual, self.cost)
        self.polish(individual)
        self.catch_up()

    def catch_up(self) -> None:
        """Take over a better schedule that the search has found in another way."""
        if self.search.feasible and self.search.best_cost < self.cost - 1e-6:
            self.accept(self._best_columns())

    def _best_columns(self) -> Columns:
        network, best = self.search.network, self.search.best
        assert best is not None
        return self.pricer.columns(network.decode(best), choose_classes(network, best))
