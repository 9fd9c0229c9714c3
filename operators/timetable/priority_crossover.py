"""Step 2 of the paper's method: build the chains again, preferring the parents' pull-outs, connections and pull-ins.

In the kernels, ``after`` and ``before`` hold the two parents' successors and predecessors, a row each, and ``covered``
marks the trips that the child already has.
"""

from typing import Annotated

import numpy as np
from pymoo.core.crossover import Crossover

from drtopt.model.settings import PositiveCount, Share, checked
from drtopt.operators.base import CrossingChance, draw_seed
from drtopt.problems.array_types import Flags, Ints
from drtopt.problems.jit import allocating_kernel, kernel
from drtopt.problems.timetable.arrays import END, Arrays
from drtopt.problems.timetable.block_cost import servable
from drtopt.problems.timetable.chains import connects, fill_predecessors
from drtopt.problems.timetable.problem import SchedulingProblem

SWITCH = 0.1  # the chance, at each trip, that a chain changes the parent whose arc it tries first


class PriorityCrossover(Crossover):
    """Builds a child trip by trip, and prefers its parents' arcs to the other feasible ones."""

    @checked
    def __init__(
        self,
        prob: CrossingChance = 0.9,
        priority: Annotated[Share, "The chance that a parent's arc is taken, if one is free."] = 0.99,
        attempts: Annotated[PositiveCount, "The most tries at a child that equals neither parent."] = 3,
    ) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=float(prob))
        self.priority, self.attempts = float(priority), int(attempts)

    def _do(self, problem: SchedulingProblem, parents: Ints, *, random_state: np.random.Generator, **_: object) -> Ints:
        network = problem.network
        mothers, fathers = network.checked(parents[0]), network.checked(parents[1])
        return _cross(network.arrays, mothers, fathers, self.priority, self.attempts, draw_seed(random_state))[None]


@kernel
def _other_arc(net: Arrays, block: Ints, length: int, before: Ints, covered: Flags, via: Ints) -> int:
    """The first free trip that can extend a block, or END.

    A trip that no parent's arc can still reach is preferred, as it would otherwise have to begin a block.
    """
    last, fallback = block[length - 1], END
    for trip in range(last + 1, len(covered)):
        if not covered[trip] and connects(net, last, trip):
            mother, father = before[0, trip], before[1, trip]
            orphan = (mother == END or covered[mother]) and (father == END or covered[father])
            block[length] = trip
            if (orphan or fallback == END) and servable(net, block[: length + 1], via):
                if orphan:
                    return trip
                fallback = trip
    return fallback


@kernel
def _rebuild(
    net: Arrays, after: Ints, before: Ints, priority: float, child: Ints, covered: Flags, block: Ints, via: Ints
) -> None:
    """Fill the child chain by chain, each from the earliest trip that is not yet covered."""
    for first in range(len(child)):
        if covered[first]:
            continue
        parent = int(np.random.random() < 0.5)
        if before[parent, first] != END and before[1 - parent, first] == END:
            parent = 1 - parent
        trip, length = first, 0
        while trip != END:
            block[length], covered[trip] = trip, True
            length += 1
            if np.random.random() < SWITCH:
                parent = 1 - parent
            inherited, successor = False, END
            for _ in range(2 if np.random.random() < priority else 0):
                successor = block[length] = after[parent, trip]
                inherited = successor == END or (not covered[successor] and servable(net, block[: length + 1], via))
                if inherited:
                    break
                parent = 1 - parent
            child[trip] = successor if inherited else _other_arc(net, block, length, before, covered, via)
            trip = child[trip]


@kernel
def _same(left: Ints, right: Ints) -> bool:
    for index in range(len(left)):  # noqa: SIM110 - numba has no generator expressions
        if left[index] != right[index]:
            return False
    return True


@allocating_kernel
def _cross(net: Arrays, mothers: Ints, fathers: Ints, priority: float, attempts: int, seed: int) -> Ints:
    np.random.seed(seed)
    size = len(net.trips)
    children = np.empty((len(mothers), size), np.int64)
    after, before = np.empty((2, size), np.int64), np.empty((2, size), np.int64)
    block, via = np.empty(size + 1, np.int64), np.empty(size, np.int64)
    for row in range(len(mothers)):
        for trip in range(size):
            after[0, trip], after[1, trip] = mothers[row, trip], fathers[row, trip]
        fill_predecessors(after[0], before[0])
        fill_predecessors(after[1], before[1])
        for _ in range(attempts):
            _rebuild(net, after, before, priority, children[row], np.zeros(size, np.bool_), block, via)
            if not (_same(children[row], after[0]) or _same(children[row], after[1])):
                break
    return children
