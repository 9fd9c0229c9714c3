"""The relaxation whose columns are blocks: how each round prices them, and how a bound is proven."""

from collections.abc import Callable
from functools import partial
from heapq import heappop, heappush
from itertools import groupby
from math import inf

import numpy as np

from drtopt.problems.array_types import Flags, Floats
from drtopt.solvers.search.threads import together

from .labeller import MANY_TRIPS
from .master import Master
from .matrix import Columns
from .pricing import Pricer, Task
from .relaxation import Relaxation, Stop

# How a second pricing changes the duals, as shares of a trip's mean cost: the standard deviation of the noise, and the
# cut for trips of the blocks that were just found.
DUAL_NOISE, REPEAT_PENALTY = 0.004, 0.018


class BlockRelaxation(Relaxation):
    """With ``looks_twice``, a round on a large day also prices at perturbed duals, to find more varied blocks."""

    def __init__(self, pricer: Pricer, duals: Floats, trip_cost: float, random: np.random.Generator) -> None:
        penalty = 20 * max(trip_cost, pricer.least_fixed[np.isfinite(pricer.least_fixed)].max(initial=0))
        super().__init__(pricer.rows, duals, trip_cost, penalty, random)
        self.pricer, self.looks_twice = pricer, False
        self._lately_found = np.zeros(pricer.rows.trips, dtype=bool)

    @classmethod
    def around(cls, pricer: Pricer, blocks: Columns, random: np.random.Generator) -> "BlockRelaxation":
        """A relaxation whose first duals sum to the cost of ``blocks``.

        Each trip's dual is its own least cost, plus a share of the rest by its duration. The cost of each extra column,
        such as a site's peak power, is spread evenly over its rows.
        """
        trips, running = pricer.net.trips, pricer.least_running
        served = blocks.use[: len(trips)].sum()
        trip_cost = max(blocks.costs.sum() / served if served else running.mean(), running.mean(), 1e-3)
        weights, duals = trips["end"] - trips["start"] + 10, np.zeros(len(pricer.rows.limits))
        duals[: len(trips)] = running + (trip_cost * len(trips) - running.sum()) * weights / weights.sum()
        extras = pricer.rows.extras
        duals += (extras.costs / np.diff(extras.matrix.indptr)) @ extras.matrix
        return cls(pricer, duals, trip_cost, random)

    def _estimated_bound(self) -> float:
        return self.pricer.bound(self.master, self._least_reduced_costs)

    def _step_and_price(self) -> list[Columns]:
        """Take a master step and price at the new duals. Returns the columns found.

        Any second pricings use the duals from before the step, so that they can run beside it. The step itself is not
        split over threads, since each column's move depends on the one before. The first pricing waits for it, because
        on stale duals the relaxation converges more slowly than the overlap gains.
        """
        master, pricer, second_pricings = self.master, self.pricer, list[Callable[[], list[Columns]]]()
        if self.looks_twice and len(master.open_trips) >= MANY_TRIPS:
            kinds = np.unique(pricer.kinds[pricer.option_duals(master) > -inf])
            kinds = kinds[(pricer.net.types["electric"][kinds] > 0) | (len(kinds) == 1)]
            second_pricings = [
                partial(self._price_perturbed, master.snapshot(), kind, self._lately_found) for kind in kinds
            ]

        def step_then_price() -> list[Columns]:
            master.step()
            return self._price_types()

        return [columns for found in together([step_then_price, *second_pricings]) for columns in found]

    def _price_types(self) -> list[Columns]:
        """With many trips, each vehicle type is priced on a thread of its own."""
        master, pricer = self.master, self.pricer
        tasks = [task._replace(is_thorough=self._is_thorough) for task in pricer.tasks(master, self.rounds)]
        if len(master.open_trips) < MANY_TRIPS or not tasks:
            return [self._price(master, tasks)]
        by_kind = [list(own) for _, own in groupby(tasks, lambda task: pricer.kinds[task.option])]
        found = together([partial(self._price, master.snapshot(), own) for own in by_kind])
        self._lately_found = found[0].use[: master.rows.trips] > 0
        return found

    def _price(self, master: Master, tasks: list[Task]) -> Columns:
        found = []
        for task in tasks:
            columns, self._least_reduced_costs[task.option, task.period] = self.pricer.price(
                master, task, self.resolution
            )
            found.append(columns)
        return found[0] if len(found) == 1 else Columns.join([master.rows.nothing, *found])

    def _price_perturbed(self, master: Master, kind: int, just_found: Flags) -> list[Columns]:
        """Price one vehicle type at perturbed duals, for a random depot. ``master`` must be a copy.

        The best blocks at one set of duals share most of their trips. To find others, this adds noise to the duals, and
        lowers those of the trips that the last round ``just_found`` in its blocks.
        """
        pricer, random, trips = self.pricer, master.random, master.rows.trips
        changes = self.trip_cost * (DUAL_NOISE * random.standard_normal(trips) - REPEAT_PENALTY * just_found)
        master.duals = master.duals + np.pad(changes, (0, len(master.duals) - trips))
        task = next(
            own for own in pricer.tasks(master, int(random.integers(2**20))) if pricer.kinds[own.option] == kind
        )
        return [pricer.price(master, task._replace(is_second=True), self.resolution)[0]]

    def prove(self, resolution: int, stop: Stop) -> float:
        """A true lower bound from the present duals; -inf if it is stopped before every block has been priced.

        Pricing covers the pull-out times in periods, and treats each block as if it pulled out at its period's end.
        Where a block's length is limited, that lets some overlong blocks through. So the period with the lowest reduced
        cost is halved and priced again, for as long as that can raise the bound.
        """
        master, pricer, found = self.master, self.pricer, [self.master.rows.nothing]
        master.price_out_extras()

        heap: list[tuple[float, Task]] = []

        def price(task: Task) -> tuple[Columns, float]:
            return (master.rows.nothing, -inf) if stop() else pricer.price(master, task, resolution, relax=True)

        def price_all(tasks: list[Task]) -> bool:
            """Whether none was stopped."""
            priced = together([partial(price, task) for task in tasks])
            for task, (columns, least) in zip(tasks, priced, strict=True):
                heappush(heap, (least, task))
                found.append(columns)
            return all(least > -inf for _, least in priced)

        if not price_all(pricer.all_tasks(master)):
            return -inf
        for _ in range(pricer.most_splits):
            if not heap or heap[0][0] >= 0 or stop() or not (halves := pricer.halves(master, heap[0][1])):
                break
            whole = heappop(heap)
            if not price_all(halves):
                heap = [whole, *(entry for entry in heap if entry[1] not in halves)]
                break
        master.add(Columns.join(found))
        return pricer.bound(master, {(task.option, number): least for number, (least, task) in enumerate(heap)})
