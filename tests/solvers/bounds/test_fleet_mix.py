import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import drtopt
from drtopt import Costs, Instance, Model, Network, Place, Trip, VehicleType
from drtopt.solvers.bounds.fleet_mix import fleet_mix_bound
from drtopt.solvers.bounds.flow import flow_bound
from tests.oracles import brute_force, random_model, random_settings
from tests.oracles.models import awkward_model, tangled_model


def bound_of(model):
    return fleet_mix_bound(Network(model).arrays, math.inf)


@pytest.mark.parametrize(("thrifty_buses", "optimum"), [(None, 200 + 200 + 50 + 30), (0, 100 + 600 + 30)])
def test_a_busy_bus_is_of_the_thrifty_type_and_the_peak_bus_of_the_cheap_one(thrifty_buses, optimum):
    trips = [Trip(f"t{hour}", 60 * hour, 60 * hour + 60, "D", "D", 10) for hour in range(20)]
    instance = Instance([*trips, Trip("peak", 480, 540, "D", "D", 10)], [Place("D", 0, 0, depot=True)])
    fleet = {
        "thrifty": VehicleType(daily_cost=200, litres_per_km=1, max_vehicles=thrifty_buses),
        "cheap": VehicleType(daily_cost=50, litres_per_km=3),
    }
    model = Model(instance, fleet, Costs(fuel_per_litre=1, carbon_per_tonne=0))
    assert 0.97 * optimum < bound_of(model) <= optimum + 1e-6


@pytest.mark.parametrize("electric_buses", [None, 3])
def test_it_nears_the_linear_programme_that_chooses_each_trips_type(electric_buses):
    fleet = drtopt.default_fleet()
    fleet["electric"] = replace(fleet["electric"], max_vehicles=electric_buses)
    net = Network(Model(drtopt.generate(120), fleet)).arrays
    starts, ends = net.trips["start"], net.trips["end"]
    running = (starts <= starts[:, None]) & (starts[:, None] < ends)
    least = linprog(
        np.append(net.trip_cost, net.types["fixed"]),
        A_ub=np.hstack([np.kron(np.eye(2), running), np.kron(np.eye(2), -np.ones((120, 1)))]),
        b_ub=np.zeros(240),
        A_eq=np.hstack([np.eye(120), np.eye(120), np.zeros((120, 2))]),
        b_eq=np.ones(120),
        bounds=[(0, None)] * 240 + [(0, limit) for limit in net.types["limit"]],
    ).fun
    assert flow_bound(net, math.inf) < 0.98 * least < fleet_mix_bound(net, math.inf) <= least + 1e-6


@pytest.mark.parametrize("seed", range(100, 125))
def test_never_above_the_optimum(seed):
    for model in (random_model(seed, 5, random_settings(seed)), awkward_model(seed), tangled_model(seed)):
        if (optimum := brute_force(model)) < math.inf:
            assert bound_of(model) <= optimum + 1e-6
