"""Runs a pymoo genetic algorithm against a search's budget."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from annotated_types import Ge
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.config import Config
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival
from pymoo.core.termination import NoTermination

from drtopt.model.settings import PositiveCount
from drtopt.operators.selection import Fittest, Tournament, best_first
from drtopt.problems.array_types import Ints

from .solver import Solver
from .state import Search

Config.warnings["not_compiled"] = False
MATING_ATTEMPTS = 10  # to fill a generation with new individuals; pymoo's 100 make a converged run crawl
SAMPLED_TRIPS = 20_000  # between looks at the clock


@dataclass(frozen=True, kw_only=True)
class Evolutionary(Solver):
    """Stops at the first limit that is set; with none, after ``default_generations``."""

    default_generations: ClassVar[int] = 200
    population: Annotated[int, Ge(2), "The individuals in a generation."] = 100
    generations: Annotated[
        PositiveCount | None, "The most generations. With no limit at all, the solver has its own number."
    ] = None
    max_evaluations: Annotated[PositiveCount | None, "The most individuals that are evaluated."] = None

    def share_done(self, generation: int, evaluations: int) -> float:
        """The share used of the limits on counts."""
        unlimited = self.time_limit is None and self.max_evaluations is None
        generations = self.generations or (self.default_generations if unlimited else np.inf)
        return max(generation / generations, evaluations / (self.max_evaluations or np.inf))

    def sample(self, search: Search, problem: Problem, sampling: Sampling, seeds: list[Ints]) -> Ints:
        """The seeds and sampled individuals: a whole population, or as many as there is time for."""
        rows, size = list(seeds), min(self.population, self.max_evaluations or self.population)
        while len(rows) < size and not (rows and search.seconds_left <= 0):
            count = min(size - len(rows), max(SAMPLED_TRIPS // problem.n_var, 1))
            rows.extend(sampling(problem, count, random_state=search.random).get("X"))
        return np.array(rows)

    def evolve(
        self, search: Search, problem: Problem, algorithm: GeneticAlgorithm
    ) -> Iterator[tuple[Population, float]]:
        """Yield (population, share done) after each generation, until a limit or until no new child can be found."""
        algorithm.setup(problem, seed=search.seed, termination=NoTermination())
        algorithm.mating.n_max_iterations = MATING_ATTEMPTS
        generation, done, took = 0, 0.0, 0.0
        while done < 1 and not (generation and (search.over or search.seconds_left < took / 2)):
            began = search.seconds
            children = algorithm.ask()
            if children is None:
                return
            if self.max_evaluations:
                children = children[: max(self.max_evaluations - search.evaluations, 1)]
            algorithm.evaluator.eval(problem, children)
            algorithm.tell(children)
            search.evaluations += len(children)
            generation += 1
            done, took = self.share_done(generation, search.evaluations), search.seconds - began
            yield algorithm.pop, done


class LeanGA(GA):
    """pymoo's GA with its slowest bookkeeping done on arrays."""

    def __init__(
        self, selection: Selection | None = None, survival: Survival | None = None, **settings: object
    ) -> None:
        super().__init__(selection=selection or Tournament(), survival=survival or Fittest(), **settings)

    def _set_optimum(self) -> None:
        self.opt = self.pop[best_first(self.pop)[:1]]


def record(search: Search, population: Population, done: float) -> None:
    """Offer the best of a population whose genes start with a successor array, and report its mean cost."""
    costs, violations = np.array([(individual.F[0], individual.G[0]) for individual in population]).T
    best = np.lexsort((costs, violations))[0]
    search.offer(population[best].X[: len(search.network)], costs[best], violations[best])
    search.report(done, float(costs[violations == 0].mean()) if violations[best] == 0 else None)
