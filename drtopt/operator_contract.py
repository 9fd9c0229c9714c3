"""``check_operator``: the contract test for a sampling, crossover or mutation."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from math import inf

import numpy as np
from pymoo.core.operator import Operator

from drtopt.operators.base import Crossover, Mutation, Sampling
from drtopt.operators.chain_sampling import ChainSampling
from drtopt.operators.guard import guarded, require_kind
from drtopt.problems.arrays import Ints
from drtopt.problems.errors import OperatorError, some
from drtopt.problems.fleet import default_fleet
from drtopt.problems.instance import Instance
from drtopt.problems.model import Model
from drtopt.problems.network import Network
from drtopt.problems.problem import SchedulingProblem
from drtopt.readers.generated import generate

INDIVIDUALS = 20


def check_operator(operator: Operator, *models: Model | Instance) -> None:
    """Raise OperatorError unless the operator keeps the contract on synthetic days and on any ``models`` given.

    Its output has the right shape and no broken connection. It strands no block where every trip can be run alone.
    The same ``random_state`` gives the same output. And somewhere it gives something new.
    """
    kind = next((kind for kind in (Sampling, Crossover) if isinstance(operator, kind)), Mutation)
    require_kind(operator, kind)
    name, gave_something_new = type(operator).__name__, False
    for model in (*_synthetic_days(), *(Model(each) if isinstance(each, Instance) else each for each in models)):
        problem = SchedulingProblem(Network(model))
        try:
            gave_something_new |= _check(operator, problem)
        except OperatorError as error:
            raise OperatorError(f"{name} breaks the contract on {model.instance.name}. {error}") from None
        except Exception as error:
            error.add_note(f"{name} was being checked on {model.instance.name}.")
            raise
    if not gave_something_new:
        repeats = "the same individual" if kind is Sampling else "a parent"
        raise OperatorError(f"{name} breaks the contract: it always returns {repeats}.")


def _synthetic_days() -> Iterator[Model]:
    city = replace(generate(40), name="a day of 40 trips")
    yield Model(city)
    electric = replace(default_fleet()["electric"], battery_kwh=130.0, charge_kw=40.0)
    yield Model(replace(generate(30, seed=1), name="a day with electric buses only"), {"electric": electric})
    # A bus can be in time for a trip by way of another, and yet not by the direct run.
    slow = {(f"S{a}", f"S{b}"): (300.0, 5.0) for a, b in permutations((1, 2, 3), 2)}
    yield Model(replace(generate(30, seed=2, stops=3), deadheads=slow, name="a day with slow deadheads"))
    together = [replace(trip, start=480, end=600) for trip in city.trips[:4]]
    yield Model(replace(city, trips=together, name="a day on which all trips overlap"))
    yield Model(replace(city, trips=city.trips[:1], name="a day of one trip"))


def _check(operator: Operator, problem: SchedulingProblem) -> bool:
    """Whether the operator gave something new."""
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
