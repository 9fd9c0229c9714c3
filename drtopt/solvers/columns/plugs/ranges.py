"""The relaxation with a range of plugs at each candidate site, and what it says about how many to build."""

from math import inf

import numpy as np

from drtopt.problems.array_types import Floats
from drtopt.solvers.columns.block_relaxation import BlockRelaxation
from drtopt.solvers.columns.relaxation import Stop

from .pricing import GridPricer
from .sites import SLOTS, PlugRange

TOLERANCE = 1e-3
UNUSED = 0.03  # of a plug
ROUND_UP_FROM = 0.25  # whole buses cannot share plugs as evenly as fractions do


class RangeRelaxation:
    """The relaxation in which each candidate site may have any number of plugs in a range, fractions included.

    It pays for the plugs that it uses. A site's own daily cost counts only if its range starts above 0. It starts from
    the columns and duals of ``parent``, which may be of any other range.
    """

    def __init__(self, pricer: GridPricer, plug_range: PlugRange, parent: BlockRelaxation) -> None:
        self.pricer, self.range = pricer.within(plug_range), plug_range
        self.sites, old = self.pricer.sites, parent.master
        self.paid = self.sites.daily_cost(plug_range.low)  # the cost that the master does not see
        self.relaxation = BlockRelaxation(self.pricer, old.duals, parent.trip_cost, old.random)
        self.relaxation.resolution, self.relaxation.looks_twice = parent.resolution, parent.looks_twice
        self.relaxation.report = parent.report
        master, blocks = self.relaxation.master, old.pool.options >= 0
        master.add(old.pool[blocks], old.amounts[blocks])
        for extra, site in enumerate(self.sites.bought.tolist()):
            low, high = plug_range.low[site], plug_range.high[site]
            master.amounts[extra] = np.clip(self._most_load(site), low, high) - low
            if not (duals := self.sites.by_slot(master.duals, site)).any():
                duals[:] = -self.sites.plug_costs[site] / SLOTS

    def within(self, plug_range: PlugRange) -> "RangeRelaxation":
        return RangeRelaxation(self.pricer, plug_range, self.relaxation)

    def with_site(self, site: int, low: float, high: float) -> "RangeRelaxation":
        return self.within(self.range.with_site(site, low, high))

    def solved(self, rounds: int, stop: Stop, cutoff: float = inf) -> "RangeRelaxation":
        """Itself, once it has converged or is plainly dearer than ``cutoff``."""
        self.relaxation.converge(TOLERANCE, rounds, lambda: stop() or self.estimate > cutoff)
        return self

    @property
    def value(self) -> float:
        """The best guess at its optimum: the duals' value, with the cost of the range's low ends."""
        return self.relaxation.master.dual_value + self.paid

    @property
    def estimate(self) -> float:
        """A guess at its optimum that errs low, since it allows for blocks of negative reduced cost."""
        return self.relaxation.estimate + self.paid

    @property
    def plugs(self) -> Floats:
        """The plugs that it uses at each charger, held within the range."""
        plugs, bought = self.range.low.copy(), self.sites.bought
        for site in self.sites.candidates.tolist():
            plugs[site] = np.clip(self._most_load(site), self.range.low[site], self.range.high[site])
        plugs[bought] = self.range.low[bought] + self.relaxation.master.amounts[: len(bought)]
        return np.minimum(plugs, self.range.high)

    def rounded(self, within: PlugRange | None = None) -> Floats:
        """Its plugs as whole numbers, in its range or ``within`` another.

        If plugs cost nothing, a used site gets all.
        """
        low, high = within or self.range
        plugs = np.clip(self.plugs, low, high)
        return np.where(
            self.sites.plug_costs > 0, np.ceil(plugs - ROUND_UP_FROM).clip(low, high), np.where(plugs > UNUSED, high, 0)
        )

    def with_plugs(self, plugs: Floats) -> "RangeRelaxation":
        return self.within(PlugRange(plugs, plugs))

    def plug_worth(self, site: int) -> float:
        """What the duals would pay for one more plug."""
        return float(-self.sites.by_slot(self.relaxation.master.duals, site).sum())

    def _most_load(self, site: int) -> float:
        """The mean number of plugs in use at a site in its busiest slot."""
        master = self.relaxation.master
        return float(self.sites.by_slot((master.amounts * (master.pool.options >= 0)) @ master.pool.matrix, site).max())


def choose_sites(start: RangeRelaxation, rounds: int, stop: Stop, negligible: float = 0.0) -> RangeRelaxation:
    """Open or close each site, the least used first, whichever makes the relaxation cheaper.

    This is the drop heuristic of facility location. After ``stop``, or if its cost is ``negligible``, a site opens if
    it uses half a plug.
    """
    node = start
    while len(undecided := np.flatnonzero((node.range.low == 0) & (node.range.high > 0))):
        plugs = node.plugs
        site = int(undecided[plugs[undecided].argmin()])
        opened, closed = node.with_site(site, 1, node.range.high[site]), node.with_site(site, 0, 0)
        if plugs[site] < UNUSED or stop() or node.sites.shared_costs[site] < negligible:
            node = opened if plugs[site] >= 0.5 else closed
            continue
        if_opened = node.value + node.sites.shared_costs[site]
        if plugs[site] < 1:
            if_opened = opened.solved(rounds, stop).value
        closed.solved(rounds, stop, if_opened)
        if not stop():
            node = opened if if_opened < closed.value else closed
    # Sites that only pay together, as a depot and a terminus may, each look worth keeping while the other is open.
    closed = node.with_plugs(PlugRange.widest(node.sites.model).low)
    if (node.range.low > closed.range.low).sum() > 1 and not stop() and node.sites.shared_costs.sum() >= negligible:
        cost = node.solved(rounds, stop).value
        if closed.solved(rounds, stop, cost).value < cost and not stop():
            return closed
    return node
