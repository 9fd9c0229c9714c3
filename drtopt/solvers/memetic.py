"""The default solver: the NGA with local search, then column generation from its best schedule."""

from dataclasses import dataclass, field
from functools import partial
from itertools import count
from math import inf
from typing import ClassVar

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from drtopt.operators.guard import guarded, require_kind
from drtopt.operators.rematching import Rematching
from drtopt.problems.arrays import Ints
from drtopt.problems.errors import require_number
from drtopt.problems.evaluation import assign
from drtopt.problems.problem import SchedulingProblem

from .columns.phase import ColumnPhase
from .columns.pricing import Pricer
from .evolution import record
from .flow_bound import flow_bound
from .nga import NGA
from .search import Search

EVOLUTION_SHARE = 0.05  # of the time, where column generation follows
DEFAULT_DIVES = 20


@dataclass(frozen=True, kw_only=True)
class Memetic(NGA):
    """``local_search`` improves every child, and ``columns`` adds column generation. Either can be switched off.

    The column phase ends with the time, after ``dives``, or once the schedule is proven optimal.
    """

    name: ClassVar[str] = "memetic"
    population: int = 4
    local_search: Mutation | None = field(default_factory=Rematching)
    columns: bool = True
    dives: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.local_search is not None:
            require_kind(self.local_search, Mutation)
        if self.dives is not None:
            require_number("dives", self.dives, whole=True)

    def share_done(self, generation: int, evaluations: int) -> float:
        done = super().share_done(generation, evaluations)
        return max(done, generation / 2) if self.columns and not (self.generations or self.max_evaluations) else done

    def search(self, search: Search) -> None:
        search.raise_bound(flow_bound(search.network.arrays, search.seconds_left / 10))
        problem = SchedulingProblem(search.network)
        self._evolve(search, problem)
        if self.columns and not search.over:
            self._generate(search, problem)

    def _evolve(self, search: Search, problem: SchedulingProblem) -> None:
        share = EVOLUTION_SHARE if self.columns else 1.0
        seconds = share * (search.time_limit or inf)
        settings = self.pymoo_settings(search, problem, [] if search.best is None else [search.best])
        algorithm = GA(**settings, repair=_Improve(self.local_search, search, seconds))
        for population, done in self.evolve(search, problem, algorithm):
            record(search, population, share * done)
            if search.seconds > seconds:
                break

    def _generate(self, search: Search, problem: SchedulingProblem) -> None:
        phase = ColumnPhase(search, Pricer(search.network), partial(self._polish, search, problem))
        phase.relax(0.4 * search.seconds_left)
        search.raise_bound(phase.root.prove())
        dives = self.dives if self.dives is not None else (inf if search.time_limit else DEFAULT_DIVES)
        for dive in count():
            search.report((dive + 1) / (dives + 1))
            if dive >= dives or search.over:
                break
            phase.redive() if dive else phase.dive(0.6 * search.seconds_left)

    def _polish(self, search: Search, problem: SchedulingProblem, individual: Ints) -> None:
        improve = _Improve(self.local_search, search, inf)
        better = improve.do(problem, Population.new(X=individual[None])).get("X")[0]
        search.offer(better, *assign(search.network.arrays, better)[:2])


class _Improve(Repair):
    """A local search in pymoo's slot for repairs, which sees the first population and every child."""

    def __init__(self, local_search: Mutation | None, search: Search, until: float) -> None:
        super().__init__()
        self.local_search, self.search, self.until = local_search and guarded(local_search), search, until

    def _do(self, problem: Problem, individuals: Ints, **_: object) -> Ints:
        search, improved = self.search, individuals.copy()
        for row in range(len(improved)):
            if self.local_search and search.seconds < self.until and not search.over:
                improved[row] = self.local_search._do(problem, improved[row][None], random_state=search.random)[0]
        return improved
