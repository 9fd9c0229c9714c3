"""pymoo's binary tournament and survival of the fittest, done on arrays: its own take a third of a run's time."""

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival
from pymoo.operators.selection.tournament import TournamentSelection

from drtopt.problems.arrays import Ints


def best_first(population: Population) -> Ints:
    """The individuals' positions by violation, and then by cost."""
    return np.lexsort(np.array([(individual.F[0], individual.G[0]) for individual in population]).T)


class Tournament(TournamentSelection):
    def __init__(self) -> None:
        super().__init__(func_comp=_winners)


class Fittest(Survival):
    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def _do(self, problem: Problem, population: Population, n_survive: int | None = None, **_: object) -> Population:
        return population[best_first(population)[:n_survive]]


def _winners(population: Population, pairs: Ints, **_: object) -> Ints:
    order = best_first(population)
    return order[order.argsort()[pairs].min(axis=1, keepdims=True)]
