"""Plans the days of a sample for one option after another."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from threading import Event

from drtopt.api import solve
from drtopt.model.costs import Costs
from drtopt.model.demand import Demand
from drtopt.model.errors import DrtoptError
from drtopt.model.fleet import VehicleType
from drtopt.model.instance import Instance, Place
from drtopt.model.labour import LabourRules
from drtopt.model.result import Progress, Result
from drtopt.model.rules import Rules
from drtopt.solvers.search.solver import Solver

from .sample import SampleDay
from .settings import BusinessCase
from .year import Case, Option

OWNED_COST_SHARE = 0.01  # of its daily cost, which a search is charged for a bus that is paid for in any case


class StoppedError(DrtoptError):
    """The user has stopped the run."""


def as_owned(bus: VehicleType, count: int | None) -> VehicleType:
    """The type for a search that may use so many, which cost nothing more. The token cost keeps idle ones at home."""
    return replace(bus, daily_cost=OWNED_COST_SHARE * bus.fixed_cost, battery_cost_per_kwh=0, max_vehicles=count)


def as_owned_site(site: Place) -> Place:
    """The charger for a search that need not choose its plugs."""
    return replace(site, plug_daily_cost=None, site_daily_cost=None)


@dataclass
class Planner:
    """``plans_in_all`` is how many plans are expected, for the progress bar."""

    settings: BusinessCase
    days: Sequence[SampleDay]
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

        terms = {"fleet": fleet, "costs": self.costs, "rules": self.rules, "duties": self._duties_on(day)}
        try:
            return solve(day, self.solver, seed=self.seed + repeat, on_progress=report, stop=self.stop, **terms)  # type: ignore[arg-type]
        finally:
            self._plans_made += 1
            if self.stop.is_set():
                raise StoppedError("The run was stopped before today's fleet was planned for every day.")

    def _duties_on(self, day: Instance | Demand) -> LabourRules | None:
        """Without the relief points that only other days use. One that none uses stays, to be refused."""
        if not (self.duties and self.duties.relief_points):
            return self.duties
        elsewhere = {name for other in self.days for name in _in_use(other.given)} - _in_use(day)
        return replace(self.duties, relief_points=[name for name in self.duties.relief_points if name not in elsewhere])

    def case(self, options: Iterable[Option], notes: Sequence[str]) -> Case:
        """Of the options that are finished before any stop."""
        finished: list[Option] = []
        try:
            finished.extend(options)
        except StoppedError:
            if not finished:
                raise
            notes = ["The run was stopped, so the last options are missing.", *notes]
        return Case(self.settings, self.days, finished, notes)


def _in_use(day: Instance | Demand) -> set[str]:
    return {place.place_id for place in (day.places_in_use if isinstance(day, Instance) else day.places)}
