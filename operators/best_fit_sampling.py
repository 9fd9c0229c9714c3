"""Go through the day once, and give each trip to the bus that it adds least to."""

import numpy as np

from drtopt.problems.arrays import END, Ints
from drtopt.problems.problem import SchedulingProblem

from .base import Sampling, non_negative
from .insertion import reinsert
from .suitability import require_suited


class BestFitSampling(Sampling):
    """``noise`` raises each cost by up to that share, at random, which makes the individuals differ."""

    def __init__(self, noise: float = 0.3) -> None:
        super().__init__()
        self.noise = non_negative("noise", noise)

    def _do(self, problem: SchedulingProblem, count: int, *, random_state: np.random.Generator, **_: object) -> Ints:
        require_suited(self, problem)
        alone = np.full((count, problem.n_var), END)
        return reinsert(problem.network, alone, alone == END, self.noise, random_state)
