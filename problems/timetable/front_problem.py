"""The pymoo problem of cost against CO2."""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from drtopt.problems.array_types import Ints

from .arrays import END, Arrays
from .evaluation import choose_within_limits, class_cost_table
from .network import Network
from .problem import SchedulingProblem

CLEANEST = 100  # the highest weight on CO2
WEIGHT_STEP = 10  # networks are built only for weights this far apart
AT_ANY_PRICE = 1e4  # in place of weight / (CLEANEST - weight), which is infinite at the highest weight


class FrontProblem(Problem):
    """An individual is a successor array and one more gene: its *weight* on CO2, in percent.

    The weight sets a further price on carbon, under which each block gets its cheapest type and depot. At 0 that is
    the cheapest bus, and at 100 the cleanest. At 50 the CO2 of the individual ``typical`` doubles its cost.
    """

    def __init__(self, network: Network, typical: Ints) -> None:
        size = len(network)
        bounds = {"xl": np.r_[np.full(size, END), 0], "xu": np.r_[np.full(size, size - 1), CLEANEST]}
        super().__init__(n_var=size + 1, n_obj=2, n_ieq_constr=1, vtype=int, **bounds)
        self.network, self._by_weight = network, {0: SchedulingProblem(network)}
        # This network charges 1 more for each kg of CO2, so the difference in a block's cost is its kg.
        self._dearer: Arrays = self._priced(1.0).arrays
        self._per_kg = 1.0
        cost, kg, _, _ = self.assign(np.append(typical, 0))
        self._per_kg = cost / kg if cost > 0 and kg > 0 else 1.0

    def single_objective(self, weight: int) -> SchedulingProblem:
        """The problem whose cost has about this weight on CO2."""
        rounded = WEIGHT_STEP * round(weight / WEIGHT_STEP)
        if rounded not in self._by_weight:
            self._by_weight[rounded] = SchedulingProblem(self._priced(self._price(rounded)))
        return self._by_weight[rounded]

    def assign(self, individual: Ints) -> tuple[float, float, int, Ints]:
        """(cost, kg of CO2, violation, each block's vehicle class) of a checked individual."""
        net, successors = self.network.arrays, np.ascontiguousarray(individual[:-1])
        costs, lengths = class_cost_table(net, successors)
        possible = costs < inf
        kg = np.subtract(class_cost_table(self._dearer, successors)[0], costs, out=np.zeros_like(costs), where=possible)
        classes, excess = choose_within_limits(net, costs + self._price(individual[-1]) * kg)
        served = np.flatnonzero(classes >= 0)
        chosen = served, classes[served]
        return costs[chosen].sum(), kg[chosen].sum(), excess + int(lengths[classes < 0].sum()), classes

    def _evaluate(self, population: Ints, out: dict[str, Any], *args: object, **kwargs: object) -> None:
        self.network.checked(population[:, :-1])
        values = np.array([self.assign(individual)[:3] for individual in population])
        out["F"], out["G"] = values[:, :2].round(6), values[:, 2]

    def _price(self, weight: int) -> float:
        """The further price of a kg of CO2 at a weight."""
        return self._per_kg * (weight / (CLEANEST - weight) if weight < CLEANEST else AT_ANY_PRICE)

    def _priced(self, per_kg: float) -> Network:
        """The network with that much more for each kg of CO2."""
        model = self.network.model
        costs = replace(model.costs, carbon_per_tonne=model.costs.carbon_per_tonne + 1000 * float(per_kg))
        return Network(replace(model, costs=costs))
