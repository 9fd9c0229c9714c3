"""The pymoo problem of cost against CO2."""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from drtopt.problems.array_types import Ints

from .arrays import END, Arrays
from .evaluation import choose_within_limits, option_table
from .network import Network
from .problem import SchedulingProblem

CLEANEST = 100  # the highest weight on CO2
RUNG = 10  # networks are built for weights this far apart
AT_ANY_PRICE = 1e4  # stands for the infinite odds of the highest weight


class FrontProblem(Problem):
    """An individual is a successor array and one more gene: its *weight* on CO2, in percent.

    The weight sets a further price on carbon, under which each block gets its cheapest type and depot. At 0 that is
    the cheapest bus, and at 100 the cleanest. At 50 all the CO2 of ``typical`` is priced at as much as it costs.
    """

    def __init__(self, network: Network, typical: Ints) -> None:
        size = len(network)
        bounds = {"xl": np.r_[np.full(size, END), 0], "xu": np.r_[np.full(size, size - 1), CLEANEST]}
        super().__init__(n_var=size + 1, n_obj=2, n_ieq_constr=1, vtype=int, **bounds)
        self.network, self._by_rung = network, {0: SchedulingProblem(network)}
        # The price of a kg more is linear in the cost, so the difference between these two networks is the CO2.
        self._dearer: Arrays = self._priced(1.0).arrays
        self._per_kg = 1.0
        cost, kg, _, _ = self.assign(np.append(typical, 0))
        self._per_kg = cost / kg if cost > 0 and kg > 0 else 1.0

    def single_objective(self, weight: int) -> SchedulingProblem:
        """The problem whose cost has about this weight on CO2."""
        rung = RUNG * round(weight / RUNG)
        if rung not in self._by_rung:
            self._by_rung[rung] = SchedulingProblem(self._priced(self._price(rung)))
        return self._by_rung[rung]

    def assign(self, individual: Ints) -> tuple[float, float, int, Ints]:
        """(cost, kg of CO2, violation, each block's option) of a checked individual."""
        net, successors = self.network.arrays, np.ascontiguousarray(individual[:-1])
        costs, lengths = option_table(net, successors)
        possible = costs < inf
        kg = np.subtract(option_table(self._dearer, successors)[0], costs, out=np.zeros_like(costs), where=possible)
        options, excess = choose_within_limits(net, costs + self._price(individual[-1]) * kg)
        served = np.flatnonzero(options >= 0)
        chosen = served, options[served]
        return costs[chosen].sum(), kg[chosen].sum(), excess + int(lengths[options < 0].sum()), options

    def _evaluate(self, population: Ints, out: dict[str, Any], *args: object, **kwargs: object) -> None:
        self.network.checked(population[:, :-1])
        values = np.array([self.assign(individual)[:3] for individual in population])
        out["F"], out["G"] = values[:, :2].round(6), values[:, 2]

    def _price(self, weight: int) -> float:
        return self._per_kg * (weight / (CLEANEST - weight) if weight < CLEANEST else AT_ANY_PRICE)

    def _priced(self, per_kg: float) -> Network:
        model = self.network.model
        costs = replace(model.costs, carbon_per_tonne=model.costs.carbon_per_tonne + 1000 * float(per_kg))
        return Network(replace(model, costs=costs))
