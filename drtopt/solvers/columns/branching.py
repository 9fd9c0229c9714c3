"""Branching on the number of buses, which closes most of the gap that a fraction of a bus leaves.

This is branch and price (Barnhart et al. 1998; docs/mathematics.md), cut short. If the relaxation uses a fractional
number n of buses from some group of vehicle classes, every schedule has

    buses of the group <= floor(n)   or   buses of the group >= floor(n) + 1

Each side is one more row of the master, whose dual is the same for all blocks of a class, so pricing is unchanged.
Every schedule lies in some leaf, so the optimum >= the least of the leaves' bounds. The lowest leaf is split next.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from math import floor, inf

import numpy as np

from drtopt.solvers.search.bounded import OPTIMAL_GAP
from drtopt.solvers.search.state import Search

from .block_relaxation import BlockRelaxation
from .diving import Dive
from .matrix import Columns
from .pricing import FINEST, Cut, Pricer
from .relaxation import Stop

FRACTIONAL = 0.03  # a number of buses counts as fractional if it is further than this from a whole one
MAX_BRANCHINGS = 12
BRANCHED_TRIPS = 800  # larger instances branch less: it takes longer, and half a bus counts for less
ROUNDS = 200


def branch(search: Search, root: BlockRelaxation, seconds: float, relaxes: tuple[str, ...]) -> Iterator[Columns]:
    """Raise the search's bound to the lowest of the branches' bounds, and yield the schedules found in them."""
    stop, trips = search.timer(seconds), len(search.network)
    # A heap of (lower bound, a number that breaks ties, the cuts that define the leaf, its relaxation).
    leaves: list[tuple[float, int, list[Cut], BlockRelaxation]] = [
        (search.lower_bound or 0.0, 0, root.pricer.cuts, root)
    ]
    for number in range(min(max(BRANCHED_TRIPS // trips, 2), MAX_BRANCHINGS)):
        bound, _, cuts, parent = heappop(leaves)
        choices = _choices(parent)
        if stop() or not choices:
            return
        for side, cut in enumerate(choices, 1):
            pricer = Pricer(search.network, [*cuts, cut])
            child = BlockRelaxation(pricer, np.append(parent.master.duals, 0.0), parent.trip_cost, search.random)
            child.report = search.report_if_due
            child.master.add(pricer.adopt(parent.master.pool), parent.master.amounts)
            cutoff = search.best_cost * (1 - OPTIMAL_GAP) if search.feasible else inf
            child_bound = max(bound, _solve(child, cutoff, stop))
            heappush(leaves, (child_bound, 2 * number + side, [*cuts, cut], child))
            if child.estimate < cutoff and not stop():
                blocks = Dive().run(child, search, seconds / 4, cutoff)
                if blocks is not None and pricer.rows.served(blocks) == trips:
                    yield root.pricer.adopt(blocks)
        search.raise_bound(min(leaves[0][0], search.best_cost if search.feasible else -inf), relaxes)


def _solve(relaxation: BlockRelaxation, cutoff: float, stop: Stop) -> float:
    """Solve a leaf's relaxation, or until it is plainly dearer than ``cutoff``, and return its proven bound."""
    relaxation.resolution = FINEST
    relaxation.converge(2e-6, ROUNDS, lambda: stop() or relaxation.estimate > cutoff * 1.001)
    return relaxation.prove(FINEST, stop)


def _choices(relaxation: BlockRelaxation) -> list[Cut]:
    """The two cuts to branch on, "at most n buses" and "at least n + 1"; none if no number of buses is fractional.

    It tries the number of all buses, then that of each type, and then that of each type at each depot.
    """
    master, kinds = relaxation.master, relaxation.pricer.kinds
    used = np.bincount(master.pool.options, master.amounts, len(kinds))
    for groups in (np.ones((1, len(kinds))), 1.0 * (kinds == np.unique(kinds)[:, None]), np.eye(len(kinds))):
        counts = groups @ used
        fractions = np.abs(counts - counts.round())
        if fractions.max() > FRACTIONAL:
            weights, fewer = groups[fractions.argmax()], floor(counts[fractions.argmax()])
            return [Cut(weights, fewer), Cut(-weights, -fewer - 1)]
    return []
