"""The contract of an operator on trips, and the synthetic days on which it is checked."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from math import inf

import numpy as np
from pymoo.core.operator import Operator

from drtopt.model.errors import OperatorError, some
from drtopt.model.fleet import default_fleet
from drtopt.model.model import Model
from drtopt.model.rules import Rules
from drtopt.operators.base import Crossover, Sampling
from drtopt.operators.guard import guarded
from drtopt.operators.timetable.chain_sampling import ChainSampling
from drtopt.problems.array_types import Ints
from drtopt.problems.timetable.network import Network
from drtopt.problems.timetable.problem import SchedulingProblem
from drtopt.readers.generated import generate

INDIVIDUALS = 20


def synthetic_days() -> Iterator[Model]:
    city = replace(generate(40), name="a day of 40 trips")
    yield Model(city)
    electric = replace(default_fleet()["electric"], battery_kwh=130.0, charge_kw=40.0)
    yield Model(replace(generate(30, seed=1), name="a day with electric buses only"), {"electric": electric})
    # A bus can be in time for a trip by way of another, and yet not by the direct run, nor by way of a charge.
    slow = {(f"S{a}", f"S{b}"): (300.0, 5.0) for a, b in permutations((1, 2, 3), 2)}
    far = replace(generate(30, seed=2, stops=3), deadheads=slow, name="a day with slow deadheads")
    yield Model(far, rules=Rules(min_charge_minutes=300))
    together = [replace(trip, start=480, end=600) for trip in city.trips[:4]]
    yield Model(replace(city, trips=together, name="a day on which all trips overlap"))
    yield Model(replace(city, trips=city.trips[:1], name="a day of one trip"))


def check(operator: Operator, model: Model) -> bool:
    """Whether the operator gave something new."""
    problem = SchedulingProblem(Network(model))
    given, output = _apply(operator, problem)
    if not np.array_equal(output, _apply(operator, problem)[1]):
        raise OperatorError("The same seed gave two results. Draw every random number from random_state.")
    network = problem.network
    if all(network.block_cost([trip]) < inf for trip in range(len(network))):
        for block in (block for individual in output for block in network.decode(individual)):
            if network.block_cost(block) == inf:
                trips = some([network.trips[trip].trip_id for trip in block])
                raise OperatorError(f"No bus can run the block {trips}. Test new blocks with network.block_cost.")
    known = {individual.tobytes() for individual in (output[:1] if given is None else given)}
    return any(individual.tobytes() not in known for individual in output)


def _apply(operator: Operator, problem: SchedulingProblem) -> tuple[Ints | None, Ints]:
    """(parents, output), one individual a row."""
    random, run = np.random.default_rng(0), guarded(operator)._do
    if isinstance(operator, Sampling):
        return None, run(problem, INDIVIDUALS, random_state=random)
    shape = (operator.n_parents, INDIVIDUALS) if isinstance(operator, Crossover) else (INDIVIDUALS,)
    parents = ChainSampling()._do(problem, int(np.prod(shape)), random_state=random)
    return parents, run(problem, parents.reshape(*shape, -1).copy(), random_state=random).reshape(-1, problem.n_var)
