"""No total has two currencies, from Python. ``tests/cli/test_presets.py`` has the command line."""

import pickle
from dataclasses import replace

import pytest

import drtopt
from drtopt import NO_TRAFFIC, Booking, Costs, Demand, InputError, Instance, Place, Point, Trip, Visit

DEPOT = Place("D", 41.4, 2.1, depot=True, charger=True)
DAY = Instance([Trip("a", 480, 540, "D", "D", 10)], [DEPOT])
PLAN = [drtopt.Block("fuel", "D", ("a",))]
FLEET = drtopt.default_fleet()
EURO, DOLLAR = drtopt.preset("minibus", "euro"), drtopt.preset("minibus", "dollar")
BUSES = ["fleet.electric.daily_cost", "fleet.fuel.daily_cost"]
WAGES = ["fleet.electric.hourly_cost", "fleet.fuel.hourly_cost"]
ENERGY = ["costs.electricity_per_kwh", "costs.fuel_per_litre", "costs.carbon_per_tonne"]


@pytest.mark.parametrize(
    ("fleet", "costs", "keys"),
    [
        (None, Costs(currency="EUR"), BUSES + ENERGY),
        (None, EURO["costs"], BUSES),
        (EURO["fleet"], None, BUSES + WAGES),
        (EURO["fleet"], DOLLAR["costs"], BUSES + WAGES),
        (DOLLAR["fleet"], replace(EURO["costs"], currency="$"), ENERGY),
        ({"fuel": replace(FLEET["fuel"], daily_cost=90)}, Costs(currency="GBP", fuel_per_litre=1.4), ENERGY[2:]),
        (pickle.loads(pickle.dumps(FLEET)), EURO["costs"], BUSES),
    ],
)
def test_each_price_in_another_currency_is_refused_by_its_key(fleet, costs, keys):
    for call in (drtopt.solve, lambda *day, **terms: drtopt.check_plan(*day, PLAN, **terms)):
        with pytest.raises(InputError, match="in another currency") as refusal:
            call(DAY, fleet=fleet, costs=costs)
        assert {key for key in BUSES + WAGES + ENERGY if key in str(refusal.value)} == set(keys)


def test_a_users_number_is_in_the_runs_currency_even_if_it_equals_a_shipped_price():
    """The fleet has no battery, so the default price of electricity is never paid."""
    van = {"fuel": drtopt.VehicleType(daily_cost=78.77, litres_per_km=0.1)}
    costs = Costs(currency="GBP", fuel_per_litre=6.82, carbon_per_tonne=0)
    assert drtopt.check_plan(DAY, PLAN, fleet=van, costs=costs).total_cost == pytest.approx(78.77 + 6.82)


@pytest.mark.parametrize("name", ["CNY", "rmb", "元", ""])
def test_the_defaults_hold_under_any_name_for_the_yuan(name):
    costs = Costs(currency=name, carbon_per_tonne=0)
    assert drtopt.check_plan(DAY, PLAN, costs=costs).total_cost == pytest.approx(78.77 + 1.8 * 6.82)


def test_an_earlier_days_buses_stay_in_its_currency(tmp_path):
    ride = Booking("B", Visit(Point(41.41, 2.1), 480, 495), Visit(Point(41.42, 2.1)))
    demand, solver = Demand([ride], [DEPOT], traffic=NO_TRAFFIC), drtopt.Joint(steps=1, threads=1)
    van = {"van": drtopt.VehicleType(daily_cost=90, litres_per_km=0.1)}
    first = drtopt.solve(demand, solver, fleet=van, costs=EURO["costs"])
    drtopt.write_files(first, tmp_path)
    for earlier in (tmp_path, first):
        with pytest.raises(InputError, match=r"^costs.currency is USD, .* fleet.van.daily_cost \(90 EUR\)"):
            drtopt.replan(earlier, demand, 400, solver=solver, costs=DOLLAR["costs"])
        dearer = replace(EURO["costs"], fuel_per_litre=2)
        assert drtopt.Dispatcher(earlier, costs=dearer).result.schedule.costs.vehicle == 90
