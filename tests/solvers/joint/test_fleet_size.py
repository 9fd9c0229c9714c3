"""Shedding buses, and stopping where a further bus saves more driving than it costs."""

from dataclasses import replace

import numpy as np
import pytest

from drtopt import FixedWeights, GreedyInsertion, Joint, MixedRuin, SimulatedAnnealing, default_fleet
from drtopt.operators.bookings.chain import Chain
from drtopt.operators.bookings.portfolio import Portfolio
from drtopt.operators.bookings.step_arrays import Annealing
from drtopt.problems.bookings.drive_tables import largest_shortcut
from drtopt.problems.bookings.network import RouteNetwork, joined, parts
from drtopt.solvers.joint import solver
from tests.oracles.days import random_day


def on_fuel(day, daily_cost):
    return day._replace(fleet={"fuel": replace(default_fleet()["fuel"], daily_cost=daily_cost)})


def test_no_bus_is_emptied_while_bookings_wait_for_one():
    """Each bus costs far more than the penalties of its bookings, so the cost alone would empty them all."""
    network, random = RouteNetwork(*on_fuel(random_day(2, 40, hours=0.25), 100_000)), np.random.default_rng(0)
    routes = parts(network.insert(network.empty, random))[3:]
    chain = Chain(network, joined(routes, network.genes), random)
    chain.state.penalties[:] = 50
    operators = Portfolio(MixedRuin(), GreedyInsertion(), SimulatedAnnealing(), FixedWeights())
    operators.advance(chain, Annealing(temperature=1.0, penalty_growth=0.01), 500)
    assert len(parts(chain.current)) == len(routes) > 1


@pytest.mark.parametrize(("daily_cost", "keeps_the_fewest"), [(0.5, False), (1_000, True)])
def test_the_smallest_fleet_goes_on_only_if_it_is_the_cheapest(monkeypatch, daily_cost, keeps_the_fewest):
    sizes, choose = [], solver.cheapest_fleet

    def watched(search, plans, scale):
        chosen = choose(search, plans, scale)
        sizes.extend([len(parts(plans[0])), len(parts(chosen))])
        return chosen

    monkeypatch.setattr(solver, "cheapest_fleet", watched)
    on_fuel(random_day(2, 60, hours=2), daily_cost).solve(Joint(steps=30_000, threads=1))
    fewest, chosen = sizes
    assert (chosen == fewest) == keeps_the_fewest


@pytest.mark.parametrize("seed", range(3))
def test_pruning_positions_changes_no_step(seed):
    """No position is pruned where a table of drives may have a shortcut of any length."""
    plans = []
    for shortcut in (0, np.inf):
        network, random = RouteNetwork(*random_day(seed, 40, hours=2)), np.random.default_rng(0)
        network.arrays.settings["shortcut"] = shortcut
        chain = Chain(network, network.insert(network.empty, random), random)
        operators = Portfolio(MixedRuin(), GreedyInsertion(), SimulatedAnnealing(), FixedWeights())
        operators.advance(chain, Annealing(temperature=1.0), 1_000)
        plans.append(chain.current.tolist())
    assert plans[0] == plans[1]


def test_the_largest_shortcut_of_a_table():
    minutes = np.array([[0, 10, 3], [10, 0, 9], [3, 4, 0]], float)  # from 0 to 1 by way of 2 takes 7
    assert largest_shortcut(minutes[..., None]) == 3
    assert RouteNetwork(*random_day(1)).arrays.settings[0]["shortcut"] == 0
