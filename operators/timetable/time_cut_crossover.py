"""The mother's morning and the father's afternoon."""

import numpy as np

from drtopt.model.settings import checked
from drtopt.operators.base import CrossingChance, Crossover
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.arrays import END
from drtopt.problems.timetable.problem import SchedulingProblem

from .insertion import insert


class TimeCutCrossover(Crossover):
    """Cuts both parents at a random trip's start. The mother's arcs across the cut are kept where they reach the start
    of one of the father's tails. His other tails go to the bus that they add least to.
    """

    @checked
    def __init__(self, prob: CrossingChance = 0.9) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=float(prob))

    def _do(self, problem: SchedulingProblem, parents: Ints, *, random_state: np.random.Generator, **_: object) -> Ints:
        network, trips = problem.network, np.arange(problem.n_var)
        mothers, fathers = network.checked(parents[0]), network.checked(parents[1])
        rows = np.arange(len(mothers))[:, None]
        late = trips >= random_state.integers(problem.n_var, size=rows.shape)
        reached = np.zeros((len(mothers), problem.n_var + 1), dtype=bool)  # the last column takes END
        reached[rows, np.where(late, fathers, END)] = True
        children = np.select([late, reached[rows, mothers]], [fathers, END], mothers)
        return insert(network, children, np.where(late, trips, np.inf), 0.0, random_state)[None]
