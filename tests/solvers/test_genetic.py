"""The NGA and the baseline GA from end to end."""

import threading

import numpy as np
import pytest

import drtopt
from drtopt import GA, NGA, InfeasibleError, InputError, Instance, Model, Network, Place, Trip
from drtopt.solvers.ga import VehicleNumberProblem
from tests.oracles import brute_force, random_model, solve_model

DEPOT = [Place("D", 0, 0, depot=True, charger=True)]
ELECTRIC_ONLY = {"electric": drtopt.default_fleet()["electric"]}
each_solver = pytest.mark.parametrize("solver", [NGA, GA, drtopt.NSGA2])


def day(*trips):
    return Instance([Trip(f"T{n}", start, end, "D", "D", km) for n, (start, end, km) in enumerate(trips, 1)], DEPOT)


def fleet_of(result):
    return sorted((vehicle.vehicle_type, vehicle.trip_ids) for vehicle in result.schedule.vehicles)


@each_solver
def test_a_seed_repeats_exactly_and_another_differs(solver):
    first, again, other = (
        drtopt.solve(drtopt.generate(30), solver(population=10, generations=4), seed=seed) for seed in (1, 1, 2)
    )
    assert first.schedule == again.schedule
    assert [step.mean_cost for step in first.history] == [step.mean_cost for step in again.history]
    assert [step.mean_cost for step in first.history] != [step.mean_cost for step in other.history]


@pytest.mark.parametrize("solver", ["nga", "ga", "nsga2", "milp"])
@pytest.mark.parametrize(
    ("trips", "expected"),
    [
        ([(480, 540, 20)], [("fuel", ["T1"])]),
        ([(480, 540, 20)] * 3, [("fuel", ["T1"]), ("fuel", ["T2"]), ("fuel", ["T3"])]),
        ([(480, 840, 120)], [("fuel", ["T1"])]),  # beyond electric range, where electric would be cheaper
        ([(480, 660, 60), (720, 900, 60)], [("electric", ["T1", "T2"])]),
    ],
)
def test_the_smallest_days(solver, trips, expected):
    solver = solver if solver == "milp" else getattr(drtopt, solver.upper())(population=10, generations=5)
    assert fleet_of(drtopt.solve(day(*trips), solver)) == expected


@each_solver
def test_a_trip_that_no_bus_can_serve_is_named(solver):
    with pytest.raises(InfeasibleError, match=r"No bus can serve T2 \(electric: beyond the 99.0 kWh"):
        drtopt.solve(day((480, 540, 20), (600, 900, 120)), solver(), fleet=ELECTRIC_ONLY)


def test_the_papers_rule_takes_an_electric_bus_even_where_fuel_is_cheaper():
    result = drtopt.solve(day((480, 540, 20)), NGA(generations=1, assignment="electric_first"))
    assert result.total_cost == pytest.approx(136.98 + 24 * (0.45 + 0.57 * 0.057))


@each_solver
def test_the_budget_of_evaluations_is_spent_exactly(solver):
    result = drtopt.solve(drtopt.generate(30), solver(population=10, max_evaluations=35))
    assert result.history[-1].evaluations == 35


@each_solver
def test_a_stopped_search_returns_a_schedule_no_worse_than_its_warm_start(solver):
    instance, stop = drtopt.generate(30), threading.Event()
    earlier = drtopt.solve(instance, NGA(population=10, generations=10))
    stop.set()
    result = drtopt.solve(instance, solver(warm_start=earlier.schedule), stop=stop)
    assert result.interrupted
    assert result.total_cost <= earlier.total_cost + 1e-9


def test_a_clash_costs_the_ga_a_further_bus_and_its_penalty():
    network = Network(Model(day((480, 540, 20), (500, 560, 20), (600, 660, 20))))
    problem = VehicleNumberProblem(network, vehicles=2, clash_cost=7)
    costs = problem.evaluate(np.array([[0, 1, 1], [0, 0, 0]]))[0][:, 0]
    assert costs == pytest.approx(network.cost([-1, 2, -1]) + np.array([0, 7]))


@pytest.mark.parametrize("seed", range(4))
def test_the_ga_finds_the_optimum_of_tiny_cases(seed):
    model = random_model(seed)
    solver = GA(population=30, generations=15, fleet_factor=2)
    assert solve_model(model, solver).total_cost == pytest.approx(brute_force(model))


@pytest.mark.parametrize("setting", [{"crossover_kind": "sbx"}, {"penalty": -1}, {"population": 1}, {"time_limit": 0}])
def test_a_bad_setting_is_refused_by_name(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        GA(**setting)


def test_a_cost_is_a_plain_float():
    assert type(drtopt.solve(drtopt.barcelona(), drtopt.NGA(generations=1)).total_cost) is float
