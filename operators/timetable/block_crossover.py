"""Whole-block inheritance: some of the father's blocks replace those of the mother that they overlap."""

from typing import Annotated

import numpy as np

from drtopt.model.settings import Share, checked
from drtopt.operators.base import CrossingChance, Crossover
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.arrays import END
from drtopt.problems.timetable.problem import SchedulingProblem

from .insertion import block_labels, reinsert


class BlockCrossover(Crossover):
    """A child has some of the father's blocks, and each of the mother's that shares no trip with those.

    The trips left over go where they add least.
    """

    @checked
    def __init__(
        self,
        prob: CrossingChance = 0.9,
        share: Annotated[Share, "The chance that a block of the father is inherited."] = 0.3,
    ) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=float(prob))
        self.share = float(share)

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
