"""What an operator's author meets: the helpers, the guard, the contract test and the worked examples."""

import importlib
import math
import re
from pathlib import Path

import numpy as np
import pytest

import drtopt
from drtopt import NGA, Instance, Model, Network, OperatorError, Place, Trip, check_operator

ROOT = Path(__file__).parents[2]
DAY = Instance(
    [Trip("A", 480, 540, "D", "D", 10), Trip("B", 510, 570, "D", "D", 10), Trip("C", 600, 660, "D", "D", 10)],
    [Place("D", 0, 0, depot=True, charger=True)],
)


def mutation(change):
    class Mine(drtopt.Mutation):
        def _do(self, problem, parents, *, random_state, **kwargs):
            return change(problem.network, parents)

    return Mine()


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples/own")
    return importlib.import_module


def test_the_helpers_agree_with_the_timetable():
    network = Network(Model(DAY))
    assert (network.successors(0), network.predecessors(2), network.can_follow(0, 1)) == ([2], [0, 1], False)
    assert network.encode([[1], [], [0, 2]]).tolist() == [2, -1, -1]
    assert network.decode([2, -1, -1]) == [[0, 2], [1]]
    assert (network.block_cost([]), network.block_cost([0, 1]), network.block_cost([2, 0])) == (0, math.inf, math.inf)
    assert network.cost([2, -1, -1]) == pytest.approx(network.block_cost([0, 2]) + network.block_cost([1]))
    arcs = {(tail, head) for tail, head, kind in network.to_networkx().edges(data="kind") if kind == "connection"}
    assert arcs == {("trip:A", "trip:C"), ("trip:B", "trip:C")}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda network: network.block_cost([3]), "3 is no trip number"),
        (lambda network: network.successors(-1), "-1 is no trip number"),
        (lambda network: network.encode([[0, 2], [2]]), r"B \(0 times\), C \(2 times\)"),
        (lambda network: network.decode([10**6, -1, -1]), "the successor of trip A is 1000000"),
    ],
)
def test_the_helpers_refuse_what_a_kernel_must_not_read(call, message):
    with pytest.raises(OperatorError, match=message):
        call(Network(Model(DAY)))


@pytest.mark.parametrize("solver", [NGA, drtopt.NSGA2])
@pytest.mark.parametrize(
    ("child", "message"),
    [
        ([1, -1, -1], "the connection A -> B is broken: the bus is ready at 09:00, but B starts at 08:30"),
        ([2, 2, -1], "the connection B -> C is broken: C already follows another trip"),
        ([-2, -1, -1], "the successor of trip A is -2"),
        ([2.5, -1, -1], "successors must be trip numbers"),
        ([-1, -1], "_do must return an array of shape"),
    ],
)
def test_a_broken_child_is_stopped_with_the_operators_name(solver, child, message):
    with pytest.raises(OperatorError, match=f"The operator Mine was stopped: {message}"):
        drtopt.solve(DAY, solver(mutation=mutation(lambda network, parents: [child] * len(parents))))


class Misspelt(drtopt.Mutation):
    def do_(self, problem, parents, **kwargs):
        return parents


@pytest.mark.parametrize(
    ("operator", "message"),
    [(Misspelt(), "Misspelt has no method _do"), (Misspelt, "is a class"), (len, "must be a subclass")],
)
def test_a_wrong_kind_of_operator_is_refused_before_the_search(operator, message):
    with pytest.raises(OperatorError, match=message):
        NGA(mutation=operator)


def split_at_random(network, parents):
    return np.where(np.random.default_rng().random(parents.shape) < 0.5, -1, parents)


def join_whatever_connects(network, parents):
    for parent in parents:
        blocks = []
        for trip in range(len(network)):
            block = next((block for block in blocks if network.can_follow(block[-1], trip)), None)
            block.append(trip) if block else blocks.append([trip])
        parent[:] = network.encode(blocks)
    return parents


def drop_second_trips(network, parents):
    """Assumes that a bus can always skip a trip."""
    split = [[part for b in network.decode(parent) for part in (b[:1] + b[2:], b[1:2])] for parent in parents]
    runnable = [all(network.block_cost(b) < math.inf for b in blocks) for blocks in split]
    return [
        network.encode(b) if ok or len(network.model.fleet) > 1 else p
        for b, ok, p in zip(split, runnable, parents, strict=True)
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda network, parents: parents, "always returns a parent"),
        (lambda network, parents: None, "returned None"),
        (split_at_random, "Draw every random number from random_state"),
        (join_whatever_connects, "on a day with electric buses only. No bus can run the block"),
        (drop_second_trips, "on a day with slow deadheads. .* is broken"),
    ],
)
def test_the_contract_test_finds_common_mistakes(change, message):
    with pytest.raises(OperatorError, match=message):
        check_operator(mutation(change))


def test_the_worked_mutation_keeps_the_contract_and_improves_a_schedule(example):
    operator = example("swap_tails").SwapTails()
    check_operator(operator)
    solver = NGA(population=10, generations=10, crossover=drtopt.PriorityCrossover(prob=0), mutation=operator)
    result = drtopt.solve(drtopt.generate(30), solver)
    assert result.total_cost < result.history[0].best_cost


def test_the_worked_cost_model_is_searched_and_billed(example):
    wear = example("wear")
    plain = drtopt.solve(DAY, NGA(generations=2)).schedule
    result = drtopt.solve(DAY, NGA(generations=2), costs=wear.WearCosts(emissions=wear.WellToWheel()))
    assert result.schedule.costs.other == pytest.approx(30 * (0.1 + 0.2))  # 30 km by diesel at 10 km/h
    assert result.schedule.co2_kg == pytest.approx(1.25 * plain.co2_kg)
    assert result.history[-1].best_cost == pytest.approx(result.total_cost)


def test_the_guides_mutation_is_short_and_keeps_the_contract():
    source = re.search(r"```python\n(.*?)```", (ROOT / "docs/researcher.md").read_text(), re.DOTALL)[1]
    assert len(source.splitlines()) <= 25
    names = {"__name__": "mine"}
    exec(source, names)
    check_operator(names["MoveTrip"]())
