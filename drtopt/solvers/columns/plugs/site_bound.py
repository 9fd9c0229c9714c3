"""A lower bound over every choice of sites and plugs, by branch and price on their numbers (docs/mathematics.md).

A leaf has a range of plugs for each candidate. Its relaxation pays for each plug, and for the sites that must be open:

    cost of a plan in the leaf >= the Lagrangian bound + the cost of the range's low ends

Every plan lies in some leaf, so the optimum >= the least of the leaves' bounds. The lowest leaf is worked on next.
"""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from math import floor
from typing import NamedTuple

import numpy as np

from drtopt.solvers.columns.relaxation import Stop

from .ranges import UNUSED, RangeRelaxation
from .sites import PlugRange

FRACTIONAL = 0.1


class Leaf(NamedTuple):
    """A range of plugs and its lower bound. ``number`` breaks ties in the heap.

    ``solved`` is the relaxation of this range, or of a wider one until its solution is found to lie outside this.
    """

    bound: float
    number: int
    range: PlugRange
    solved: RangeRelaxation


def branch_on_plugs(
    root: RangeRelaxation, bound: float, prove: Callable[[RangeRelaxation], float], most: float, stop: Stop
) -> Leaf:
    """The lowest leaf, after up to ``most`` more relaxations. ``prove`` solves one and returns its bound."""
    leaves, numbers = [Leaf(bound, 0, root.range, root)], count(1)
    while True:
        leaf = heappop(leaves)
        plugs, (low, high) = leaf.solved.plugs, leaf.range
        if ((plugs < low - FRACTIONAL) | (plugs > high + UNUSED)).any():
            if most <= 0 or stop():
                return leaf
            node, most = leaf.solved.within(leaf.range), most - 1
            children = [leaf._replace(bound=max(leaf.bound, prove(node)), solved=node)]
        elif not (children := _split(leaf)):
            return leaf
        for child in children:
            heappush(leaves, child._replace(number=next(numbers)))


def _split(leaf: Leaf) -> list[Leaf]:
    """A leaf's two children; none if its plugs are whole and its sites paid for.

    It branches on opening the most used site that is not yet paid for, or else on the dearest fraction of a plug.
    """
    sites, (low, high) = leaf.solved.sites, leaf.range
    plugs = np.zeros(len(low))
    plugs[sites.candidates] = np.clip(leaf.solved.plugs, low, high)[sites.candidates]
    unpaid = np.where((low == 0) & (sites.shared_costs > 0), plugs, 0)
    if unpaid.max() > UNUSED:
        site = int(unpaid.argmax())
        # No bound so far has counted this site's cost, and every plan that opens it pays that.
        opened = leaf._replace(
            bound=leaf.bound + sites.shared_costs[site], range=leaf.range.with_site(site, 1, high[site])
        )
        return [leaf._replace(range=leaf.range.with_site(site, 0, 0)), opened]
    fractions = np.abs(plugs - plugs.round())
    if not (stakes := np.where(fractions > FRACTIONAL, fractions * sites.plug_costs, 0)).any():
        return []
    site = int(stakes.argmax())
    ranges = (low[site], floor(plugs[site])), (floor(plugs[site]) + 1, high[site])
    return [leaf._replace(range=leaf.range.with_site(site, *ends)) for ends in ranges]
