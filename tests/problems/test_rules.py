"""Each rule, worked by hand: it changes the cheapest schedule, and the validator refuses the one that ignores it.

The day has two trips of 60 km. An electric bus costs 100, holds 100 kWh, uses 1 a km and gains 1 a minute, at 1 a kWh.
It needs 20 kWh in the 30 minutes between the trips, and then the day costs 220. A fuel bus costs 400 for the day.
"""

from dataclasses import replace

import pytest

from drtopt import NGA, Costs, Instance, Model, Place, Rules, Trip, VehicleType
from drtopt.problems.schedule import Block, Charge, Draw
from drtopt.problems.validator import replay
from tests.oracles import solve_model

ELECTRIC = VehicleType(daily_cost=100, battery_kwh=100, kwh_per_km=1, charge_kw=60, reserve=0)
TOP_UP, NIGHT = Charge("D", 600, 630, 30), Charge("D", 750, 1400, 90)
ONE_BUS = [Block("electric", "D", ("A", TOP_UP, "B"), (NIGHT,))]


def day(bus=(), rules=(), costs=(), depot=(), second=()):
    trips = [Trip("A", 480, 600, "D", "D", 60), Trip("B", 630, 750, "D", "D", 60, **dict(second))]
    fleet = {"electric": replace(ELECTRIC, **dict(bus)), "fuel": VehicleType(daily_cost=400, litres_per_km=0)}
    prices = Costs(electricity_per_kwh=1, carbon_per_tonne=0, **dict(costs))
    places = [Place("D", 0, 0, depot=True, charger=True, **dict(depot))]
    return Model(Instance(trips, places), fleet, prices, Rules(**dict(rules)))


def cheapest(model):
    return solve_model(model, NGA(population=10, generations=3)).total_cost


def test_without_further_rules_one_bus_does():
    assert cheapest(day()) == pytest.approx(220)
    assert replay(day(), ONE_BUS).violations == ()


@pytest.mark.parametrize(
    ("rule", "cost", "violation"),
    [
        ({"bus": {"reserve": 0.2}}, 320, "the reserve is 20.00"),
        ({"bus": {"max_vehicles": 0}}, 400, "max_vehicles is 0"),
        ({"bus": {"seats": 20}, "second": {"peak_load": 21}}, 400, "lacks seats"),
        ({"second": {"vehicle_types": ("fuel",)}}, 400, "not allowed on trip B"),
        ({"rules": {"layover_minutes": 11}}, 320, "11 min late for trip B"),
        ({"rules": {"max_block_minutes": 269}}, 320, "lasts 270.0 min"),
        ({"rules": {"plug_in_minutes": 11}}, 320, "11.00 kWh more than its power and time allow"),
        ({"rules": {"min_charge_minutes": 31}}, 320, "shorter than"),
        ({"depot": {"charger_kw": 39}}, 320, "10.50 kWh more than"),
        ({"bus": {"charge_curve": [[0.3, 1], [0.4, 0.5]]}}, 320, "15.00 kWh more than"),
        ({"bus": {"charge_efficiency": 0.625}}, 200 + 120 / 0.625, "11.25 kWh more than"),
        ({"rules": {"temperature_c": 0}}, 200 + 120 * 1.3, "the battery falls to"),  # 90 kWh, and 78 for a trip
        ({"rules": {"temperature_c": [20] * 11 + [0] + [20] * 12}}, 200 + 60 + 78, "the battery falls to"),
    ],
)
def test_a_rule_changes_the_answer_and_is_enforced(rule, cost, violation):
    model = day(**rule)
    assert cheapest(model) == pytest.approx(cost)
    assert violation in " ".join(replay(model, ONE_BUS).violations)


def test_an_hourly_cost_is_paid_while_the_bus_waits_too():
    assert cheapest(day(bus={"hourly_cost": 10})) == pytest.approx(220 + 45)
    assert cheapest(day(bus={"hourly_cost": 50})) == pytest.approx(400)


def test_a_tariff_can_make_a_second_bus_cheaper_than_a_day_charge():
    assert cheapest(day(costs={"tariff": [["00:00", 1], ["06:00", 3]]})) == pytest.approx(200 + 3 * 20)
    assert cheapest(day(costs={"tariff": [["00:00", 1], ["06:00", 7]]})) == pytest.approx(320)


def test_a_depots_capacity_forces_the_bus_that_can_do_it_all():
    assert cheapest(day(bus={"reserve": 0.2}, depot={"capacity": 1})) == pytest.approx(400)
    two = [Block("electric", "D", (trip,)) for trip in "AB"]
    assert replay(day(depot={"capacity": 1}), two).violations == ("2 buses are based at D; its capacity is 1.",)


def nights(first, second):
    return [Block("electric", "D", (trip,), (charge,)) for trip, charge in (("A", first), ("B", second))]


@pytest.mark.parametrize(
    ("depot", "blocks", "violation"),
    [
        ({"plugs": 1}, nights(Charge("D", 750, 810, 60), Charge("D", 810, 870, 60)), None),
        ({"plugs": 1}, nights(Charge("D", 750, 811, 60), Charge("D", 810, 870, 60)), "2 buses are plugged in"),
        # The second bus is still plugged in the next morning, when the first comes back.
        ({"plugs": 1}, nights(Charge("D", 600, 660, 60), Charge("D", 2000, 2060, 60)), "plugged in at D at 10:00"),
        ({"site_kw": 90}, nights(Charge("D", 750, 830, 60), Charge("D", 750, 830, 60)), None),
        ({"site_kw": 89}, nights(Charge("D", 750, 830, 60), Charge("D", 750, 830, 60)), "D draws 90.0 kW"),
        ({"plugs": 2}, nights(Charge("D", 750, 810, 59), Charge("D", 750, 810, 60)), "1.00 kWh short of full"),
        ({"plugs": 2}, nights(Charge("D", 1870, 1930, 60), Charge("D", 750, 810, 60)), "still charging"),
        ({"plugs": 2}, nights(Charge("D", 750, 820, 61), Charge("D", 750, 810, 60)), "above 100.00"),
    ],
)
def test_plugs_and_power_hold_around_the_clock(depot, blocks, violation):
    violations = replay(day(depot=depot), blocks).violations
    assert [violation in each for each in violations] == [True] * (violation is not None)


def test_the_peak_is_the_highest_sum_of_draws():
    stepped = Charge("D", 750, 850, 60, (Draw(750, 790, 40), Draw(810, 850, 20)))  # 60 kW, then 30
    schedule = replay(day(costs={"peak_per_kw": 2}), nights(stepped, Charge("D", 800, 880, 60)))  # 45 kW
    assert (schedule.violations, schedule.costs.peak) == ((), pytest.approx(2 * 75))
