"""Diving (Sadykov et al. 2019): fix the blocks that the relaxation uses most, solve the rest again, and repeat."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, inf

from drtopt.solvers.search.state import Search

from .matrix import Columns
from .relaxation import Relaxation

CERTAIN = 0.9
TOLERANCE = 3e-4
ATTEMPTS = 3  # to find any block for the trips that are left


@dataclass(frozen=True)
class Dive:
    """Each step takes up to ``rounds`` of pricing, then fixes ``share`` of the open blocks, chosen with ``noise``.

    While its error is past ``rough`` a step takes five times as many more, within ``time_share`` of the time left.
    """

    rounds: int = 10
    share: float = 0.04
    noise: float = 0.0
    rough: float = 4e-3
    time_share: float = 1 / 12

    def run(
        self,
        start: Relaxation,
        search: Search,
        seconds: float,
        cutoff: float = inf,
        on_step: Callable[[Relaxation], None] | None = None,
    ) -> Columns | None:
        """Blocks for all the trips that can be served; None if the search ends, or they would pass ``cutoff``.

        Steps grow where that is needed to end within ``seconds``. ``on_step`` sees the relaxation before each fixing.
        """
        relaxation, deadline = start.copy(), search.seconds + seconds
        master, failures = relaxation.master, 0
        while len(master.open_trips) and failures < ATTEMPTS:
            began = search.seconds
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
