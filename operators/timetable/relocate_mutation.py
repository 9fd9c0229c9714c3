"""Trip relocation: a few trips that run at about the same time change buses."""

from typing import Annotated

import numpy as np

from drtopt.model.settings import PositiveCount, checked
from drtopt.operators.base import MutatingChance, Mutation, Noise
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.arrays import END
from drtopt.problems.timetable.problem import SchedulingProblem

from .insertion import reinsert


class RelocateMutation(Mutation):
    """Moves a few trips, each to where it adds least."""

    @checked
    def __init__(
        self,
        prob: MutatingChance = 1.0,
        trips: Annotated[PositiveCount, "The most trips that move."] = 12,
        noise: Noise = 0.5,
    ) -> None:
        super().__init__(prob=float(prob))
        self.trips, self.noise = int(trips), float(noise)

    def _do(self, problem: SchedulingProblem, parents: Ints, *, random_state: np.random.Generator, **_: object) -> Ints:
        # Trips are numbered in order of start, and about as many run at once as there are buses.
        count, buses = len(parents), np.count_nonzero(parents == END) / len(parents)
        centres = random_state.uniform(0, problem.n_var, (count, 1))
        distances = np.abs(np.arange(problem.n_var) - centres) + random_state.uniform(0, buses, parents.shape)
        moving = distances.argsort(axis=1).argsort(axis=1) <= random_state.integers(self.trips, size=(count, 1))
        return reinsert(problem.network, parents, moving, self.noise, random_state)
