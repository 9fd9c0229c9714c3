from dataclasses import replace
from itertools import pairwise

import pytest

import drtopt
from drtopt import NSGA2, Costs, FuelBurn, InputError, Instance, Place, Trip, VehicleType
from tests.oracles import brute_force, random_model, random_settings, replay_by_minute, solve_model

QUICK = NSGA2(population=20, generations=12, local_search=drtopt.Rematching(steps=4))


def three_buses(**electric):
    """Trips of 10, 20 and 40 km at once. A fuel bus costs 50 and emits 1 kg a km; an electric one 80 and nothing."""
    trips = [Trip(f"T{km}", 480, 600, "D", "D", km) for km in (10, 20, 40)]
    fleet = {
        "electric": VehicleType(daily_cost=80, battery_kwh=100, kwh_per_km=1, charge_kw=50, **electric),
        "fuel": VehicleType(daily_cost=50, litres_per_km=1),
    }
    free = {"electricity_per_kwh": 0, "fuel_per_litre": 0, "carbon_per_tonne": 0, "grid_kg_per_kwh": 0}
    instance = Instance(trips, [Place("D", 0, 0, depot=True, charger=True)])
    return drtopt.Model(instance, fleet, Costs(**free, emissions=FuelBurn(1)))


def points(result):
    return [(round(schedule.total_cost, 6), round(schedule.co2_kg, 6)) for schedule in result.front]


def test_the_longest_blocks_turn_electric_first_and_each_step_has_its_price(tmp_path):
    result = solve_model(three_buses(), QUICK)
    assert points(result) == [(150, 70), (180, 30), (210, 10), (240, 0)]
    assert result.total_cost == 150
    drtopt.write_files(result, tmp_path)
    rows = [line.split(",") for line in (tmp_path / "front.csv").read_text("utf-8-sig").splitlines()]
    column = rows[0].index("cost_per_tonne_avoided")
    assert [float(row[column]) for row in rows[2:]] == [750, 1500, 3000]


def test_a_limit_on_a_type_ends_the_front():
    assert points(solve_model(three_buses(max_vehicles=1), QUICK)) == [(150, 70), (180, 30)]


def test_a_shorter_front_keeps_both_ends():
    assert points(solve_model(three_buses(), replace(QUICK, points=2))) == [(150, 70), (240, 0)]


@pytest.mark.parametrize("seed", range(6))
def test_the_front_is_valid_and_its_ends_are_the_brute_force_optima(seed):
    model = random_model(seed, 6, random_settings(seed, ("rules", "temperature", "charging", "tariff")))
    model = replace(model, costs=replace(model.costs, grid_kg_per_kwh=0.57 if seed % 2 else 0.1))
    front = solve_model(model, QUICK).front
    for schedule in front:
        assert replay_by_minute(model, schedule.blocks) == pytest.approx(schedule.total_cost)
    assert all(a.total_cost < b.total_cost and a.co2_kg > b.co2_kg for a, b in pairwise(front))
    assert front[0].total_cost == pytest.approx(brute_force(model), abs=0.01)
    fleet = {name: replace(bus, daily_cost=0, hourly_cost=0) for name, bus in model.fleet.items()}
    carbon = replace(model.costs, electricity_per_kwh=0, tariff=(), fuel_per_litre=0, carbon_per_tonne=1000)
    assert front[-1].co2_kg == pytest.approx(brute_force(replace(model, fleet=fleet, costs=carbon)), abs=0.01)


def test_plugs_are_refused_by_name():
    with pytest.raises(InputError, match="solver=nsga2 cannot honour plugs"):
        solve_model(random_model(0, settings=["plugs"]), "nsga2")
