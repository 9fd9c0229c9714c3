"""Step 3 of the paper's method: the arcs (p, q) and (r, s) become (p, s) and (r, q), as in its Fig. 3.

An *arc* (p, q) says that a bus runs trip q after trip p. END in place of a trip stands for a depot.
"""

from typing import Annotated

import numpy as np
from pymoo.core.mutation import Mutation

from drtopt.model.settings import Share, checked
from drtopt.operators.base import MutatingChance, draw_seed
from drtopt.problems.array_types import Ints
from drtopt.problems.jit import allocating_kernel, inline_kernel, kernel
from drtopt.problems.timetable.arrays import END, Arrays
from drtopt.problems.timetable.block_cost import servable
from drtopt.problems.timetable.chains import connects, fill_predecessors, first_trip, follow
from drtopt.problems.timetable.problem import SchedulingProblem


class LoopSwapMutation(Mutation):
    """Swaps the ends of two used arcs. Swaps with pull-outs and pull-ins merge and split blocks."""

    @checked
    def __init__(
        self,
        prob: MutatingChance = 1.0,
        rate: Annotated[
            Share | None, "The chance that a swap is tried on an arc. Null is 1.5 arcs an individual."
        ] = None,
    ) -> None:
        super().__init__(prob=float(prob))
        self.rate = None if rate is None else float(rate)

    def _do(self, problem: SchedulingProblem, parents: Ints, *, random_state: np.random.Generator, **_: object) -> Ints:
        children = problem.network.checked(parents).copy()
        arcs = problem.n_var + np.count_nonzero(children == END) / len(children)
        _mutate(
            problem.network.arrays, children, 1.5 / arcs if self.rate is None else self.rate, draw_seed(random_state)
        )
        return children


@inline_kernel
def _link(successors: Ints, predecessors: Ints, tail: int, head: int) -> None:
    if tail != END:
        successors[tail] = head
    if head != END:
        predecessors[head] = tail


@kernel
def _runnable(net: Arrays, successors: Ints, predecessors: Ints, trip: int, scratch: Ints) -> bool:
    """Whether some bus can run the block that holds a trip."""
    if trip == END or net.always_servable:
        return True
    length = follow(successors, first_trip(predecessors, trip), scratch[0], 0)
    return servable(net, scratch[0, :length], scratch[1])


@kernel
def swap(net: Arrays, successors: Ints, predecessors: Ints, p: int, q: int, s: int, scratch: Ints) -> bool:
    """Make the swap, where r is the trip before s, if both new arcs and both new blocks are feasible."""
    r = END if s == END else predecessors[s]
    if s == q or r == p or (s == END and q == END):
        return False
    if not (END in (p, s) or connects(net, p, s)) or not (END in (r, q) or connects(net, r, q)):
        return False
    _link(successors, predecessors, p, s)
    _link(successors, predecessors, r, q)
    one_is_runnable = _runnable(net, successors, predecessors, max(p, s), scratch)  # max passes over END
    if one_is_runnable and _runnable(net, successors, predecessors, max(r, q), scratch):
        return True
    _link(successors, predecessors, p, q)
    _link(successors, predecessors, r, s)
    return False


@kernel
def _swap_at_random(net: Arrays, successors: Ints, predecessors: Ints, p: int, q: int, scratch: Ints) -> None:
    """Try the later trips and the pull-in as s, in random order, until a swap is made."""
    untried, count = scratch[2], len(successors) - p
    for index in range(count):
        untried[index] = p + index if index else END
    while count:
        index = int(np.random.random() * count)
        if swap(net, successors, predecessors, p, q, untried[index], scratch):
            return
        count -= 1
        untried[index] = untried[count]


@allocating_kernel
def _mutate(net: Arrays, population: Ints, rate: float, seed: int) -> None:
    np.random.seed(seed)
    size = len(net.trips)
    predecessors, scratch = np.empty(size, np.int64), np.empty((3, size + 1), np.int64)
    for row in range(len(population)):
        successors = population[row]
        fill_predecessors(successors, predecessors)
        for trip in range(size):
            if predecessors[trip] == END and np.random.random() < rate:
                _swap_at_random(net, successors, predecessors, predecessors[trip], trip, scratch)
            if np.random.random() < rate:
                _swap_at_random(net, successors, predecessors, trip, successors[trip], scratch)
