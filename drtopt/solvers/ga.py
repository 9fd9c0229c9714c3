"""The paper's baseline: an ordinary genetic algorithm on a vehicle number per trip, with a penalty for clashes."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from annotated_types import Interval
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.operators.crossover.pntx import SinglePointCrossover, TwoPointCrossover
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.sampling.rnd import IntegerRandomSampling

from drtopt.model.settings import NonNegative, Share
from drtopt.operators.timetable.chain_sampling import fill_buses
from drtopt.operators.timetable.duplicates import ExactDuplicates
from drtopt.problems.array_types import Ints
from drtopt.problems.jit import allocating_kernel
from drtopt.problems.timetable.arrays import END, Arrays
from drtopt.problems.timetable.chains import connects
from drtopt.problems.timetable.evaluation import evaluate_population
from drtopt.problems.timetable.network import Network

from .search.evolution import Evolutionary, LeanGA
from .search.state import Search

CROSSOVERS = {"one_point": SinglePointCrossover, "two_point": TwoPointCrossover, "uniform": UniformCrossover}


@dataclass(frozen=True, kw_only=True)
class GA(Evolutionary):
    """A plain genetic algorithm, in which an individual gives each trip a vehicle number.

    Two trips in a row on one vehicle *clash* if the second cannot follow the first. A clash is charged a further bus,
    which takes over the vehicle's day from there, and a penalty. So every individual stands for a schedule, however
    short the search. The defaults come from ``benchmarks/tune_ga.py``.
    """

    name: ClassVar[str] = "ga"
    crossover_kind: Annotated[Literal["one_point", "two_point", "uniform"], "pymoo's crossover of that name."] = (
        "two_point"
    )
    crossover_prob: Annotated[Share, "The chance that two parents are crossed."] = 0.9
    mutated_trips: Annotated[NonNegative, "The mean number of trips that a child moves at random."] = 1.5
    penalty: Annotated[NonNegative, "The penalty on a clash, as a share of the mean cost of a bus's day."] = 0.1
    fleet_factor: Annotated[
        float,
        Interval(gt=0, le=100),
        "Vehicle numbers for each bus of a greedy schedule. Raise it where more buses would be cheaper.",
    ] = 1.0

    def search(self, search: Search) -> None:
        network = search.network
        greedy = fill_buses(network.arrays, 0.0, 0)
        buses = np.count_nonzero(greedy == END)
        day_cost = evaluate_population(network.arrays, greedy[None])[0][0] / buses
        seeds = [] if search.best is None else [_vehicle_numbers(network, search.best)]
        vehicles = max([math.ceil(self.fleet_factor * buses), 2, *(int(seed.max()) + 1 for seed in seeds)])
        problem = VehicleNumberProblem(network, vehicles, self.penalty * day_cost)
        # Point crossovers need more genes than cuts.
        crossover = CROSSOVERS[self.crossover_kind if len(network) > 2 else "uniform"]
        algorithm = LeanGA(
            pop_size=self.population,
            sampling=self.sample(search, problem, IntegerRandomSampling(), seeds),
            crossover=crossover(prob=self.crossover_prob),
            mutation=_RandomReset(self.mutated_trips / len(network)),
            eliminate_duplicates=ExactDuplicates(),
        )
        for population, done in self.evolve(search, problem, algorithm):
            search.offer(*problem.best)
            costs, violations = np.array([(each.get("cost"), each.G[0]) for each in population]).T
            search.report(done, float(costs[violations == 0].mean()) if (violations == 0).any() else None)


class VehicleNumberProblem(Problem):
    """``best`` is the (successor array, cost, violation) of the last batch's best schedule, penalty aside."""

    best: tuple[Ints, float, float]

    def __init__(self, network: Network, vehicles: int, clash_cost: float) -> None:
        super().__init__(n_var=len(network), n_obj=1, n_ieq_constr=1, xl=0, xu=vehicles - 1, vtype=int)
        self.network, self.vehicles, self.clash_cost = network, vehicles, clash_cost

    def _evaluate(self, numbers: Ints, out: dict[str, Any], *args: object, **kwargs: object) -> None:
        numbers = np.clip(numbers, 0, self.vehicles - 1).astype(np.int64, order="C")
        successors, clashes = _chains(self.network.arrays, numbers, self.vehicles)
        costs, violations = evaluate_population(self.network.arrays, successors)
        out["F"], out["G"], out["cost"] = costs + self.clash_cost * clashes, violations, costs
        best = np.lexsort((costs, violations))[0]
        self.best = successors[best], costs[best], violations[best]


class _RandomReset(Mutation):
    def __init__(self, rate: float) -> None:
        super().__init__()
        self.rate = rate

    def _do(
        self, problem: VehicleNumberProblem, parents: Ints, *, random_state: np.random.Generator, **_: object
    ) -> Ints:
        others = random_state.integers(problem.vehicles, size=parents.shape)
        return np.where(random_state.random(parents.shape) < self.rate, others, parents)


def _vehicle_numbers(network: Network, individual: Ints) -> Ints:
    numbers = np.empty(len(network), dtype=np.int64)
    for number, block in enumerate(network.decode(individual)):
        numbers[block] = number
    return numbers


@allocating_kernel
def _chains(net: Arrays, numbers: Ints, vehicles: int) -> tuple[Ints, Ints]:
    """Successor arrays, cut at each clash, and the number of clashes of each."""
    successors, clashes = np.full(numbers.shape, END), np.zeros(len(numbers), np.int64)
    for row in range(len(numbers)):
        last = np.full(vehicles, END)
        for trip in range(numbers.shape[1]):
            before, last[numbers[row, trip]] = last[numbers[row, trip]], trip
            if before != END and connects(net, before, trip):
                successors[row, before] = trip
            elif before != END:
                clashes[row] += 1
    return successors, clashes
