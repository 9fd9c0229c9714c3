"""Trip relocation: a few trips that run at about the same time change buses."""

import numpy as np

from drtopt.model.errors import require_number
from drtopt.operators.base import Mutation, non_negative, probability
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.arrays import END
from drtopt.problems.timetable.problem import SchedulingProblem

from .insertion import reinsert


class RelocateMutation(Mutation):
    """Moves up to ``trips`` trips, each to where it adds least. ``noise`` raises a cost by up to that share."""

    def __init__(self, prob: float = 1.0, trips: int = 12, noise: float = 0.5) -> None:
        super().__init__(prob=probability("prob", prob))
        require_number("trips", trips, 1, whole=True)
        self.trips, self.noise = int(trips), non_negative("noise", noise)

    def _do(self, problem: SchedulingProblem, parents: Ints, *, random_state: np.random.Generator, **_: object) -> Ints:
        # Trips are numbered in order of start, and about as many run at once as there are buses.
        count, buses = len(parents), np.count_nonzero(parents == END) / len(parents)
        centres = random_state.uniform(0, problem.n_var, (count, 1))
        distances = np.abs(np.arange(problem.n_var) - centres) + random_state.uniform(0, buses, parents.shape)
        moving = distances.argsort(axis=1).argsort(axis=1) <= random_state.integers(self.trips, size=(count, 1))
        return reinsert(problem.network, parents, moving, self.noise, random_state)
