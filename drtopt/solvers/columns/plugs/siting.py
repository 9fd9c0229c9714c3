"""The search for blocks and charges together with the number of plugs at each candidate site.

The relaxation chooses the sites and the first numbers. Dives need whole plugs, so they run with the numbers fixed, and
a best-first search tries the neighbouring ones.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import permutations
from math import inf
from typing import NamedTuple

import numpy as np

from drtopt.problems.array_types import Floats, Ints
from drtopt.solvers.columns.matrix import Columns
from drtopt.solvers.columns.pricing import FINEST
from drtopt.solvers.search.state import Search

from .phase import BOUND_AFTER, ROUGH_ENOUGH, TOLERANCE, PlugPhase
from .pricing import GridPricer
from .ranges import RangeRelaxation, choose_sites
from .site_bound import branch_on_plugs
from .sites import PlugRange

TRIAL_DIVES, TRIAL_ROUNDS = 3, 40  # in a trial of other numbers of plugs
# If the search has a limit on dives, it allows this many trials of other plugs, and leaves of the bound, for each.
TRIALS_PER_DIVE, LEAVES_PER_DIVE = 1, 1
REFUSED_TRIAL = 0.2  # what a trial counts for if the relaxation rules it out
ROOT_SHARE, LEAF_SHARE = 0.4, 0.2  # of the bound's time
CONVERGING = 0.65  # of a proof's time; the rest is for settling its duals
ROUGH_NOISE = 0.005  # the share of the cost below which a rough relaxation cannot tell plans apart
ROUNDS_FOR_FINER = (300, 1500)  # that the bound must have time for, to use each finer grid


class SitedPlan(NamedTuple):
    """Blocks with their cost, plugs included, and the relaxation that they came from."""

    cost: float
    blocks: Columns
    node: RangeRelaxation | None


class SitingPhase(PlugPhase):
    """A plug phase that also chooses how many plugs each candidate site gets.

    ``node`` is the relaxation with the numbers now being tried. ``blocks`` and ``cost`` are the best schedule with
    those numbers, and its cost without the plugs. ``best`` is the best plan with any numbers, plugs included.
    """

    def __init__(self, search: Search, individual: Ints, seconds: float) -> None:
        self.node: RangeRelaxation | None = None
        self.best: SitedPlan | None = None
        self._hints: list[Floats] = []  # numbers of plugs to try first
        self._dives, self._next_trials = inf, BOUND_AFTER
        super().__init__(search, individual, seconds)
        self.root.looks_twice = True  # it has many relaxations to solve, and a second thread has little else to do

    def run(self, dives: float) -> None:
        self._dives = dives
        super().run(dives)
        self._return_to_best()

    def prepare(self) -> None:
        """Choose the sites and their plugs, and solve the relaxation with those."""
        search = self.search
        seconds = 0.3 * search.seconds_left
        choosing, stop = search.timer(0.8 * seconds), search.timer(seconds)
        widest = RangeRelaxation(self.pricer, PlugRange.widest(self.pricer.model), self.root)
        began, solving = search.seconds, search.timer(0.45 * seconds)
        self._solve_roughly(widest.relaxation, self._rounds, solving)
        if not (solving() or self._is_rough):
            widest.relaxation.resolution = 1
            widest.solved(2 * self._rounds, solving)
        self._widest, self._round_seconds = widest, (search.seconds - began) / widest.relaxation.rounds
        chosen = choose_sites(widest, self._rounds // 3, choosing, self._is_rough * ROUGH_NOISE * widest.value)
        node = chosen.with_plugs(chosen.rounded())
        if not self._is_rough:
            node.relaxation.resolution = FINEST
            node.relaxation.converge(TOLERANCE, self._rounds, stop)
        self._move_to(node)

    def before_dive(self, dive: int, dives: float) -> None:
        if dive == min(BOUND_AFTER, dives) and self._may_raise_bound(self._widest.estimate):
            self.bound(0.8 * self.search.seconds_left)
        if dive and dive == min(self._next_trials, dives) and not (self.search.over or self._is_rough):
            self._next_trials = 4 * dive if dives == inf else -1
            self._try_neighbours(0.6 * self.search.seconds_left)

    def offer(self, blocks: Columns | None) -> None:
        search, sites = self.search, self.pricer.sites
        search.evaluations += 1
        if blocks is None:
            return
        self.accept(blocks)
        if (cost := sites.rows.cost(blocks)) < inf:
            self._dived += [blocks] if self.pricer.model.costs.peak_per_kw else []
            cost += sites.daily_cost(sites.plugs_held(blocks))
            if self.best is None or cost <= self.best.cost:
                self.best = SitedPlan(cost, blocks, self.node)
                search.offer(search.network.encode(self.pricer.chains(blocks)), cost)

    def bound(self, seconds: float) -> None:
        """Prove the relaxation of every choice of plugs, and branch on them for the rest of the time."""
        search, stop, deadline = self.search, self.search.timer(seconds), self.search.seconds + seconds
        pricer = GridPricer(search.network.model, relaxed=True)

        def prove(node: RangeRelaxation, share: float = LEAF_SHARE, stake: float = inf) -> float:
            """Take ``share`` of the time, or all that is left while the node's error is worth more than ``stake``."""
            relaxation, began = node.relaxation, search.seconds
            due, last = search.timer(CONVERGING * share * seconds), search.timer(CONVERGING * (deadline - began))

            def is_done() -> bool:
                return last() or node.estimate > self._best_cost or (due() and node.value - node.estimate < stake)

            relaxation.converge(0, len(pricer.all_tasks(relaxation.master)), last)  # its error means nothing before
            relaxation.converge(TOLERANCE, 2 * self._rounds, is_done)
            settling = max(share * seconds, (search.seconds - began) / CONVERGING) * (0.95 - CONVERGING)
            settled = relaxation.settled(search.timer(min(settling, deadline - search.seconds)))
            return settled.prove(relaxation.resolution, lambda: search.over) + node.paid

        root = RangeRelaxation(pricer, self._widest.range, self._widest.relaxation)
        root.relaxation.master.add(self.root.master.pool)
        root.relaxation.resolution = sum(seconds >= rounds * self._round_seconds for rounds in ROUNDS_FOR_FINER)
        stake = root.sites.shared_costs.sum() + root.sites.plug_costs.sum()  # about the most that branching could add
        bound = max(prove(root, ROOT_SHARE, stake), search.lower_bound or 0.0)
        lowest = branch_on_plugs(root, bound, prove, LEAVES_PER_DIVE * self._dives, stop)
        if lowest.solved.relaxation.error < ROUGH_ENOUGH:
            self._hints.append(lowest.solved.rounded(lowest.range))
        search.raise_bound(lowest.bound, pricer.relaxes)

    @property
    def _best_cost(self) -> float:
        return self.best.cost if self.best else inf

    def _try_neighbours(self, seconds: float) -> None:
        """Dive with other numbers of plugs, the most promising first, wherever the relaxation beats the best plan."""
        assert self.node is not None
        search, stop, trials = self.search, self.search.timer(seconds), 0.0
        queue: list[tuple[float, tuple[float, ...], RangeRelaxation]] = []
        seen = {tuple(self.node.range.high)}

        def queue_around(node: RangeRelaxation, cost: float) -> None:
            for change, plugs in [*((-inf, hint) for hint in self._hints), *self._neighbours(node)]:
                if tuple(plugs) not in seen:
                    seen.add(tuple(plugs))
                    heappush(queue, (min(cost, 2 * node.value) + change, tuple(plugs), node))

        queue_around(self.node, self.cost + self.node.paid)
        while queue and trials < TRIALS_PER_DIVE * self._dives and not stop():
            _, counts, parent = heappop(queue)
            node = parent.with_plugs(np.array(counts)).solved(TRIAL_ROUNDS, stop, self._best_cost)
            if node.estimate > self._best_cost or stop():
                trials += REFUSED_TRIAL
                continue
            trials += 1
            self._move_to(node)
            for dive in range(TRIAL_DIVES):
                if not stop():
                    is_fresh = dive == 0 and len(search.network) <= self.neighbourhood_trips[1]
                    self.offer(self.dive(search.seconds_left / 4) if is_fresh else self.redive())
            queue_around(node, self.cost + node.paid)
            search.report()
        self._return_to_best()

    def _neighbours(self, node: RangeRelaxation) -> Iterator[tuple[float, Floats]]:
        """Yield nearby numbers of plugs, each after a guess at the change in cost.

        A neighbour adds, removes or moves one plug, closes or moves one site, or closes all. Where plugs cost nothing,
        an open site has as many as it may.
        """
        sites, plugs, most = node.sites, node.range.high, self._widest.range.high
        fewer = np.where(sites.plug_costs > 0, np.maximum(plugs - 1, 0), 0)
        more = np.where(sites.plug_costs > 0, np.minimum(plugs + 1, most), most)
        numbers = sites.candidates.tolist()
        moves = [{site: count} for site in numbers for count in (fewer[site], more[site], 0)]
        moves += [{a: fewer[a], b: more[b]} for a, b in permutations(numbers, 2) if plugs[a]]
        moves += [{a: 0, b: min(max(plugs[a], more[b]), most[b])} for a, b in permutations(numbers, 2) if not plugs[b]]
        for move in [*moves, dict.fromkeys(numbers, 0)]:
            changed = plugs.copy()
            changed[list(move)] = list(move.values())
            yield sum(_change_in_cost(node, site, int(count)) for site, count in move.items()), changed

    def _move_to(self, node: RangeRelaxation) -> None:
        """Go on with these plugs, from as many of the best blocks as they can charge."""
        self.node, self.pricer, self.root = node, node.pricer, node.relaxation
        self.blocks, self.cost = self.pricer.rows.nothing, inf
        if self.best:
            blocks, ledger, kept = self.best.blocks, self.pricer.rows.ledger, []
            for row in np.argsort(-blocks.costs, kind="stable"):
                if ledger.fits(charges := blocks.charges[row : row + 1])[0]:
                    ledger = ledger.after(charges)
                    kept.append(row)
            self.offer(blocks[np.sort(np.array(kept, dtype=np.int64))])

    def _return_to_best(self) -> None:
        """Go on from the best plan, with only the plugs that it uses wherever plugs have a cost."""
        if self.best and self.node:
            node, plugs = self.best.node or self.node, self.pricer.sites.plugs_held(self.best.blocks)
            plugs = np.where((node.sites.plug_costs > 0) | (plugs == 0), plugs, self._widest.range.high)
            if (plugs != node.range.high).any():
                node = node.with_plugs(plugs)
                node.solved(TRIAL_ROUNDS, self.search.timer(0.1 * self.search.seconds_left))
            self._move_to(node)


def _change_in_cost(node: RangeRelaxation, site: int, count: int) -> float:
    """A guess at what ``count`` plugs at a site would add to the cost. It only sets the order of the trials.

    The relaxation is convex in the plugs, so one more saves less than the duals say, and each one fewer loses more.
    """
    place, now = node.sites.model.chargers[site], int(node.range.high[site])
    price, built = node.sites.plug_costs[site], place.daily_cost(count) - place.daily_cost(now)
    worth = node.plug_worth(site) if now else price
    if count >= now:
        return built - 0.8 * worth * (count > now)
    return built + 1.25 * worth + 4 * max(worth, price) * (now - count - 1)
