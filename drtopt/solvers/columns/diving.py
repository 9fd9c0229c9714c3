"""Diving (Sadykov et al. 2019): fix the blocks that the relaxation uses most, solve the rest again, and repeat."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, inf
from typing import TypeVar

from drtopt.solvers.search.bounded import BoundedSearch

from .matrix import Columns
from .relaxation import Relaxation

CERTAIN = 0.9  # a block that the relaxation uses to this amount is fixed, beyond a step's share
TOLERANCE = 3e-4  # the error at which a step's relaxation counts as solved
ATTEMPTS = 3  # to find any block for the trips that are left
Relaxed = TypeVar("Relaxed", bound=Relaxation)


@dataclass(frozen=True)
class Dive:
    """The settings of a dive. Each of its steps solves the relaxation a little further, and fixes some blocks."""

    rounds: int = 10  # the most rounds of column generation in a step
    share: float = 0.04  # of the buses still to be chosen, that a step fixes
    noise: float = 0.0  # the most by which a block's amount is raised at random before ranking, as a share
    rough: float = 4e-3  # if the error is still above this, the step takes up to five times as many further rounds
    time_share: float = 1 / 12  # of the dive's time left, that one step may take
    refills: bool = False  # each step begins with the relaxation's `refill`, which only one thread may call at a time

    def run(
        self,
        start: Relaxed,
        search: BoundedSearch,
        seconds: float,
        cutoff: float = inf,
        on_step: Callable[[Relaxed], None] | None = None,
    ) -> Columns | None:
        """Blocks for all the trips that can be served; None if the search ends, or they would pass ``cutoff``.

        Steps grow where that is needed to end within ``seconds``. ``on_step`` sees the relaxation before each fixing.
        """
        relaxation, deadline = start.copy(), search.seconds + seconds
        master, failures = relaxation.master, 0
        while len(master.open_trips) and failures < ATTEMPTS:
            began = search.seconds
            if self.refills:
                relaxation.refill(master)
            # A dive that is late still needs some rounds to find blocks for its last trips.
            stop = search.timer(search.seconds_left if failures else (deadline - began) * self.time_share)
            relaxation.converge(TOLERANCE, self.rounds, stop)
            if relaxation.error > self.rough and relaxation.estimate <= cutoff and not stop():
                relaxation.converge(self.rough, 5 * self.rounds, stop)
            if relaxation.estimate > cutoff or search.over:
                return None
            if on_step:
                on_step(relaxation)
            # Fixing a share at each step leaves work that sums to about this step's time over that share.
            left = min(deadline - search.seconds, search.seconds_left)
            share = max(self.share, (search.seconds - began) / left) if left > 0 else 1.0
            blocks = master.most_used(max(ceil(min(share, 1) * master.buses - 0.5), 1), CERTAIN, self.noise)
            failures = 0 if len(blocks) else failures + 1
            relaxation.fix(blocks)
        return master.fixed
