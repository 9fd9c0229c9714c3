"""Block dissolving: the trips of a few blocks are handed out again, which can save a bus."""

import numpy as np

from drtopt.model.errors import require_number
from drtopt.operators.base import Mutation, non_negative, probability
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.problem import SchedulingProblem

from .insertion import block_labels, reinsert


class DissolveMutation(Mutation):
    """Dissolves up to ``blocks`` blocks, the short ones more often, and puts each trip where it adds least.

    ``noise`` raises a cost by up to that share.
    """

    def __init__(self, prob: float = 1.0, blocks: int = 4, noise: float = 0.5) -> None:
        super().__init__(prob=probability("prob", prob))
        require_number("blocks", blocks, 1, whole=True)
        self.blocks, self.noise = int(blocks), non_negative("noise", noise)

    def _do(self, problem: SchedulingProblem, parents: Ints, *, random_state: np.random.Generator, **_: object) -> Ints:
        labels = block_labels(problem.network.checked(parents))
        rows, lengths = np.arange(len(labels))[:, None], np.zeros(labels.shape)
        np.add.at(lengths, (rows, labels), 1)
        draws = np.where(lengths > 0, lengths * random_state.exponential(size=labels.shape), np.inf)
        dissolved = draws.argsort(axis=1).argsort(axis=1) <= random_state.integers(self.blocks, size=rows.shape)
        return reinsert(problem.network, parents, dissolved[rows, labels], self.noise, random_state)
