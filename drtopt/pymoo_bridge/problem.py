"""``to_pymoo``: a timetable or bookings as a problem for pymoo's own algorithms."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.operator import Operator
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair
from pymoo.operators.crossover.nox import NoCrossover
from pymoo.operators.mutation.nom import NoMutation

from drtopt.api import default_solver, route_network, timetable_model, with_fleet
from drtopt.model.costs import Costs
from drtopt.model.demand import Demand
from drtopt.model.errors import OperatorError
from drtopt.model.fleet import VehicleType
from drtopt.model.instance import Instance
from drtopt.model.result import Progress
from drtopt.model.rules import Rules
from drtopt.operators.suitability import require_suited, suited_operators
from drtopt.problems.bookings.network import RouteNetwork
from drtopt.problems.bookings.problem import RoutingProblem
from drtopt.problems.timetable.diagnosis import require_servable
from drtopt.problems.timetable.network import Network
from drtopt.problems.timetable.problem import SchedulingProblem
from drtopt.solvers.joint.search import reported_cost
from drtopt.solvers.two_steps.trips import as_instance

from .solvers import GivenBlocks

HISTORY = "drtopt_history"  # the key in an algorithm's ``data`` of its Progress by generation


def to_pymoo(
    instance: Instance | Demand,
    *,
    fleet: Mapping[str, VehicleType] | None = None,
    costs: Costs | None = None,
    rules: Rules | None = None,
) -> SchedulingProblem | RoutingProblem:
    """The pymoo problem that ``solve`` would search, given the same arguments and no solver.

    An instance gives a ``SchedulingProblem``, and a demand a ``RoutingProblem``. Raises InputError for a setting
    that the problem cannot honour, and InfeasibleError for input that no bus can serve.
    """
    instance, fleet = with_fleet(instance, fleet)
    if default_solver(instance).routes_bookings:
        return _BookingsProblem(route_network(instance, fleet, costs, rules))
    network = Network(timetable_model(GivenBlocks(), as_instance(instance, fleet), fleet, costs, rules))
    require_servable(network)
    return _TimetableProblem(network)


class _Supervised(Problem):
    """A problem that sees which algorithm evaluates it: it refuses an unsuitable one, and records the progress."""

    def __init__(self, network: Network | RouteNetwork) -> None:
        super().__init__(network)
        self.requires_kwargs = True  # pymoo then passes the algorithm to _evaluate

    def _evaluate(
        self,
        population: np.ndarray,
        out: dict[str, Any],
        *args: object,
        algorithm: Algorithm | None = None,
        **kwargs: object,
    ) -> None:
        if algorithm is not None and HISTORY not in algorithm.data:
            self._check_operators(algorithm)
        try:
            super()._evaluate(population, out)
        except OperatorError as error:
            raise self._refusal(algorithm, f"it made a broken individual: {error}") from None
        if algorithm is not None:
            self._record(algorithm, population, out)

    def _check_operators(self, algorithm: Algorithm) -> None:
        """Name the culprit at once. Left to run, it would only show as a broken parent of the next operator."""
        mating = getattr(algorithm, "mating", None)
        operators = [getattr(mating, role, None) for role in ("crossover", "mutation")]
        for operator in operators:
            require_suited(operator, self)
        is_repaired = type(getattr(mating, "repair", NoRepair())) is not NoRepair
        generic = [type(operator).__name__ for operator in operators if _is_generic(operator)]
        if generic and not is_repaired:
            raise self._refusal(algorithm, f"pymoo's {' and '.join(generic)} would break its individuals.")

    def _refusal(self, algorithm: Algorithm | None, cause: str) -> OperatorError:
        name = "The algorithm" if algorithm is None else type(algorithm).__name__
        return OperatorError(
            f"{name} cannot run on this problem, as {cause} "
            f"Use an algorithm that takes operators, such as GA, with {suited_operators(self)}."
        )

    def _record(self, algorithm: Algorithm, population: np.ndarray, out: dict[str, Any]) -> None:
        """Some algorithms evaluate a generation in several batches; the last one's entry stays."""
        history: dict[int, Progress] = algorithm.data.setdefault(HISTORY, {})
        feasible = np.flatnonzero(~np.reshape(out["G"], (len(population), -1)).any(axis=1))
        costs = [self._shown_cost(population[row], out["F"][row]) for row in feasible]
        if history and (earlier := next(reversed(history.values())).best_cost) is not None:
            costs.append(earlier)
        generation = algorithm.n_iter or 1
        history[generation] = Progress(
            generation=generation,
            evaluations=algorithm.evaluator.n_eval + len(population),
            seconds=time.time() - (algorithm.start_time or time.time()),
            done=min(float(algorithm.termination.perc), 1.0),
            best_cost=min(costs, default=None),
        )

    def _shown_cost(self, individual: np.ndarray, objective: float) -> float:
        return float(objective)


class _TimetableProblem(_Supervised, SchedulingProblem):
    pass


class _BookingsProblem(_Supervised, RoutingProblem):
    def _shown_cost(self, individual: np.ndarray, objective: float) -> float:
        return float(reported_cost(self.network, individual, objective))


def _is_generic(operator: object) -> bool:
    """Whether it is one of pymoo's own that change genes, as numbers, with no repair after it."""
    if not isinstance(operator, Operator) or isinstance(operator, NoCrossover | NoMutation):
        return False
    return type(operator).__module__.startswith("pymoo.") and operator.repair is None
