"""The kernels, the validator and the oracles must agree on random models."""

import math
from dataclasses import replace

import numpy as np
import pytest

from drtopt import (
    NGA,
    ChainSampling,
    InfeasibleError,
    Instance,
    Model,
    Network,
    Place,
    SchedulingProblem,
    Trip,
    VehicleType,
    default_fleet,
    generate,
)
from drtopt.problems.timetable.block_cost import cheapest_class
from drtopt.problems.timetable.blocks import class_costs, plan
from drtopt.validator.replay import replay
from tests.oracles import (
    BUS_SETTINGS,
    block_optimum,
    brute_force,
    random_model,
    random_settings,
    replay_by_minute,
    solve_model,
)

FLAT_PRICE = tuple(name for name in BUS_SETTINGS if name != "tariff")


def sample(network, count, seed):
    return ChainSampling()(SchedulingProblem(network), count, random_state=np.random.default_rng(seed)).get("X")


@pytest.mark.parametrize("seed", range(40))
def test_the_compiled_cost_is_the_validators(seed):
    settings = random_settings(seed, [name for name in FLAT_PRICE if name != "limits"]) if seed % 2 else ()
    network = Network(model := random_model(seed, 25, settings))
    for individual in sample(network, 2, seed):
        blocks = plan(network, individual)
        schedule = replay(model, blocks)
        assert schedule.violations == ()
        assert network.cost(individual) == pytest.approx(schedule.total_cost, abs=1e-6)
        assert replay_by_minute(model, blocks) == pytest.approx(schedule.total_cost, abs=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_a_block_costs_the_least_over_all_choices_of_chargers(seed):
    network = Network(model := random_model(seed, 10, random_settings(seed, FLAT_PRICE)))
    for chain in network.decode(sample(network, 1, seed)[0]):
        trips = [network.trips[number] for number in chain]
        expected = [block_optimum(model, trips, name, model.instance.place[depot]) for name, depot in network.options]
        assert class_costs(network, chain) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_cheapest_option_is_the_least_of_all_priced_in_full(seed):
    """A small battery and several depots, so that the cost of one option cuts short the search for another's."""
    fleet = default_fleet()
    fleet["electric"] = replace(fleet["electric"], battery_kwh=60 + 20 * seed)
    network = Network(Model(generate(150, depots=4, seed=seed), fleet))
    assert network.arrays.direct_is_cheapest
    chosen = set()
    for chain in (chain for individual in sample(network, 4, seed) for chain in network.decode(individual)):
        costs = class_costs(network, chain)
        cost, option = cheapest_class(network.arrays, np.array(chain), np.array(chain))
        assert (cost, option) == (pytest.approx(min(costs), abs=1e-6), np.argmin(costs))
        chosen.add(option)
    assert len(chosen) > 4


def test_a_tie_goes_to_the_electric_bus_and_the_first_depot():
    places = [Place(name, 0, 0, depot=True, charger=True) for name in "AB"]
    electric = VehicleType(daily_cost=10, battery_kwh=100, kwh_per_km=1, charge_kw=50)
    fleet = {"fuel": VehicleType(daily_cost=10, litres_per_km=0.2), "electric": electric}
    network = Network(Model(Instance([Trip("t", 480, 540, "B", "B", 0)], places), fleet))
    cost, option = cheapest_class(network.arrays, np.array([0]), np.array([0]))
    assert (cost, network.options[option]) == (10, ("electric", "A"))


@pytest.mark.parametrize("seed", range(30))
def test_tiny_cases_agree_with_brute_force(seed):
    model = random_model(seed, 6, random_settings(seed, FLAT_PRICE) if seed % 2 else ())
    solver = NGA(population=20, generations=15)
    if (optimum := brute_force(model)) == math.inf:
        with pytest.raises(InfeasibleError):
            solve_model(model, solver)
    else:
        assert solve_model(model, solver).total_cost == pytest.approx(optimum, abs=1e-6)
