"""The pymoo problem of bookings, in which routes and schedules are chosen together."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from .network import Genes, RouteNetwork
from .state import HEAD


class RoutingProblem(Problem):
    """Minimise the cost of whole bus days. Operators find their helpers on ``network``.

    Every route of an individual keeps its own rules. The two constraints are what ties routes together: the minutes by
    which charges would get a plug too late, and the number of bookings left unserved. In traffic, a plan that lets
    down too many riders has a high price added to its cost. That is no constraint, as too few buses may not meet it.
    """

    def __init__(self, network: RouteNetwork) -> None:
        lowest, highest = HEAD - len(network.options) + 1, network.arrays.settings[0]["first_parking"] - 1
        super().__init__(n_var=network.genes, n_obj=1, n_ieq_constr=2, xl=lowest, xu=highest, vtype=int)
        self.network = network

    def _evaluate(self, population: Genes, out: dict[str, Any], *args: object, **kwargs: object) -> None:
        scores = np.array([self.network.score(individual) for individual in self.network.checked(population)])
        late, unserved, unreliable, cost = scores.T
        out["F"] = cost + self.network.risk_prices.high_risk * unreliable
        out["G"] = np.column_stack([late, unserved])
