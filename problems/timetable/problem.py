"""The pymoo problem of a timetable."""

from typing import Any

from pymoo.core.problem import Problem

from drtopt.problems.array_types import Ints

from .arrays import END
from .evaluation import evaluate_population
from .network import Network


class SchedulingProblem(Problem):
    """Minimise the cost of a successor array. Operators find their helpers on ``network``.

    The one constraint counts the trips of blocks that no bus can run, and the buses above a limit. It is always met
    when the fleet has a fuel type and no limits.
    """

    def __init__(self, network: Network) -> None:
        super().__init__(n_var=len(network), n_obj=1, n_ieq_constr=1, xl=END, xu=len(network) - 1, vtype=int)
        self.network = network

    def _evaluate(self, population: Ints, out: dict[str, Any], *args: object, **kwargs: object) -> None:
        out["F"], out["G"] = evaluate_population(self.network.arrays, self.network.checked(population))
