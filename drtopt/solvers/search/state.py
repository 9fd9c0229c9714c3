"""The state that every part of one search shares: the best schedule and the bound."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from numbers import Real

from numpy.typing import ArrayLike

from drtopt.model.errors import OperatorError
from drtopt.model.result import Progress
from drtopt.model.schedule import Block, Charge, Schedule
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.evaluation import assign
from drtopt.problems.timetable.network import Network
from drtopt.solvers.work import WorkClock
from drtopt.validator.replay import replay

from .bounded import BoundedSearch
from .watch import Clock, watching

SHOWN_VIOLATIONS = 5


class Search(BoundedSearch):
    """What a solver works with, and hands its schedules to.

    ``network`` holds the trips, and ``random`` is a NumPy generator from the run's seed. ``best`` is the best
    individual so far, or None; at the start it is the warm start. ``seconds_left`` is inf without a time limit.
    """

    def __init__(
        self,
        network: Network,
        seed: int = 0,
        time_limit: float | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
        clock: Clock | WorkClock | None = None,
    ) -> None:
        super().__init__(seed, time_limit, on_progress, stop, clock)
        self.network = network
        self.best: Ints | None = None
        self.plan: list[Block] | None = None  # blocks whose types, depots and charges the solver chose itself
        self.submitted: Schedule | None = None  # the cheapest from `submit_blocks`
        self.front: tuple[Schedule, ...] = ()  # the Pareto front, if there are several objectives

    def fork(
        self, seconds: float, on_progress: Callable[[Progress], None] | None = None, network: Network | None = None
    ) -> "Search":
        """A fresh search, by default of the same network, which stops when this one is told to."""
        limit, network = None if seconds == math.inf else max(seconds, 1e-3), network or self.network
        fork = Search(network, self.seed, limit if self.time_limit else None, on_progress, self.stop, self._clock)
        fork.budget = limit
        return fork

    def submit(self, individual: ArrayLike) -> bool:
        """Check and price a successor array, and keep it if it is the best so far."""
        self.evaluations += 1
        return self.evaluate_and_offer(self.network.checked([individual])[0])

    def submit_blocks(self, blocks: Iterable[Block]) -> bool:
        """Validate a plan that has its own types, depots and charges.

        Keep it if it is the cheapest submitted this way.
        """
        self.evaluations += 1
        schedule = replay(self.network.model, [_well_formed(block) for block in blocks])
        if schedule.violations:
            raise refusal(schedule)
        better = self.submitted is None or schedule.total_cost < self.submitted.total_cost
        if better:
            self.submitted = schedule
        return better

    def offer(self, individual: Ints, cost: float, violation: float = 0.0) -> bool:
        """Keep an evaluated individual if it is the best so far."""
        better = (violation, cost + 1e-9) < (self.best_violation, self.best_cost)
        if better:
            self.best, self.best_cost, self.best_violation = individual.copy(), float(cost), float(violation)
        return better

    def evaluate_and_offer(self, individual: Ints) -> bool:
        """Price an individual that is known to be well formed, and keep it if it is the best so far."""
        cost, violation, _ = assign(self.network.arrays, individual)
        return self.offer(individual, cost, violation)

    def offer_blocks(self, blocks: Iterable[Block], cost: float) -> bool:
        network = self.network
        return self.offer(network.encode(network.block(block.trip_ids) for block in blocks), cost)

    def _cost_to_report(self) -> float | None:
        costs = [self.best_cost] * self.feasible + ([self.submitted.total_cost] if self.submitted else [])
        return min(costs, default=None)


def refusal(schedule: Schedule) -> OperatorError:
    """The error for a plan that breaks rules, with the first few of them."""
    shown, others = schedule.violations[:SHOWN_VIOLATIONS], schedule.violations[SHOWN_VIOLATIONS:]
    return OperatorError(f"its plan is not valid. {' '.join(shown)}" + f" And {len(others):,} more." * bool(others))


def _well_formed(block: Block) -> Block:
    """The block, if the validator can read it."""
    if not isinstance(block, Block):
        raise OperatorError(f"{block!r:.60} is no drtopt.Block. For lists of trip numbers, use network.encode.")
    for step in (*(step for step in block.steps if not isinstance(step, str)), *block.overnight):
        if not isinstance(step, Charge):
            raise OperatorError(f"a block holds {step!r:.60}. Its steps are trip ids, as text, and drtopt.Charge.")
        if not all(isinstance(value, Real) and math.isfinite(value) for value in (step.start, step.end, step.kwh)):
            raise OperatorError(f"a block holds {step!r}. Its start, end and kwh must be finite numbers.")
    return block


@contextmanager
def searching(
    network: Network,
    seed: int = 0,
    time_limit: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Iterator[Search]:
    with watching() as clock:
        yield Search(network, seed, time_limit, on_progress, stop, clock)
