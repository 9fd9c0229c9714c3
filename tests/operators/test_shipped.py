"""The operators that ship: feasible on random days, and each true to its idea."""

import math
from itertools import pairwise

import numpy as np
import pytest

import drtopt
from drtopt import Instance, Model, Network, Place, SchedulingProblem, Trip
from drtopt.problems.timetable.blocks import plan
from drtopt.validator.replay import replay
from tests.oracles import random_model, random_settings

NAMES = [name for name in drtopt.__all__ if name.endswith(("Sampling", "Crossover", "Mutation"))]
ON_ROUTES = (drtopt.RouteSampling, drtopt.RouteCrossover, drtopt.RouteMutation)  # see test_joint.py
SHIPPED = [
    name
    for name in NAMES
    if name not in ("Sampling", "Crossover", "Mutation") and not issubclass(getattr(drtopt, name), ON_ROUTES)
]
RULES = ("rules", "temperature", "charging", "charger_kw", "curve")


def day(*spans):
    """Trips of 10 km from and to one depot, each (start, end)."""
    trips = [Trip(str(number + 1), *span, "D", "D", 10) for number, span in enumerate(spans)]
    return Network(Model(Instance(trips, [Place("D", 0, 0, depot=True, charger=True)])))


def apply(operator, network, *parents, count=200):
    """The distinct schedules that an operator makes of parents given as blocks."""
    given = np.array([[network.encode(blocks)] * count for blocks in parents])
    given = count if not parents else given if len(parents) > 1 else given[0]
    output = operator._do(SchedulingProblem(network), given, random_state=np.random.default_rng(0))
    return [network.decode(child) for child in np.unique(output.reshape(-1, len(network)), axis=0)]


def arcs(blocks):
    return {arc for block in blocks for arc in pairwise([None, *block, None])}


@pytest.mark.parametrize("name", [*SHIPPED, "Rematching"])
def test_it_keeps_the_contract_and_the_validator_accepts_its_output(name):
    operator = getattr(drtopt, name)()
    models = [random_model(seed, 16, random_settings(seed, RULES)) for seed in range(4)]
    drtopt.check_operator(drtopt.Rematching(steps=3) if name == "Rematching" else operator, *models)
    for model in models:
        network = Network(model)
        parents = (apply(drtopt.ChainSampling(), network, count=4) * 2)[: getattr(operator, "n_parents", 1)]
        for child in apply(operator, network, *([] if "Sampling" in name else parents), count=2):
            individual = network.encode(child)
            schedule = replay(model, plan(network, individual))
            assert schedule.violations == ()
            assert schedule.total_cost == pytest.approx(network.cost(individual))


def test_the_papers_fig_3_swap():
    """Trips 1 and 2 can both reach 3, 4 and 5. Arcs (1, 3) and (2, 5) become (1, 5) and (2, 3)."""
    network = day((0, 10), (1, 11), (20, 30), (21, 31), (22, 32))
    parent = [[0, 2], [1, 4], [3]]
    children = apply(drtopt.LoopSwapMutation(rate=0.05), network, parent, count=1000)
    assert [[0, 4], [1, 2], [3]] in children
    assert [[0, 3], [1, 4], [2]] in children  # with a pull-out as the other arc
    assert [[0], [1, 4], [2], [3]] in children  # with a pull-in


def test_the_swap_is_not_made_if_the_closing_arc_is_infeasible():
    network = day((0, 10), (1, 21), (20, 30), (22, 32))  # trip 2 ends after trip 3 starts
    children = apply(drtopt.LoopSwapMutation(rate=0.2), network, [[0, 2], [1, 3]])
    assert len(children) > 1
    assert all((1, 2) not in arcs(child) for child in children)


def test_chain_sampling_without_skips_fills_one_bus_at_a_time():
    network = day((0, 10), (5, 15), (10, 20), (16, 30), (20, 25))
    assert apply(drtopt.ChainSampling(max_skip=0), network) == [[[0, 2, 4], [1, 3]]]


PAIRS = [(60 * hour + minute, 60 * hour + 50) for hour in range(4) for minute in (0, 1)]  # two at a time
STRAIGHT, ZIGZAG = [[0, 2, 4, 6], [1, 3, 5, 7]], [[0, 3, 4, 7], [1, 2, 5, 6]]


def test_priority_crossover_builds_new_children_from_the_parents_arcs():
    children = apply(drtopt.PriorityCrossover(priority=1), day(*PAIRS), STRAIGHT, ZIGZAG)
    assert any(child not in (STRAIGHT, ZIGZAG) for child in children)
    assert all(arcs(child) <= arcs(STRAIGHT) | arcs(ZIGZAG) for child in children)


def test_time_cut_crossover_joins_one_parents_morning_to_the_others_afternoon():
    children = apply(drtopt.TimeCutCrossover(), day(*PAIRS), STRAIGHT, ZIGZAG)
    assert [[0, 2, 4, 7], [1, 3, 5, 6]] in children
    assert [[0, 3, 4, 6], [1, 2, 5, 7]] not in children
    assert all(len(child) == 2 for child in children)


def test_block_crossover_inherits_whole_blocks():
    network = day(*[(start + n, start + 50) for start in (0, 60) for n in range(4)])
    mother, father = [[0, 4], [1, 5], [2, 6], [3, 7]], [[0, 5], [1, 4], [2, 7], [3, 6]]
    mixed = [[[0, 4], [1, 5], [2, 7], [3, 6]], [[0, 5], [1, 4], [2, 6], [3, 7]]]
    assert apply(drtopt.BlockCrossover(), network, mother, father) == sorted([mother, father, *mixed])


@pytest.mark.parametrize("mutation", ["DissolveMutation", "RelocateMutation"])
def test_a_spare_bus_can_be_saved(mutation):
    assert [[0, 1, 2]] in apply(getattr(drtopt, mutation)(), day((0, 10), (20, 30), (40, 50)), [[0, 2], [1]])


@pytest.mark.parametrize("sampling", ["BestFitSampling", "PeakFirstSampling"])
def test_cost_aware_samplings_start_cheaper_than_the_papers(sampling):
    network = Network(Model(drtopt.generate(60)))

    def mean_cost(operator):
        return np.mean([network.cost(network.encode(blocks)) for blocks in apply(operator, network, count=20)])

    assert mean_cost(getattr(drtopt, sampling)()) < mean_cost(drtopt.ChainSampling()) < math.inf
