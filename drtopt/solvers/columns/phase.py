"""The column phase of a search: solve the relaxation, prove a bound, dive, and then dive again in neighbourhoods."""

from collections.abc import Callable
from math import inf

import numpy as np

from drtopt.problems.arrays import Floats, Ints
from drtopt.problems.evaluation import assign
from drtopt.solvers.planning import choose_options
from drtopt.solvers.search import Search

from .diving import Dive
from .master import Columns
from .pricing import Pricer
from .relaxation import Relaxation

ROOT_TOLERANCE = 2e-4
ROOT_ROUNDS = 600
NEIGHBOURHOOD_TRIPS = (60, 400)


class ColumnPhase:
    """Works on a search that has an individual already, feasible or not."""

    def __init__(self, search: Search, pricer: Pricer, polish: Callable[[Ints], None] | None = None) -> None:
        self.search, self.pricer, self.polish = search, pricer, polish
        self.blocks, self.cost = pricer.rows.extras[np.arange(0)], inf
        start = self._start()
        served = max(start.use[: len(search.network)].sum(), 1)
        trip_cost = max(start.costs.sum() / served, 1e-3) if len(start) else 1 + pricer.least_running.mean()
        self.root = Relaxation(pricer, self._first_duals(trip_cost), trip_cost, search.random)
        self.root.master.add(start, 1.0)

    def _start(self) -> Columns:
        """The search's best individual as columns. It becomes the incumbent if it is better."""
        network, best = self.search.network, self.search.best
        assert best is not None
        blocks = self.pricer.columns(network.decode(best), choose_options(network, best))
        self._accept(blocks)
        return blocks

    def _first_duals(self, trip_cost: float) -> Floats:
        """Each trip's own cost, and a share of all other costs that grows with its duration."""
        trips, running = self.pricer.net.trips, self.pricer.least_running
        weights, duals = trips["end"] - trips["start"] + 10, np.zeros(len(self.pricer.rows.limits))
        duals[: len(trips)] = running + (trip_cost * len(trips) - running.sum()) * weights / weights.sum()
        return duals

    def _until(self, seconds: float) -> Callable[[], bool]:
        search, deadline = self.search, self.search.seconds + seconds
        return lambda: search.over or search.seconds > deadline

    def relax(self, seconds: float) -> None:
        """Solve the relaxation roughly."""
        self.root.converge(ROOT_TOLERANCE, ROOT_ROUNDS, self._until(seconds))

    def dive(self, seconds: float) -> None:
        self._offer(Dive().run(self.root, self.search, seconds))

    def redive(self) -> None:
        """Keep most of the best schedule, and dive for the rest."""
        search, random = self.search, self.search.random
        if self.cost == inf:
            self._offer(Dive(noise=1.0).run(self.root, search, search.seconds_left / 2))
            return
        blocks, duals = self.blocks, self.root.master.duals
        regrets = np.maximum(blocks.costs - blocks.matrix @ duals, 0)
        keys = random.exponential(size=len(blocks)) / (regrets + regrets.mean() + 1e-9)
        order = np.argsort(keys)
        trips = np.exp(random.uniform(*np.log(NEIGHBOURHOOD_TRIPS)))
        freed = max(round(trips * len(blocks) / len(search.network)), 4)
        part = self.root.copy()
        part.fix(blocks[order[freed:]])
        part.master.add(blocks[order[:freed]])
        stop = self._until(search.seconds_left / 2)
        part.converge(ROOT_TOLERANCE, 60, lambda: stop() or part.estimate > self.cost)
        self._offer(Dive(noise=0.5).run(part, search, search.seconds_left * 0.8, self.cost))

    def _accept(self, blocks: Columns) -> bool:
        cost = self.pricer.rows.cost(blocks)
        if better := cost <= self.cost and cost < inf:
            self.blocks, self.cost = blocks, cost
        return better

    def _offer(self, blocks: Columns | None) -> None:
        if blocks is None:
            return
        search, network = self.search, self.search.network
        left_out = np.flatnonzero(blocks.use[: len(network)] < 0.5)
        individual = network.encode([*self.pricer.chains(blocks), *left_out[:, None].tolist()])
        search.evaluations += 1
        search.offer(individual, *assign(network.arrays, individual)[:2])
        if self._accept(blocks) and not network.arrays.electric_first:
            search.offer(individual, self.cost)
        if self.polish:
            self.polish(individual)
        if search.feasible and search.best_cost < self.cost - 1e-6:
            self._start()
