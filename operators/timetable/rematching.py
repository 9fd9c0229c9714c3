"""Local search: cut blocks at the same times, and hand the pieces out again by solving an assignment problem."""

from math import inf
from typing import Annotated

import numpy as np
from annotated_types import Ge
from pymoo.core.mutation import Mutation
from scipy.optimize import linear_sum_assignment

from drtopt.model.settings import NonNegative, PositiveCount, checked
from drtopt.problems.array_types import Floats, Ints
from drtopt.problems.jit import kernel
from drtopt.problems.timetable.arrays import END, NO_LIMIT, Arrays
from drtopt.problems.timetable.block_cost import cheapest_class
from drtopt.problems.timetable.chains import connects, follow
from drtopt.problems.timetable.evaluation import assign
from drtopt.problems.timetable.problem import SchedulingProblem

from .insertion import NO_BUS


class Rematching(Mutation):
    """Re-matches the tails or the middles of some blocks and an idle bus. A child is never worse than its parent."""

    @checked
    def __init__(
        self,
        steps: Annotated[PositiveCount, "The re-matchings of each child."] = 30,
        blocks: Annotated[int, Ge(2), "The most blocks in one re-matching."] = 24,
        noise: Annotated[
            NonNegative, "Costs are blurred by this share of a trip's mean cost, fading to nothing."
        ] = 0.02,
    ) -> None:
        super().__init__()
        self.steps, self.blocks, self.noise = int(steps), int(blocks), float(noise)

    def _do(self, problem: SchedulingProblem, parents: Ints, *, random_state: np.random.Generator, **_: object) -> Ints:
        network = problem.network
        return np.array([self._improve(network.arrays, parent, random_state) for parent in network.checked(parents)])

    def _improve(self, net: Arrays, parent: Ints, random: np.random.Generator) -> Ints:
        child, (cost, violation, _) = parent.copy(), assign(net, parent)
        best, best_rank = parent, (violation, cost)
        limited = min(net.types["limit"].min(), net.depots["limit"].min()) < NO_LIMIT
        for step in range(1, self.steps + 1):
            self._step(net, child, self.noise * cost / len(child) * max(1 - 1.5 * step / self.steps, 0), random)
            if limited or step == self.steps:  # a step prices each block by itself, so it may break a limit
                rank = assign(net, child)[1::-1]  # (violation, cost)
                if rank <= best_rank:
                    best, best_rank = child.copy(), rank
                elif rank[0] > best_rank[0]:
                    child = best.copy()
        return best

    def _step(self, net: Arrays, successors: Ints, noise: float, random: np.random.Generator) -> None:
        """Cut a piece out of each of a few blocks, and give each block the piece that makes the total least.

        A piece holds the block's trips with numbers from ``left`` up to ``right``. END stands for the idle bus's block.
        """
        size = len(successors)
        is_first = np.ones(size + 1, dtype=bool)
        is_first[successors] = False
        firsts = np.append(random.permutation(np.flatnonzero(is_first[:size]))[: self.blocks], END)
        # Trips are numbered in order of start, so a range of numbers is a period.
        trip_gap = np.count_nonzero(is_first)  # the number of buses, and so about the gap between one bus's trips
        left = random.uniform(-0.5 * trip_gap, size) + random.uniform(0, 0.5 * trip_gap, len(firsts)) * random.random()
        right = left + (inf if random.random() < 0.5 else trip_gap * random.uniform(0.5, 3))
        chains, cuts = np.empty((len(firsts) + 2, size), np.int64), np.empty((len(firsts), 3), np.int64)
        costs = np.empty((len(firsts), len(firsts)))
        _price_exchanges(net, successors, firsts, left, right, chains, cuts, costs)
        donors = linear_sum_assignment(costs + noise * random.standard_normal(costs.shape))[1]
        _exchange(successors, chains, cuts, donors)


@kernel
def _splice(chains: Ints, cuts: Ints, host: int, donor: int) -> int:
    """Write the host's chain, with the donor's piece in place of its own, to the last row. Returns its length."""
    block, length = chains[-1], 0
    for row, start, stop in (
        (host, 0, cuts[host, 0]),
        (donor, cuts[donor, 0], cuts[donor, 1]),
        (host, cuts[host, 1], cuts[host, 2]),
    ):
        for position in range(start, stop):
            block[length] = chains[row, position]
            length += 1
    return length


@kernel
def _price_exchanges(
    net: Arrays, successors: Ints, firsts: Ints, left: Floats, right: Floats, chains: Ints, cuts: Ints, costs: Floats
) -> None:
    """Fill ``costs[host, donor]`` with the cost of one block with another's piece.

    Each row of ``chains`` gets a block's trips, and each row of ``cuts`` its (piece's start, piece's end, length). The
    last two rows of ``chains`` are scratch.
    """
    for row in range(len(firsts)):
        cuts[row, 0], cuts[row, 1] = 0, 0
        cuts[row, 2] = follow(successors, firsts[row], chains[row], 0)
        for trip in chains[row, : cuts[row, 2]]:
            cuts[row, 0] += trip < left[row]
            cuts[row, 1] += trip < right[row]
    for host in range(len(firsts)):
        for donor in range(len(firsts)):
            block, cost = chains[-1, : _splice(chains, cuts, host, donor)], 0.0
            for joint in (cuts[host, 0], cuts[host, 0] + cuts[donor, 1] - cuts[donor, 0]):
                if 0 < joint < len(block) and not connects(net, block[joint - 1], block[joint]):
                    cost = inf
            if cost == 0 and len(block):
                cost = min(cheapest_class(net, block, chains[-2])[0], NO_BUS * len(block))
            costs[host, donor] = cost


@kernel
def _exchange(successors: Ints, chains: Ints, cuts: Ints, donors: Ints) -> None:
    """Give each block the piece of its donor."""
    for host in range(len(donors)):
        block = chains[-1, : _splice(chains, cuts, host, donors[host])]
        for position in range(len(block)):
            successors[block[position]] = block[position + 1] if position + 1 < len(block) else END
