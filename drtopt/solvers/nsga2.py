"""Cost against CO2: pymoo's NSGA-II on the NGA's operators."""

from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

import numpy as np
from annotated_types import Ge
from pymoo.algorithms.moo import nsga2
from pymoo.core.population import Population

from drtopt.model.model import Model
from drtopt.model.schedule import Schedule
from drtopt.model.settings import Share
from drtopt.operators.base import Crossover, Mutation
from drtopt.operators.guard import guarded, require_kind
from drtopt.operators.timetable.rematching import Rematching
from drtopt.problems.array_types import Floats, Ints
from drtopt.problems.timetable.blocks import plan_block
from drtopt.problems.timetable.front_problem import CLEANEST, FrontProblem
from drtopt.problems.timetable.problem import SchedulingProblem
from drtopt.validator.replay import replay

from .charging.timing import time_charges
from .nga import SuccessorGA
from .search.evolution import record
from .search.state import Search

EVOLUTION_SHARE = 0.9  # of the time; the rest is for planning and replaying the front
WEIGHT_STEP = 10  # the standard deviation of a mutation of the weight
LEAST_STEP_KG = 0.005  # between neighbours of the front; less is rounding


@dataclass(frozen=True, kw_only=True)
class NSGA2(SuccessorGA):
    """Trades cost against CO2. ``Result.front`` holds the schedules, and ``Result.schedule`` is the cheapest."""

    name: ClassVar[str] = "nsga2"
    default_generations: ClassVar[int] = 100
    population: int = 60
    points: Annotated[int, Ge(2), "The most schedules on the front."] = 20
    local_search: Annotated[
        Mutation | None, "The mutation that improves a child, at the child's own weight on CO2."
    ] = field(default_factory=Rematching)
    local_search_prob: Annotated[Share, "The chance that a child gets local search."] = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.local_search is not None:
            require_kind(self.local_search, Mutation)

    def unsupported(self, model: Model) -> tuple[str, ...]:
        return (
            *model.shared_limits,
            *(["solver.assignment=electric_first"] if self.assignment == "electric_first" else []),
            *(["instance=mdvsp, which has no CO2"] if not model.units.is_priced else []),
        )

    def search(self, search: Search) -> None:
        seeds = [] if search.best is None else [search.best]
        settings = self.pymoo_settings(search, SchedulingProblem(search.network), seeds)
        sample = settings["sampling"]
        problem = FrontProblem(search.network, sample[0])
        settings["sampling"] = np.c_[sample, np.linspace(0, CLEANEST, len(sample)).round().astype(np.int64)]
        settings["crossover"] = _WeightedCrossover(settings["crossover"])
        settings["mutation"] = _WeightedMutation(settings["mutation"], self, search)
        for population, done in self.evolve(search, problem, nsga2.NSGA2(**settings)):
            record(search, population, done)
            if _out_of_time(search):
                break
        if search.feasible:
            search.front = _front(search, problem, population[population.get("G")[:, 0] == 0], self.points)
            search.plan = search.front[0].blocks
            if len(search.front) == 1:
                search.notes.append("The cheapest schedule found is also the cleanest, so the front is one point.")


class _WeightedCrossover(Crossover):
    """A crossover of successor arrays, whose children take the weight of one of their parents."""

    def __init__(self, inner: Crossover) -> None:
        super().__init__(inner.n_parents, inner.n_offsprings)
        self.inner, self.prob = inner, inner.prob

    def _do(self, problem: FrontProblem, parents: Ints, *, random_state: np.random.Generator, **kwargs: Any) -> Ints:
        chains = parents[..., :-1].copy()
        children = self.inner._do(problem.single_objective(0), chains, random_state=random_state, **kwargs)
        donors = random_state.integers(self.n_parents, size=children.shape[:2])
        return np.dstack([children, np.take_along_axis(parents[..., -1], donors, axis=0)])


class _WeightedMutation(Mutation):
    """A mutation of successor arrays, a step in the weight, and now and then a local search."""

    def __init__(self, inner: Mutation, solver: NSGA2, search: Search) -> None:
        super().__init__()
        self.inner, self.search, self.local_search_prob = inner, search, solver.local_search_prob
        self.local_search = solver.local_search and guarded(solver.local_search)

    def _do(self, problem: FrontProblem, parents: Ints, *, random_state: np.random.Generator, **kwargs: Any) -> Ints:
        chains = Population.new(X=parents[:, :-1].copy())
        children = self.inner.do(problem.single_objective(0), chains, random_state=random_state, **kwargs).get("X")
        steps = random_state.normal(0, WEIGHT_STEP, len(parents)).round().astype(np.int64)
        weights = np.clip(parents[:, -1] + steps, 0, CLEANEST)
        for row in np.flatnonzero(random_state.random(len(parents)) < self.local_search_prob):
            if self.local_search and not _out_of_time(self.search):
                # A quarter of the effort goes to each end of the front.
                weights[row] = random_state.choice([0, CLEANEST, weights[row], weights[row]])
                single = problem.single_objective(weights[row])
                children[row] = self.local_search._do(single, children[row][None], random_state=random_state)[0]
        return np.c_[children, weights]


def _out_of_time(search: Search) -> bool:
    return search.seconds_left <= (1 - EVOLUTION_SHARE) * (search.time_limit or 0)


def _front(search: Search, problem: FrontProblem, population: Population, points: int) -> tuple[Schedule, ...]:
    """Replayed schedules, the cheapest first: both ends, and as many between as there is time for."""
    values = population.get("F")
    efficient = _efficient(values)
    chosen = [efficient[row] for row in _spread(values[efficient], points)]
    schedules: list[Schedule] = []
    for row in chosen:
        if len(schedules) < 2 or search.seconds_left > 0:
            schedules.append(_schedule(search, problem, population[row].X, len(chosen) - len(schedules)))
    return tuple(schedules[row] for row in _efficient(np.array([(s.total_cost, s.co2_kg) for s in schedules])))


def _efficient(values: Floats) -> list[int]:
    """The rows of (cost, kg) that no other beats in both, in order of cost."""
    rows: list[int] = []
    for row in np.lexsort((values[:, 1], values[:, 0].round(6))).tolist():
        if not rows or values[row, 1] < values[rows[-1], 1] - LEAST_STEP_KG:
            rows.append(row)
    return rows


def _spread(values: Floats, count: int) -> list[int]:
    """Up to ``count`` rows: the first, the last, and then each time the farthest from those taken."""
    scaled = values / np.maximum(np.ptp(values, axis=0), 1e-12)
    distances, rows = np.linalg.norm(scaled[:, None] - scaled, axis=2), [0]
    while len(rows) < min(count, len(values)):
        rows.append(int(distances[rows].min(axis=0).argmax()))
    return rows


def _schedule(search: Search, problem: FrontProblem, individual: Ints, still_to_plan: int) -> Schedule:
    network = search.network
    chains = zip(network.decode(individual[:-1]), problem.assign(individual)[3].tolist(), strict=True)
    blocks = [plan_block(network, chain, option) for chain, option in chains]
    if network.model.costs.tariff:
        seconds = search.seconds_left / still_to_plan
        blocks = time_charges(network.model, blocks, max(seconds, 0.2), network) or blocks
    schedule = replay(network.model, blocks)
    if schedule.violations:
        raise RuntimeError(f"The validator refused a schedule of the front, which is a bug: {schedule.violations}")
    return schedule
