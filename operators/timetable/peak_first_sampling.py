"""Start at a busy moment, which needs every bus, and grow the blocks outwards from it."""

import numpy as np

from drtopt.model.settings import checked
from drtopt.operators.base import Noise, Sampling
from drtopt.operators.suitability import require_suited
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.arrays import END
from drtopt.problems.timetable.problem import SchedulingProblem

from .insertion import insert

BUSY = 0.8  # a moment is busy if at least this share of the peak's trips are running


class PeakFirstSampling(Sampling):
    """Starts at the peak. Each trip, the nearest in time first, goes where it adds least."""

    @checked
    def __init__(self, noise: Noise = 0.3) -> None:
        super().__init__()
        self.noise = float(noise)

    def _do(self, problem: SchedulingProblem, count: int, *, random_state: np.random.Generator, **_: object) -> Ints:
        require_suited(self, problem)
        starts, ends = (problem.network.arrays.trips[key] for key in ("start", "end"))
        running = np.searchsorted(starts, starts, "right") - np.searchsorted(np.sort(ends), starts, "right")
        moments = random_state.choice(starts[running >= BUSY * running.max()], (count, 1))
        distances = np.maximum(starts - moments, moments - ends)
        return insert(problem.network, np.full(distances.shape, END), distances, self.noise, random_state)
