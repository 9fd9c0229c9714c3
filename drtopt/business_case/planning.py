"""Plans the days of a sample for one option after another."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from threading import Event

from drtopt.api import solve
from drtopt.model.costs import Costs
from drtopt.model.demand import Demand
from drtopt.model.errors import DrtoptError
from drtopt.model.fleet import VehicleType
from drtopt.model.instance import Instance
from drtopt.model.labour import LabourRules
from drtopt.model.result import Progress, Result
from drtopt.model.rules import Rules
from drtopt.solvers.search.solver import Solver

from .settings import BusinessCase
from .year import Case, Day, Option

USUAL_SERVICE_DAYS, DAYS_IN_A_YEAR = 300, 365
OWNED_COST_SHARE = 0.01  # of its daily cost, which a search is charged for a bus that is paid for in any case


class StoppedError(DrtoptError):
    """The user has stopped the run."""


def sampled_days(days: Sequence[tuple[str, Instance | Demand]], case: BusinessCase, is_week: bool = False) -> list[Day]:
    """Each named day stands for an equal part of the year. Days with the same trips are planned once."""
    service_days = case.service_days or (DAYS_IN_A_YEAR * len(days) / 7 if is_week else USUAL_SERVICE_DAYS)
    alike = defaultdict(list)
    for name, given in days:
        alike[name if isinstance(given, Demand) or given.demand else _work_of(given)].append((name, given))
    return [
        Day(tuple(name for name, _ in same), same[0][1], service_days * len(same) / len(days))
        for same in alike.values()
    ]


def _work_of(day: Instance) -> tuple:
    """Equal for two timetables that differ only in the ids of their trips."""
    trips = (repr(replace(trip, trip_id="", block_id=None, next_trip=None)) + str(trip.next_trip) for trip in day.trips)
    return *sorted(trips), day.places, *day.deadheads.items()


def as_owned(bus: VehicleType, count: int | None) -> VehicleType:
    """The type for a search that may use so many, which cost nothing more. The token cost keeps idle ones at home."""
    return replace(bus, daily_cost=OWNED_COST_SHARE * bus.fixed_cost, battery_cost_per_kwh=0, max_vehicles=count)


@dataclass
class Planner:
    """``plans_in_all`` is how many plans are expected, for the progress bar."""

    settings: BusinessCase
    days: Sequence[Day]
    solver: Solver
    costs: Costs
    rules: Rules
    duties: LabourRules | None
    seed: int
    _: KW_ONLY
    on_progress: Callable[[Progress], None]
    stop: Event
    plans_in_all: int = 1
    _plans_made: int = 0

    def plan(self, day: Instance | Demand, fleet: Mapping[str, VehicleType], repeat: int = 0) -> Result:
        """Raises InfeasibleError, and StoppedError for a plan that was cut short."""

        def report(progress: Progress) -> None:
            self.on_progress(replace(progress, done=min((self._plans_made + progress.done) / self.plans_in_all, 1.0)))

        terms = {"fleet": fleet, "costs": self.costs, "rules": self.rules, "duties": self.duties}
        try:
            return solve(day, self.solver, seed=self.seed + repeat, on_progress=report, stop=self.stop, **terms)  # type: ignore[arg-type]
        finally:
            self._plans_made += 1
            if self.stop.is_set():
                raise StoppedError("The run was stopped before today's fleet was planned for every day.")

    def case(self, options: Iterable[Option]) -> Case:
        """Of the options that are finished before any stop."""
        finished: list[Option] = []
        try:
            finished.extend(options)
        except StoppedError:
            if not finished:
                raise
        return Case(self.settings, self.days, finished, self.stop.is_set())
