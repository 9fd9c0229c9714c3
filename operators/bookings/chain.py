"""One run of simulated annealing, a Markov chain: its current plan, and the best that it has seen."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from drtopt.problems.array_types import Floats, Ints
from drtopt.problems.bookings import coding
from drtopt.problems.bookings.network import Genes, Route, RouteNetwork, Score
from drtopt.problems.bookings.state import MOST_BUSES

from .step_arrays import FIGURES, FIRST_MUTATION, STEP, Annealing, ChainArrays, Moves

Returned = TypeVar("Returned")


class Chain:
    """Starts from an individual. It works on the state that ``RouteNetwork.loaded`` gives for ``use``.

    The first ``frozen`` routes stay as they are, and a chain that has any keeps no ``best``. If ``unserved`` is given,
    only those of the unserved bookings are tried again. ``is_over`` lets the loop in Python end a run of steps early.
    """

    def __init__(
        self,
        network: RouteNetwork,
        individual: Genes,
        random: np.random.Generator,
        frozen: int = 0,
        unserved: Ints | None = None,
        is_over: Callable[[], bool] = lambda: False,
        use: str | None = "chain",
    ) -> None:
        self.network, self.random, self.is_over = network, random, is_over
        self.state = state = network.loaded(individual, random, frozen, use)
        if unserved is not None:
            state.counts["unserved"], state.unserved[: len(unserved)] = len(unserved), unserved
        state.penalties[:], state.counts["most_buses"] = network.penalties, MOST_BUSES
        self.best = individual[:0].copy() if frozen else individual.copy()
        self._frozen_genes = individual[: (state.buses["size"][:frozen] - 1).sum()]  # a route's header, and its nodes
        self.arrays = ChainArrays(
            Moves(), Annealing(), np.zeros(1, STEP), np.empty((0, 0)), self.best, np.array(self.score, float)
        )
        self.step: Any = self.arrays.step[0]
        self.steps = 0
        self.weights: Floats | None = None  # of the operators, once a selection has changed them
        self.memory: dict[Any, Any] = {}  # for an acceptance rule
        self.has_strayed = False  # whether a mutation has tried to change a frozen route

    def prepare(self, annealing: Annealing, operators: int) -> None:
        """Begin a run of steps, with an empty tally for the moves of whole buses and so many other operators."""
        tally = np.zeros((FIRST_MUTATION + operators, len(FIGURES)))
        self.arrays = self.arrays._replace(annealing=annealing, tally=tally)

    def run(self, stage: Callable[..., Returned], *arguments: object) -> Returned:
        """Call a kernel whose first arguments are ``net``, ``state`` and ``chain``."""
        return stage(self.network.arrays, self.state, self.arrays, *arguments)

    @property
    def current(self) -> Genes:
        """The current plan, without the frozen routes."""
        return self.network.stored(self.state)

    @property
    def whole(self) -> Genes:
        """The current plan, with the frozen routes."""
        individual, frozen = self.network.empty, len(self._frozen_genes)
        individual[:frozen] = self._frozen_genes
        coding.store(self.state, individual[frozen:])
        return individual

    @property
    def routes(self) -> dict[int, Route]:
        """The routes that are not frozen, by their rows."""
        first, rows = self.state.counts[0][["first", "rows"]].item()
        nodes, buses = self.state.stops["node"], self.state.buses[first:rows][["size", "vehicle_class"]].tolist()
        return {
            row: Route(vehicle_class, nodes[row, 1 : size - 1].tolist())
            for row, (size, vehicle_class) in enumerate(buses, first)
            if size
        }

    @property
    def score(self) -> Score:
        return Score(*coding.totals(self.network.arrays, self.state))

    @property
    def best_score(self) -> Score:
        return Score(*self.arrays.best_score.tolist())

    @property
    def guided_cost(self) -> float:
        """What the annealing minimises: the cost, with its prices of lateness, risk and crowding, and the penalties."""
        buses = self.state.buses[: self.state.counts[0]["rows"]]
        crowding = self.arrays.annealing.pressure * np.sqrt(buses["bookings"]).sum()
        return float(
            buses["cost"].sum() + crowding + self.step["shared_cost"] + self.state.penalties[self.unserved].sum()
        )

    @property
    def unserved(self) -> Ints:
        return self.state.unserved[: self.state.counts[0]["unserved"]]

    def is_done(self, annealing: Annealing) -> bool:
        """Whether to stop: the search is over, or the aim was to serve every booking and that is reached."""
        return self.is_over() or self.has_strayed or (annealing.until_all_served and not len(self.unserved))
