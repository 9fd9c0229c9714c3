"""One run of simulated annealing, a Markov chain: its current plan, and the best that it has seen."""

import math
from collections.abc import Callable

import numpy as np

from drtopt.problems.array_types import Ints
from drtopt.problems.bookings import coding
from drtopt.problems.bookings.network import Genes, RouteNetwork, Score
from drtopt.problems.bookings.state import MOST_BUSES

from .annealing import Annealing, Moves, anneal

NOBODY = np.empty(0, np.int64)


class Chain:
    """Starts from an individual. A thread may have only one chain at a time, as they would share a state.

    The first ``frozen`` routes stay as they are, and a chain that has any keeps no ``best``. If ``unserved`` is given,
    only those of the unserved bookings are tried again. ``is_over`` lets a mutation in Python end a run of steps early.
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
        state.penalties[:], state.counts["most_buses"] = network.penalties, MOST_BUSES
        self.best = individual[:0].copy() if frozen else individual.copy()
        self._record, self.steps = np.array(self.score, float), 0

    @property
    def current(self) -> Genes:
        """The current plan, without the frozen routes."""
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

    def is_done(self, annealing: Annealing) -> bool:
        """Whether to stop: the search is over, or the aim was to serve every booking and that is reached."""
        return self.is_over() or (annealing.penalty_growth > 0 and not len(self.unserved))

    def take(self, moves: Moves, annealing: Annealing, steps: int, given: Ints = NOBODY) -> None:
        """Take compiled steps. They remove the bookings ``given``, unless ``moves`` chooses others."""
        self.steps += anneal(self.network.arrays, self.state, moves, given, annealing, steps, self.best, self._record)

    def consider(self, individual: Genes, annealing: Annealing) -> None:
        """Take one step to a whole checked individual, if the annealing's usual rule accepts it."""
        before, allowance = self.current, -annealing.temperature * math.log(1 - self.random.random())
        energy = self._energy(annealing)
        coding.load(self.network.arrays, self.state, individual, 0)
        counts = self.state.counts[0]
        if counts["rows"] > counts["most_buses"] or self._energy(annealing) > energy + allowance:
            coding.load(self.network.arrays, self.state, before, 0)
        elif (score := self.score) < self.best_score:
            self.best, self._record[:] = individual.copy(), score
        self.state.penalties[self.unserved] += annealing.penalty_growth
        self.steps += 1

    def _energy(self, annealing: Annealing) -> float:
        """What the annealing minimises: the cost, with the prices of lateness and crowding, and the penalties."""
        if annealing.risk_prices.let_down:
            coding.set_risk_prices(self.state, annealing.risk_prices)
        buses, (late, _, _, cost) = self.state.buses[: self.state.counts[0]["rows"]], self.score
        cost, crowding = cost + buses["risk_cost"].sum(), np.sqrt(buses["bookings"]).sum()
        penalties = (self.state.penalties - self.network.arrays.if_unserved["taxi_price"])[self.unserved].sum()
        return cost + annealing.late_price * late + annealing.pressure * crowding + penalties
