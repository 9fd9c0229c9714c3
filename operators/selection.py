"""pymoo's tournament and survival of the fittest, done on arrays: its own take a third of a run's time."""

from typing import Annotated

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival
from pymoo.operators.selection.tournament import TournamentSelection

from drtopt.model.settings import Between, checked
from drtopt.problems.array_types import Ints


def best_first(population: Population) -> Ints:
    """The individuals' positions by violation, and then by cost."""
    return np.lexsort(np.array([(individual.F[0], individual.G[0]) for individual in population]).T)


class Tournament(TournamentSelection):
    """Each parent is the best of a few individuals that are drawn at random."""

    @checked
    def __init__(self, pressure: Annotated[int, Between(1, 1_000), "The individuals in a tournament."] = 2) -> None:
        super().__init__(func_comp=_winners, pressure=pressure)


class Fittest(Survival):
    """Keeps the best of parents and children together."""

    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def _do(self, problem: Problem, population: Population, n_survive: int | None = None, **_: object) -> Population:
        return population[best_first(population)[:n_survive]]


def _winners(population: Population, contests: Ints, **_: object) -> Ints:
    order = best_first(population)
    return order[order.argsort()[contests].min(axis=1, keepdims=True)]
