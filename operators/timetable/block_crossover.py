"""Whole-block inheritance: some of the father's blocks replace those of the mother that they overlap."""

import numpy as np

from drtopt.operators.base import Crossover, probability
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.arrays import END
from drtopt.problems.timetable.problem import SchedulingProblem

from .insertion import block_labels, reinsert


class BlockCrossover(Crossover):
    """Each of the father's blocks is inherited with probability ``share``, and so is every block of the mother that
    shares no trip with those. The trips left over go where they add least.
    """

    def __init__(self, prob: float = 0.9, share: float = 0.3) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=probability("prob", prob))
        self.share = probability("share", share)

    def _do(self, problem: SchedulingProblem, parents: Ints, *, random_state: np.random.Generator, **_: object) -> Ints:
        network = problem.network
        mothers, fathers = network.checked(parents[0]), network.checked(parents[1])
        rows, mothers_blocks = np.arange(len(mothers))[:, None], block_labels(mothers)
        inherited = (random_state.random(fathers.shape) < self.share)[rows, block_labels(fathers)]
        overlapped = np.zeros_like(inherited)
        overlapped[np.nonzero(inherited)[0], mothers_blocks[inherited]] = True
        left_over = overlapped[rows, mothers_blocks] & ~inherited
        children = np.select([inherited, left_over], [fathers, END], mothers)
        return reinsert(network, children, left_over, 0.0, random_state)[None]
