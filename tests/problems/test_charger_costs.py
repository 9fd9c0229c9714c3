"""The price of candidate sites, on the hand-worked day of ``test_depot_rules``."""

from dataclasses import replace

import pytest

import drtopt
from drtopt import Block, Charge, InputError, Instance, Model, Place
from tests.oracles import replay_by_minute
from tests.problems.test_depot_rules import LATE_B, NIGHT_TOGETHER, ONE, TOGETHER, A, B, E, F, block, day, twice

COSTS = {"plug_daily_cost": 7, "site_daily_cost": 20}
IN_TURN = [block(), block("A", "B", charges=(660, 720), night=(1420, 1520))]


@pytest.mark.parametrize(
    ("trips", "plan", "plugs", "cost"),
    [
        ([A, B], [Block(F, "D", ("a", "b"))], 0, 620),
        ([A, B], ONE, 1, 380 + 27),
        (twice(A, LATE_B), IN_TURN, 1, 760 + 27),
        (twice(A, B), TOGETHER, 2, 760 + 34),
        (twice(A, LATE_B), NIGHT_TOGETHER, 2, 760 + 34),
    ],
)
def test_a_shared_costs_its_most_buses_plugged_in_at_once(trips, plan, plugs, cost):
    arguments = day(trips, COSTS)
    schedule = drtopt.check_plan(plan=plan, **arguments)
    assert (schedule.violations, schedule.plugs, schedule.total_cost) == ((), {"D": plugs}, pytest.approx(cost))
    assert replay_by_minute(Model(**arguments), plan) == pytest.approx(cost)


def test_a_site_is_opened_by_a_charge_of_no_length_or_by_a_night():
    arguments = day([replace(A, distance_km=0), replace(B, distance_km=0)], COSTS)
    places = [*arguments["instance"].places, Place("S", 41.4, 2.1, charger=True, site_daily_cost=5)]
    arguments["instance"] = Instance(arguments["instance"].trips, places)
    schedule = drtopt.check_plan(plan=[Block(E, "D", ("a", Charge("S", 610, 610, 0), "b"))], **arguments)
    assert (schedule.violations, schedule.plugs, schedule.costs.chargers) == ((), {"D": 1, "S": 1}, 32)


def test_plugs_is_the_most_that_may_be_built_and_the_night_counts():
    assert "plugs is 1" in drtopt.check_plan(plan=TOGETHER, **day(twice(A, B), COSTS | {"plugs": 1})).violations[0]
    assert "short of full" in drtopt.check_plan(plan=[replace(block(), overnight=())], **day(site=COSTS)).violations[0]


@pytest.mark.parametrize("key", COSTS)
def test_a_cost_must_be_a_number_from_zero(key):
    with pytest.raises(InputError, match=f"Place D: {key} is -1"):
        day(site={key: -1})


@pytest.mark.parametrize(
    "solver", [drtopt.NGA(), drtopt.GA(), drtopt.MILP(), drtopt.NSGA2(), drtopt.Memetic(columns=False)]
)
def test_solvers_that_cannot_choose_plugs_refuse_by_name(solver):
    with pytest.raises(InputError, match="plug_daily_cost, site_daily_cost"):
        drtopt.solve(solver=solver, **day(site=COSTS))
