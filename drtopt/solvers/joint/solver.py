"""The joint solver's settings, and the outline of its search."""

import math
from dataclasses import dataclass, field
from typing import Annotated, ClassVar

from joblib import cpu_count

from drtopt.model.errors import InputError
from drtopt.model.model import Model
from drtopt.model.settings import Between, PositiveCount
from drtopt.operators.bookings.annealing import Annealing
from drtopt.operators.bookings.base import RouteCrossover, RouteMutation, RouteSampling
from drtopt.operators.bookings.chain import Chain
from drtopt.operators.bookings.guard import require_route_kind
from drtopt.operators.bookings.insertion_sampling import InsertionSampling
from drtopt.operators.bookings.route_exchange import RouteExchangeCrossover
from drtopt.operators.bookings.ruins import MixedRuin
from drtopt.problems.bookings.network import Genes, RouteNetwork, parts
from drtopt.problems.bookings.problem import RoutingProblem
from drtopt.solvers.search.solver import Solver
from drtopt.solvers.search.threads import Threads
from drtopt.solvers.search.watch import Watch

from .ablation import for_routes
from .cooling import HOT, Cooling, Scale, anneal
from .groups import anneal_in_groups
from .population import WARM, Population
from .search import JointSearch
from .start import with_plugs_in_time
from .taxis import without_dear_buses

STEPS_IN_A_SECOND = 30_000  # on one thread; it only sizes the population for a time limit
STEPS_FOR_A_MEMBER = 1_200  # for each booking
LEAST_BUSES_FOR_GROUPS = 8
MOST_MEMBERS = 8
MOST_STEPS_OF_A_REPLAN = 100_000
MOST_BOOKINGS_IN_ONE_GROUP = 400


def default_steps(bookings: int) -> int:
    """A small day settles in few steps for each booking, and a large one cannot afford many."""
    return round(min(1_000 + 150 * bookings**2, 5_000 * bookings, 40_000 * bookings**0.7))


@dataclass(frozen=True, kw_only=True)
class Joint(Solver):
    """Routes bookings and schedules their buses in one search: ruin and recreate under annealing, with crossover.

    It stops after ``steps`` or at ``time_limit``, whichever comes first.
    """

    name: ClassVar[str] = "joint"
    routes_bookings: ClassVar[bool] = True
    sampling: Annotated[RouteSampling, "Makes the first plans."] = field(default_factory=InsertionSampling)
    crossover: Annotated[RouteCrossover, "Makes a child of two plans."] = field(default_factory=RouteExchangeCrossover)
    mutation: Annotated[RouteMutation, "The change that is tried at each step."] = field(default_factory=MixedRuin)
    steps: Annotated[
        PositiveCount | None, "Steps of ruin and recreate. With no time limit either, a number that suits the day."
    ] = None
    population: Annotated[
        int | None,
        Between(1, 1_000),
        "Plans that are crossed. Null is up to 8, by the budget. A single plan is annealed in groups of buses.",
    ] = None
    threads: Threads = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for role in ("crossover", "mutation"):
            object.__setattr__(self, role, for_routes(getattr(self, role)))
        require_route_kind(self.sampling, RouteSampling)
        require_route_kind(self.crossover, RouteCrossover)
        require_route_kind(self.mutation, RouteMutation)
        if self.assignment != "cheapest":
            raise InputError("solver=joint chooses each bus's type by its cost. Leave solver.assignment out.")

    def unsupported(self, model: Model) -> tuple[str, ...]:
        return ()

    def route(self, network: RouteNetwork, watch: Watch, start: Genes | None = None) -> Genes:
        """The best plan found. In it every charge gets its plug, but bookings may be unserved."""
        steps = self.steps or (math.inf if self.time_limit else self._default_steps(network))
        search = JointSearch(network, watch, steps, self.threads or cpu_count())
        try:
            self._search(search, start)
            search.offer(without_dear_buses(network, search.best, watch.random))
        finally:
            search.close()
        return search.best

    def _search(self, search: JointSearch, start: Genes | None) -> None:
        network, random, problem = search.network, search.watch.random, RoutingProblem(search.network)
        first = self.sampling._do(problem, 1, random_state=random)[0] if start is None else start
        search.offer(first if network.is_replanned else with_plugs_in_time(network, first, random))
        scale, size = Scale.of(network, first), 1 if network.is_replanned else self.population or self._size(search)
        Chain(network, first, random).take(MixedRuin().moves, Annealing(scale.booking), 0)  # compiles, off the clock
        if search.over:
            return
        if size > 1:
            others = self.sampling._do(problem, size - 1, random_state=random)
            Population(search, self.crossover, self.mutation, scale).evolve([first, *others])
            return
        cooling = Cooling(network, scale, HOT) if start is None else Cooling(network, scale, WARM, 0.0)
        if self.mutation.works_on_groups and len(parts(first)) >= LEAST_BUSES_FOR_GROUPS:
            anneal_in_groups(search, self.mutation, first, cooling, search.budget)
        else:
            budget = search.budget.share(1)()
            [best] = search.map(lambda plan, own: anneal(search, self.mutation, plan, cooling, budget, own), [first])
            search.offer(best)

    def _default_steps(self, network: RouteNetwork) -> int:
        steps = default_steps(len(network))
        return max(
            round((min(steps, MOST_STEPS_OF_A_REPLAN) if network.is_replanned else steps) * self.mutation.pace), 100
        )

    def _size(self, search: JointSearch) -> int:
        network, budget = search.network, search.budget
        if len(network) > MOST_BOOKINGS_IN_ONE_GROUP and self.mutation.works_on_groups and not network.fewest_buses:
            return 1
        steps = min(budget.steps, budget.seconds * search.threads * STEPS_IN_A_SECOND * self.mutation.pace)
        size = min(max(2 * round(steps / len(network) / STEPS_FOR_A_MEMBER / 2), 2), MOST_MEMBERS)
        return (
            size
            if self.time_limit is None
            else search.threads * max(round(size / search.threads), 1 + (search.threads == 1))
        )
