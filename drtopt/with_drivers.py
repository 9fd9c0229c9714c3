"""The ways to drivers' duties: for pieces of work that are given, and for the blocks of a result."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from joblib import cpu_count

from drtopt.model.duties import DriverWork, Duties
from drtopt.model.errors import InputError, require_number
from drtopt.model.model import Model
from drtopt.model.reliefs import Reliefs
from drtopt.model.result import Progress, Result
from drtopt.problems.timetable.network import Network
from drtopt.solvers.duties.search import search_duties, work_budget
from drtopt.solvers.search.bounded import BoundedSearch
from drtopt.solvers.search.solver import Solver
from drtopt.solvers.search.threads import using_threads
from drtopt.solvers.search.watch import watching
from drtopt.solvers.staffing.rounds import Searches, staff_and_change


@dataclass(frozen=True, kw_only=True)
class Budget:
    """What a search for duties may use, and whom it tells. The fields are the arguments of ``solve_duties``."""

    time_limit: float | None = None
    threads: int | None = None
    seed: int = 0
    on_progress: Callable[[Progress], None] | None = None
    stop: threading.Event | None = None

    @classmethod
    def of(cls, solver: Solver, seed: int) -> "Budget":
        return cls(time_limit=solver.time_limit, threads=getattr(solver, "threads", None), seed=seed)

    @contextmanager
    def searching(self, pieces: int) -> Iterator[BoundedSearch]:
        with watching() as clock, using_threads(self.threads or cpu_count()):
            search = BoundedSearch(self.seed, self.time_limit, self.on_progress, self.stop, clock)
            with search.within_work(work_budget(pieces)):
                yield search


def solve_duties(
    work: DriverWork,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Duties:
    """Duties for pieces of work such as ``read_bdsp`` gives, with a lower bound. The validator has accepted them.

    Without a ``time_limit`` in seconds, a seed repeats exactly. Raises InfeasibleError if a piece gets no driver.
    """
    if not isinstance(work, DriverWork):
        raise InputError(f"work is {work!r:.60}; give what read_bdsp returns. For a timetable, use solve(duties=...).")
    require_number("seed", seed, whole=True)
    for key, value in (("time_limit", time_limit), ("threads", threads)):
        if value is not None:
            require_number(key, value, above=True, whole=key == "threads")

    def report(progress: Progress) -> None:
        best, bound = (cost and work.rules.pay(cost) for cost in (progress.best_cost, progress.lower_bound))
        if on_progress:
            on_progress(replace(progress, best_cost=best, lower_bound=bound))

    budget = Budget(time_limit=time_limit, threads=threads, seed=seed, on_progress=report, stop=stop)
    with budget.searching(len(work.pieces)) as search:
        return search_duties(work, search)


def paid_by_the_hour(model: Model, pay: float) -> Model:
    """The model in which blocks are searched before they have duties: a driver for each hour that a bus is out."""
    return replace(model, fleet={name: replace(bus, hourly_cost=pay) for name, bus in model.fleet.items()})


def with_duties(result: Result, reliefs: Reliefs, budget: Budget, network: Network | None = None) -> Result:
    """The result with duties, whose pay replaces the hourly cost. Given its ``network``, the blocks may change.

    The solver's bound was for drivers paid by the hour, so it no longer holds.
    """
    if not result.schedule.vehicles:
        return result
    with budget.searching(len(result.model.instance.trips)) as search:
        if network is None:
            plan, changes = Searches(reliefs, search).staff(result.schedule), None
        else:
            plan, changes = staff_and_change(network, reliefs, result.schedule, search)
    return replace(
        result,
        schedule=plan.schedule,
        duties=plan.duties,
        gap_of_blocks=result.gap,
        block_changes=changes,
        lower_bound=None,
        bound_relaxes=(),
        search_seconds=result.search_seconds + search.seconds,
        interrupted=result.interrupted or search.stop.is_set(),
    )
