"""Go through the day once, and give each trip to the bus that it adds least to."""

import numpy as np

from drtopt.model.settings import checked
from drtopt.operators.base import Noise, Sampling
from drtopt.operators.suitability import require_suited
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.arrays import END
from drtopt.problems.timetable.problem import SchedulingProblem

from .insertion import reinsert


class BestFitSampling(Sampling):
    """Takes the trips in order of start, and gives each to the bus that it adds least to."""

    @checked
    def __init__(self, noise: Noise = 0.3) -> None:
        super().__init__()
        self.noise = float(noise)

    def _do(self, problem: SchedulingProblem, count: int, *, random_state: np.random.Generator, **_: object) -> Ints:
        require_suited(self, problem)
        alone = np.full((count, problem.n_var), END)
        return reinsert(problem.network, alone, alone == END, self.noise, random_state)
