"""The paper's network-based genetic algorithm: pymoo's GA on operators that keep every individual feasible."""

from copy import copy
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from drtopt.operators.guard import guarded, require_kind
from drtopt.operators.selection import Fittest, Tournament
from drtopt.operators.timetable.chain_sampling import ChainSampling
from drtopt.operators.timetable.duplicates import ExactDuplicates
from drtopt.operators.timetable.loop_swap_mutation import LoopSwapMutation
from drtopt.operators.timetable.priority_crossover import PriorityCrossover
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.problem import SchedulingProblem

from .search.evolution import Evolutionary, LeanGA, record
from .search.state import Search


@dataclass(frozen=True, kw_only=True)
class SuccessorGA(Evolutionary):
    """The base of ``nga``, ``memetic`` and ``nsga2``, whose pymoo operators work on successor arrays."""

    sampling: Annotated[Sampling, "Makes the first individuals."] = field(default_factory=ChainSampling)
    crossover: Annotated[Crossover, "Makes a child of two parents."] = field(default_factory=PriorityCrossover)
    mutation: Annotated[Mutation, "Changes a child at random."] = field(default_factory=LoopSwapMutation)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_kind(self.sampling, Sampling)
        require_kind(self.crossover, Crossover)
        require_kind(self.mutation, Mutation)

    def pymoo_settings(self, search: Search, problem: SchedulingProblem, seeds: list[Ints]) -> dict[str, Any]:
        """The arguments of a pymoo genetic algorithm that starts from ``seeds`` and a sample."""
        return {
            "pop_size": self.population,
            "sampling": self.sample(search, problem, guarded(self.sampling), seeds),
            "crossover": guarded(self.crossover),
            "mutation": guarded(self.mutation),
            "eliminate_duplicates": ExactDuplicates(),
        }


@dataclass(frozen=True, kw_only=True)
class NGA(SuccessorGA):
    """The network-based genetic algorithm of Yu, Liang and He (2026), section 2."""

    name: ClassVar[str] = "nga"
    selection: Annotated[Selection, "Picks parents: any of pymoo's for one objective."] = field(
        default_factory=Tournament
    )
    survival: Annotated[Survival, "Picks the next generation: any of pymoo's for one objective."] = field(
        default_factory=Fittest
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_kind(self.selection, Selection)
        require_kind(self.survival, Survival)

    def search(self, search: Search) -> None:
        problem = SchedulingProblem(search.network)
        settings = self.pymoo_settings(search, problem, [] if search.best is None else [search.best])
        algorithm = LeanGA(copy(self.selection), copy(self.survival), **settings)
        for population, done in self.evolve(search, problem, algorithm):
            record(search, population, done)
