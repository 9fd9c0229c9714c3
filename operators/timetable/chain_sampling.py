"""Step 1 of the paper's method: fill one idle bus at a time with trips in order of start."""

from typing import Annotated

import numpy as np
from pymoo.core.sampling import Sampling

from drtopt.model.settings import Share, checked
from drtopt.operators.base import draw_seed
from drtopt.operators.suitability import require_suited
from drtopt.problems.array_types import Ints
from drtopt.problems.jit import allocating_kernel
from drtopt.problems.timetable.arrays import END, Arrays
from drtopt.problems.timetable.block_cost import servable
from drtopt.problems.timetable.chains import connects
from drtopt.problems.timetable.problem import SchedulingProblem


class ChainSampling(Sampling):
    """Builds one bus's day after another, from the next trips that fit."""

    @checked
    def __init__(
        self,
        max_skip: Annotated[
            Share, "Each individual has its own chance, up to this, of passing over a trip that fits."
        ] = 0.5,
    ) -> None:
        super().__init__()
        self.max_skip = float(max_skip)

    def _do(self, problem: SchedulingProblem, count: int, *, random_state: np.random.Generator, **_: object) -> Ints:
        require_suited(self, problem)
        skips = random_state.uniform(0, self.max_skip, count)
        return np.array([fill_buses(problem.network.arrays, skip, draw_seed(random_state)) for skip in skips])


@allocating_kernel
def fill_buses(net: Arrays, skip: float, seed: int) -> Ints:
    """One successor array. Each trip that would fit the present bus is passed over with the chance ``skip``."""
    np.random.seed(seed)
    size = len(net.trips)
    successors, waiting = np.full(size, END), np.arange(size)
    block, via = np.empty(size, np.int64), np.empty(size, np.int64)
    while size:
        block[0], length, left = waiting[0], 1, 0
        for index in range(1, size):
            trip = block[length] = waiting[index]
            last = block[length - 1]
            if connects(net, last, trip) and np.random.random() >= skip and servable(net, block[: length + 1], via):
                successors[last] = trip
                length += 1
            else:
                waiting[left] = trip
                left += 1
        size = left
    return successors
