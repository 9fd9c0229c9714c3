"""One run of simulated annealing: the plan that it stands on, and the best that it has seen."""

import math
from collections.abc import Callable

import numpy as np

from drtopt.problems.array_types import Ints
from drtopt.problems.bookings import coding
from drtopt.problems.bookings.network import Genes, RouteNetwork, Score
from drtopt.problems.bookings.state import MOST_BUSES

from .annealing import Climate, Moves, anneal

NOBODY = np.empty(0, np.int64)


class Chain:
    """A thread has one chain at a time. Its first ``frozen`` routes stay as they are, and then it keeps no ``best``.

    ``unserved`` narrows the unserved bookings that it tries to insert. ``is_over`` ends a run of Python steps.
    """

    def __init__(
        self,
        network: RouteNetwork,
        individual: Genes,
        random: np.random.Generator,
        frozen: int = 0,
        unserved: Ints | None = None,
        is_over: Callable[[], bool] = lambda: False,
    ) -> None:
        self.network, self.random, self.is_over = network, random, is_over
        self.state = state = network.loaded(individual, random, frozen, "chain")
        if unserved is not None:
            state.counts["unserved"], state.unserved[: len(unserved)] = len(unserved), unserved
        state.weights[:], state.counts["most_buses"] = network.penalties, MOST_BUSES
        self.best = individual[:0].copy() if frozen else individual.copy()
        self._record, self.steps = np.array(self.score, float), 0

    @property
    def current(self) -> Genes:
        """Without the frozen routes."""
        return self.network.stored(self.state)

    @property
    def score(self) -> Score:
        return Score(*coding.totals(self.network.arrays, self.state))

    @property
    def best_score(self) -> Score:
        return Score(*self._record.tolist())

    @property
    def unserved(self) -> Ints:
        return self.state.unserved[: self.state.counts[0]["unserved"]]

    def is_done(self, climate: Climate) -> bool:
        return self.is_over() or (climate.weight_growth > 0 and not len(self.unserved))

    def take(self, moves: Moves, climate: Climate, steps: int, given: Ints = NOBODY) -> None:
        """Compiled steps, which remove the bookings ``given`` unless ``moves`` chooses others."""
        self.steps += anneal(self.network.arrays, self.state, moves, given, climate, steps, self.best, self._record)

    def consider(self, individual: Genes, climate: Climate) -> None:
        """One step to a whole checked individual, accepted by the same rule as a compiled one."""
        before, allowance = self.current, -climate.temperature * math.log(1 - self.random.random())
        energy = self._energy(climate)
        coding.load(self.network.arrays, self.state, individual, 0)
        counts = self.state.counts[0]
        if counts["rows"] > counts["most_buses"] or self._energy(climate) > energy + allowance:
            coding.load(self.network.arrays, self.state, before, 0)
        elif (score := self.score) < self.best_score:
            self.best, self._record[:] = individual.copy(), score
        self.state.weights[self.unserved] += climate.weight_growth
        self.steps += 1

    def _energy(self, climate: Climate) -> float:
        late, _, cost = self.score
        crowding = np.sqrt(self.state.buses["bookings"][: self.state.counts[0]["rows"]]).sum()
        penalties = (self.state.weights - self.network.arrays.losses["price"])[self.unserved].sum()
        return cost + climate.late_price * late + climate.pressure * crowding + penalties
