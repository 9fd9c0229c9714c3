"""Block dissolving: the trips of a few blocks are handed out again, which can save a bus."""

from typing import Annotated

import numpy as np

from drtopt.model.settings import PositiveCount, checked
from drtopt.operators.base import MutatingChance, Mutation, Noise
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.problem import SchedulingProblem

from .insertion import block_labels, reinsert


class DissolveMutation(Mutation):
    """Dissolves a few blocks, the short ones more often, and puts each trip where it adds least."""

    @checked
    def __init__(
        self,
        prob: MutatingChance = 1.0,
        blocks: Annotated[PositiveCount, "The most blocks that are dissolved."] = 4,
        noise: Noise = 0.5,
    ) -> None:
        super().__init__(prob=float(prob))
        self.blocks, self.noise = int(blocks), float(noise)

    def _do(self, problem: SchedulingProblem, parents: Ints, *, random_state: np.random.Generator, **_: object) -> Ints:
        labels = block_labels(problem.network.checked(parents))
        rows, lengths = np.arange(len(labels))[:, None], np.zeros(labels.shape)
        np.add.at(lengths, (rows, labels), 1)
        draws = np.where(lengths > 0, lengths * random_state.exponential(size=labels.shape), np.inf)
        dissolved = draws.argsort(axis=1).argsort(axis=1) <= random_state.integers(self.blocks, size=rows.shape)
        return reinsert(problem.network, parents, dissolved[rows, labels], self.noise, random_state)
