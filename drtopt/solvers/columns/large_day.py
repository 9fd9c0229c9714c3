"""The column phase of a large day. It starts from the smoothed flow, and gives most of its time to dives.

There are three sizes of dive. A *whole* dive starts from the root relaxation. A *half* dive starts from where the last
whole one had fixed half of the trips. A *small* dive frees a few blocks of the best schedule.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from math import inf

import numpy as np

from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.network import Network
from drtopt.solvers.search.state import Search

from .block_relaxation import BlockRelaxation
from .core import CorePhase
from .diving import Dive
from .matrix import Columns
from .pricing import FINEST, Cut, Pricer
from .relaxation import STEP_SIZES, Stop

LARGE_DAY = 1500  # trips
ROUNDS = 80  # before the first dive, and between two proofs
ROOT_SHARE, PROOF_SHARE = 0.08, 0.25  # of the time left
SHORT_STEP_FACTOR = 3  # on the root's rounds and share, where long blocks have given its master shorter steps
LEAST_PROOF_SHARE = 0.09  # of the budget
# Without a time limit, there are at most PROOFS proofs. Proofs after the first, and half dives, are each also limited
# to REPEATED_TRIPS divided by the number of trips.
PROOFS, REPEATED_TRIPS = 3, 15_000
PROGRESS = 2e-5  # the share by which a proof must raise the bound for another to follow
DIVE = Dive(rounds=20, rough=2e-3, time_share=0.06)
NOISE = 0.1  # of every dive but the first
CAP_FROM = 0.5  # the share of the trips that a dive has fixed when it settles on a number of buses
HALF_DIVE_EVERY = 7  # dives
# A dive's tail is its last TAIL_TRIPS trips. It is repeated up to TAIL_DIVES times, in TAIL_SHARE of the time left.
TAIL_TRIPS, TAIL_DIVES, TAIL_SHARE = 500, 6, 0.5


def is_large(network: Network) -> bool:
    return len(network) >= LARGE_DAY


def counting_pricer(network: Network) -> Pricer:
    """A pricer whose last row limits the number of buses.

    The limit, one for each trip, is idle until a dive lowers it.
    """
    return Pricer(network, [Cut(np.ones(len(network.options)), len(network))])


class LargeDayPhase(CorePhase):
    """``root`` must be close to solved already, and have a ``counting_pricer``."""

    first_dive_share, restart_share = 0.92, 0.0

    def __init__(
        self, search: Search, polish: Callable[[Ints | None], object], branching: bool, root: BlockRelaxation
    ) -> None:
        super().__init__(search, polish, branching, root)
        self._dive_seconds, self._half_seconds, self._next_dive = 0.0, 0.0, inf
        self._redives = count()
        self._most_repeats = inf if search.time_limit else REPEATED_TRIPS // len(search.network)
        self._bus_cost = self.pricer.least_fixed[self.pricer.options].min()
        self._least_proof_seconds = LEAST_PROOF_SHARE * (search.budget or 0.0)
        self._half_way: BlockRelaxation | None = None  # of the last whole dive

    def prepare(self) -> None:
        factor = 1 if self.root.step_sizes == STEP_SIZES else SHORT_STEP_FACTOR
        self.root.converge(0, factor * ROUNDS, self.search.timer(factor * ROOT_SHARE * self.search.seconds_left))

    def tighten(self, seconds: float) -> None:
        """Alternate rounds and proofs while the bound rises. It sets its own time, and ignores ``seconds``."""
        search, root = self.search, self.root.copy()
        deadline, proofs, best = search.seconds + self._proof_seconds(), 0, -inf
        most_proofs = inf if search.time_limit else min(PROOFS, 1 + self._most_repeats)
        root.resolution = FINEST
        is_short = deadline - search.seconds < self._dive_seconds / 3
        while not search.over and search.seconds < deadline and proofs < most_proofs:
            if not is_short:
                root.converge(0, ROUNDS, search.timer(0.5 * (deadline - search.seconds)))
            settled = root.settled(self._before_proof(0.85 * (deadline - search.seconds)))
            bound = settled.prove(FINEST, lambda: search.over)
            search.raise_bound(bound, self.relaxes)
            search.report()
            root.master.add(settled.master.pool)
            if is_short or bound < (1 + PROGRESS) * best:
                break
            proofs, best = proofs + 1, bound
        root.resolution, self.root, self._least_proof_seconds = self.root.resolution, root, 0.0

    def _before_proof(self, seconds: float) -> Stop:
        """A timer that ends after ``seconds``, or when only a proof's time is left: about a round for each depot."""
        search, began, rounds = self.search, self.search.seconds, count()
        stop, depots = search.timer(seconds), len(self.pricer.net.depots)
        return lambda: stop() or search.seconds_left < depots * (search.seconds - began) / max(next(rounds), 1)

    def _proof_seconds(self) -> float:
        """The time for ``tighten``: ``PROOF_SHARE`` of what is left, or most of it if no half dive would fit
        afterwards.

        In that case the bound gains more from the time than small dives would.
        """
        left = self.search.seconds_left
        share = PROOF_SHARE if (1 - PROOF_SHARE) * left > self._half_seconds else 0.85
        return min(max(share * left, self._least_proof_seconds), left)

    @property
    def _diving_seconds(self) -> float:
        """The time left, less that kept for a proof that is still due. Haste costs a dive little, and a proof much."""
        left = self.search.seconds_left
        return max(left - self._least_proof_seconds, left / 2)

    def dive(self, seconds: float, noise: float = 0.0) -> Columns | None:
        search, began = self.search, self.search.seconds
        blocks = self._dive_from(self.root, min(seconds, self._diving_seconds), noise)
        self._dive_seconds = search.seconds - began
        self._next_dive = search.seconds + 2 * self._dive_seconds if search.time_limit else inf
        return blocks

    def _dive_from(self, start: BlockRelaxation, seconds: float, noise: float, more_buses: int = 0) -> Columns | None:
        """Dive, and half way cap the number of buses at the relaxation's own, rounded, plus ``more_buses``.

        Without the cap, a fraction of a bus that is left at the end would cost a whole one.
        """
        search, capped_at, tails = self.search, None, list[BlockRelaxation]()

        def on_step(relaxation: BlockRelaxation) -> None:
            nonlocal capped_at
            master = relaxation.master
            done = 1 - len(master.open_trips) / master.rows.trips
            if capped_at is not None:
                self._review_cap(relaxation)
                if not tails and len(master.open_trips) <= TAIL_TRIPS:
                    tails.append(relaxation.copy())
            elif done > CAP_FROM:
                relaxation.resolution, capped_at = FINEST, search.seconds
                if start is self.root:
                    self._half_way = relaxation.copy()
                master.room[-1] = max(round(master.buses), 1) + more_buses
            search.report(0.1 + 0.7 * done)

        blocks = replace(DIVE, noise=noise, refills=True).run(start, search, seconds, on_step=on_step)
        if start is self.root and capped_at is not None:
            self._half_seconds = search.seconds - capped_at
        return self._best_ending(blocks, tails[0]) if blocks is not None and tails else blocks

    def _review_cap(self, relaxation: BlockRelaxation) -> None:
        """Raise the cap by one bus if it is used up, or if its dual says that a further bus would pay for itself."""
        master = relaxation.master
        master.room[-1] += -master.duals[-1] > self._bus_cost or master.room[-1] < 0.5

    def _best_ending(self, blocks: Columns, tail: BlockRelaxation) -> Columns:
        """The cheapest of ``blocks`` and some repeats of their dive from ``tail``.

        By chance, a dive's last steps lose either next to nothing or a whole bus. They are repeated while the schedule
        costs half a bus more than the tail's relaxation.
        """
        search, cost, seconds = self.search, self.pricer.rows.cost, 0.0
        deadline = search.seconds + TAIL_SHARE * (search.seconds_left - self._least_proof_seconds)

        def again(start: BlockRelaxation) -> Columns | None:
            return replace(DIVE, noise=NOISE).run(start, search, self._diving_seconds, cost(blocks), self._review_cap)

        for _ in range(TAIL_DIVES):
            began = search.seconds
            if cost(blocks) < tail.master.dual_value + self._bus_cost / 2 or began + seconds >= deadline:
                break
            other = self.cheapest_dive(tail, [again] * self.dives_at_once)
            seconds = search.seconds - began
            blocks = other if other is not None and cost(other) < cost(blocks) else blocks
        return blocks

    def branch(self, seconds: float) -> None:
        """A branch costs as much as all the rest, so it is only for the smaller days, or for a long time limit."""
        has_time, is_smaller = seconds > 4 * self._dive_seconds, len(self.search.network) < 2 * LARGE_DAY
        if has_time and (self.search.time_limit or is_smaller):
            super().branch(seconds)

    def redive(self) -> Columns | None:
        """A whole dive if one is due, a half dive at every ``HALF_DIVE_EVERY``-th call, and otherwise a small one.

        Half dives pay because most of a dive's loss comes in its second half.
        """
        search, (turn, place) = self.search, divmod(next(self._redives), HALF_DIVE_EVERY)
        if search.seconds >= self._next_dive and search.seconds_left > 1.5 * self._dive_seconds:
            return self.dive(0.9 * search.seconds_left, NOISE)
        is_affordable = search.seconds_left > 0.7 * self._half_seconds and turn < self._most_repeats
        if place == 0 and self._half_way and is_affordable:
            return self._dive_from(self._half_way, 0.9 * search.seconds_left, NOISE, more_buses=1 - turn % 2)
        return super().redive()
