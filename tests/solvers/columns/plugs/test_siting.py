"""The choice of sites and plugs, against a sweep over every count."""

import math
from dataclasses import replace

import pytest

from drtopt import Costs, InfeasibleError, Instance, Memetic, Model, Place, Trip, VehicleType
from drtopt.problems.timetable.blocks import plan_blocks
from drtopt.solvers.charging.timing import time_charges
from drtopt.validator.replay import replay
from tests.oracles import replay_by_minute, shared_optimum, solve_model
from tests.oracles.siting import siting_model, swept

pytestmark = pytest.mark.usefixtures("little_work")


@pytest.mark.parametrize("seed", [3, 5, 11, 12])  # nothing built; two plugs at each; free plugs; one at each
def test_the_plugs_are_the_best_of_every_count_and_the_bound_holds(seed):
    model = siting_model(seed)
    costs = swept(model, shared_optimum)
    optimum, result = min(costs.values()), solve_model(model, Memetic(dives=3))
    assert costs[tuple(result.schedule.plugs.values())] == pytest.approx(optimum, abs=0.02)
    assert replay_by_minute(model, result.schedule.blocks) == pytest.approx(optimum, abs=0.02)
    assert 0.8 * optimum < result.lower_bound <= optimum + 0.005


def slow_plug_day(**site):
    """Three long trips at once. A plug refills a bus in 9 hours, and the night has 20: enough for two."""
    trips = [Trip(f"T{n}", 480, 720, "D", "D", 90) for n in range(3)]
    day = Instance(trips, [Place("D", 41.4, 2.16, depot=True, charger=True, charger_kw=10, **site)])
    electric = VehicleType(daily_cost=50, battery_kwh=110, kwh_per_km=1, charge_kw=120)
    fleet = {"electric": electric, "fuel": VehicleType(daily_cost=100, litres_per_km=0.1)}
    return Model(day, fleet, Costs(electricity_per_kwh=0, fuel_per_litre=0, carbon_per_tonne=0))


@pytest.mark.parametrize(
    ("plug", "site", "plugs", "cost"), [(30, 10, 2, 150 + 70), (70, 10, 1, 200 + 80), (30, 100, 0, 300)]
)
def test_the_night_sets_the_plugs_and_the_bound_pays_for_whole_ones(plug, site, plugs, cost):
    """An electric bus saves 50. The first plug serves two, and the second one more."""
    result = solve_model(slow_plug_day(plug_daily_cost=plug, site_daily_cost=site), Memetic(dives=4))
    assert (result.schedule.plugs, result.total_cost) == ({"D": plugs}, pytest.approx(cost))
    assert 200 + 0.5 * (cost - 200) < result.lower_bound <= cost


def test_too_few_plugs_may_be_built():
    model = slow_plug_day(plug_daily_cost=5, plugs=1)
    with pytest.raises(InfeasibleError, match="every bus gets its charge under plugs"):
        solve_model(replace(model, fleet={"electric": model.fleet["electric"]}), Memetic(dives=1))


def test_timing_given_blocks_takes_spare_plugs_away():
    model = slow_plug_day(plug_daily_cost=5)
    on_arrival = plan_blocks(model, [["T0"], ["T1"], ["T2"]])
    assert replay(model, on_arrival).plugs == {"D": 3}
    assert replay_by_minute(model, time_charges(model, on_arrival, math.inf)) == pytest.approx(150 + 2 * 5)
