"""A column phase divides a search's time between solving the relaxation, proving a bound and diving.

The first dive starts from nothing. Later ones, the *small* dives, are a large neighbourhood search: they keep most
blocks of the best schedule, and dive for the trips of the others.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from math import inf
from typing import Generic, TypeVar

import numpy as np

from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.network import Network
from drtopt.solvers.search.bounded import BoundedSearch
from drtopt.solvers.search.threads import is_alone, together

from .diving import Dive, Relaxed
from .matrix import Columns
from .pricing import FINEST

# For each resolution of the pricing: the error at which the relaxation counts as solved, and the most rounds.
TOLERANCES = (5e-4, 2e-4, 5e-5)
ROUNDS = (1500, 150, 150)
RESTART_SHARE = 0.1  # of the dives start from nothing, while no schedule has been found
WORK_PER_TRIP, LEAST_WORK, MOST_WORK = 0.1, 300, 900  # seconds
Searching = TypeVar("Searching", bound=BoundedSearch)


def work_budget(network: Network) -> float:
    """The seconds of estimated work for a search without a time limit. Its limits on counts may end it sooner."""
    return min(max(WORK_PER_TRIP * len(network), LEAST_WORK), MOST_WORK)


class ColumnPhase(ABC, Generic[Searching, Relaxed]):
    """``blocks`` is the best schedule among the dives, and ``cost`` its cost.

    ``root`` is the relaxation with no block fixed. ``relaxes`` names the settings that its bound leaves out.
    """

    first_dive_share = 0.6  # of the time left
    neighbourhood_trips = (60, 400)  # about the fewest and the most trips that a small dive frees
    redives = Dive(noise=0.5)

    def __init__(self, search: Searching, root: Relaxed, relaxes: tuple[str, ...] = ()) -> None:
        self.search, self.root, self.relaxes = search, root, relaxes
        self.blocks, self.cost = root.master.rows.nothing, inf
        root.report = search.report_if_due

    def run(self, dives: float) -> None:
        """Solve the relaxation and dive from it, then dive around the best schedule, up to ``dives`` times in all."""
        search = self.search
        self.prepare()
        for dive in count():
            search.report((dive + 1) / (dives + 1))
            self.before_dive(dive, dives)
            if dive >= dives or search.over:
                return
            self.offer(self.redive() if dive else self.dive(self.first_dive_share * search.seconds_left))
            self.after_dive(dive)

    @abstractmethod
    def prepare(self) -> None:
        """Solve the relaxation well enough for the first dive."""

    @abstractmethod
    def offer(self, blocks: Columns | None) -> None:
        """Pass a dive's blocks to the search."""

    def before_dive(self, dive: int, dives: float) -> None:
        """Called before each dive, counting from 0, and once more after the last."""

    def after_dive(self, dive: int) -> None:
        """Called once a dive's blocks have been offered."""

    def accept(self, blocks: Columns) -> bool:
        """Keep a schedule that is no dearer than the best. Until there is one, keep what serves the most trips."""
        rows = self.root.master.rows
        cost = rows.cost(blocks)
        if kept := cost <= self.cost and cost < inf:
            self.blocks, self.cost = blocks, cost
        elif self.cost == inf and rows.allow(blocks) and rows.served(blocks) >= rows.served(self.blocks):
            self.blocks = blocks
        return kept

    def relax(self, seconds: float) -> None:
        """Solve the relaxation with ever finer pricing."""
        root, stop = self.root, self.search.timer(seconds)
        while not stop():
            root.converge(TOLERANCES[root.resolution], ROUNDS[root.resolution], stop)
            if root.resolution == FINEST or stop():
                return
            root.resolution += 1

    def prove(self, seconds: float, resolution: int) -> None:
        """Raise the search's bound, if the relaxation is solved well enough for that."""
        search, stop = self.search, self.search.timer(seconds)
        settled = self.root.settled(search.timer(seconds / 2))
        if settled.estimate > (search.lower_bound or -inf) and (bound := settled.prove(resolution, stop)) > -inf:
            search.raise_bound(bound, self.relaxes)
            self.root.master.add(settled.master.pool)

    def tighten(self, seconds: float) -> None:
        """Solve the relaxation as exactly as ``seconds`` allow, and prove its value."""
        search, began = self.search, self.search.seconds
        self.relax(0.7 * seconds)
        for _ in range(3):
            if search.over or (left := seconds - (search.seconds - began)) <= 0:
                return
            self.root.converge(2e-7, 50, search.timer(left / 3))
            self.prove(left, self.root.resolution)

    def dive(self, seconds: float, noise: float = 0.0) -> Columns | None:
        return Dive(noise=noise).run(self.root, self.search, seconds)

    def redive(self) -> Columns | None:
        """A small dive: free some blocks of the best schedule, fix the others, and dive for the freed trips."""
        search, random, blocks = self.search, self.search.random, self.blocks
        if self.cost == inf and (not len(blocks) or random.random() < RESTART_SHARE):
            return self.dive(search.seconds_left / 2, noise=1.0)
        orders = [self._freeing_order() for _ in range(self.dives_at_once)]
        trips = np.exp(random.uniform(*np.log(self.neighbourhood_trips)))
        freed = max(round(trips * len(blocks) / self.root.master.rows.trips), 4)
        if freed >= len(blocks) and random.random() < 0.7:
            freed = int(random.integers(len(blocks) // 2, len(blocks)) + 1)
        resolution = int(random.integers(self.root.resolution + 1))

        def dive_in(part: Relaxed, order: Ints) -> Columns | None:
            part.resolution = resolution
            part.fix(blocks[order[freed:]])
            part.master.add(blocks[order[:freed]])
            stop = search.timer(search.seconds_left / 2)
            part.converge(TOLERANCES[1], 60, lambda: stop() or part.estimate > self.cost)
            return self.redives.run(part, search, 0.8 * search.seconds_left, self.cost)

        return self.cheapest_dive(self.root, [partial(dive_in, order=order) for order in orders])

    def _freeing_order(self) -> Ints:
        """The best schedule's blocks in a random order, in which those with a high reduced cost tend to come first."""
        blocks = self.blocks
        regrets = np.maximum(blocks.costs - blocks.matrix @ self.root.master.duals, 0)
        return np.argsort(self.search.random.exponential(size=len(blocks)) / (regrets + regrets.mean() + 1e-9))

    @property
    def dives_at_once(self) -> int:
        """How many small dives run side by side, since their rounds are too short to split over threads.

        A third would mostly wait for the interpreter's lock. Without a time limit there is only one, so that the result
        does not depend on the number of threads.
        """
        return 2 if self.search.time_limit and not is_alone() else 1

    def cheapest_dive(self, start: Relaxed, dives: Sequence[Callable[[Relaxed], Columns | None]]) -> Columns | None:
        """The best of dives that run at once, each from its own copy of ``start``."""
        rows = start.master.rows
        found = together([partial(dive, start.snapshot() if n else start.copy()) for n, dive in enumerate(dives)])
        whole = [blocks for blocks in found if blocks is not None]
        return min(whole, key=lambda blocks: (rows.cost(blocks), -rows.served(blocks)), default=None)
