"""A search that keeps the cost of its best plan beside a lower bound, and is over when they meet."""

import math
from collections.abc import Callable

from drtopt.model.result import Progress

from .watch import Watch

OPTIMAL_GAP = 1e-6
LONGEST_SILENCE = 1.0  # seconds


class BoundedSearch(Watch):
    """``best_violation`` is 0 once the best plan is feasible. The bound omits the settings in ``bound_relaxes``."""

    best_cost = best_violation = math.inf
    lower_bound: float | None = None
    bound_relaxes: tuple[str, ...] = ()
    _reported = 0.0

    @property
    def feasible(self) -> bool:
        return self.best_violation == 0

    @property
    def proven(self) -> bool:
        """Whether the best plan meets the bound."""
        bound = self.lower_bound
        return bound is not None and self.feasible and self.best_cost - bound <= OPTIMAL_GAP * self.best_cost

    @property
    def over(self) -> bool:
        """Whether the time is up, the user has stopped the run, or the best plan is proven optimal."""
        return self.seconds_left <= 0 or self.proven

    def part(self, seconds: float, on_progress: Callable[[Progress], None] | None = None) -> "BoundedSearch":
        """A fresh search of something else, which has these seconds, and stops when this one is told to."""
        limit = max(seconds, 1e-3)
        part = BoundedSearch(self.seed, limit if self.time_limit else None, on_progress, self.stop, self._clock)
        part.budget, part.random = limit, self.random
        return part

    def timer(self, seconds: float) -> Callable[[], bool]:
        """A function that says whether ``seconds`` have passed, or the search is over."""
        deadline = self.seconds + seconds
        return lambda: self.seconds > deadline or self.over

    def raise_bound(self, bound: float, relaxes: tuple[str, ...] = ()) -> None:
        """Keep a true lower bound if it is the highest so far."""
        if self.lower_bound is None or bound > self.lower_bound:
            self.lower_bound, self.bound_relaxes = float(bound), relaxes

    def report(self, done: float = 0.0, mean_cost: float | None = None) -> None:
        """Record a generation or round. ``done`` is the share used of a budget other than time."""
        self._reported = self.seconds
        self.record(done, self._cost_to_report(), mean_cost, self.lower_bound)

    def report_if_due(self) -> None:
        if self.seconds >= self._reported + LONGEST_SILENCE:
            self.report()

    def _cost_to_report(self) -> float | None:
        return self.best_cost if self.feasible else None
