"""Days on which one rule changes the answer. ``line`` has the prices."""

import math

import pytest

from drtopt import InfeasibleError, Joint
from tests.solvers.joint.line import ROAD, line, place, ride

FULL = 16  # passengers
OUT_AND_BACK = [ride(0, 10, 480, FULL), ride(10, 0, 500, FULL)]
TOGETHER = [ride(0, 10, 480, passengers=2)] * 2
# One bus is back at 520 with 10 kWh, and needs 30 more. That costs 90; two electric buses cost 140, and a fuel bus 180.
TWICE = [ride(0, 20, 480, FULL), ride(0, 20, 550, FULL)]
DAY_AND_NIGHT = [ride(0, 20, 480), ride(0, 20, 1320)]


def solved(day):
    return day.solve(Joint(steps=1500, threads=1))


def waves(*minutes):
    """Two full buses leave on a round of 40 km at each of these times."""
    return [ride(0, 20, minute, FULL) for minute in minutes for _ in range(2)]


def road_with(origin, destination, km):
    road = ROAD.copy()
    road[origin, destination] = km
    return road


@pytest.mark.parametrize(
    ("rides", "settings", "cost"),
    [
        (OUT_AND_BACK, {}, 120),
        (OUT_AND_BACK, {"rules": {"layover_minutes": 10}}, 120),
        (OUT_AND_BACK, {"rules": {"layover_minutes": 11}}, 240),
        (OUT_AND_BACK, {"rules": {"max_block_minutes": 30}}, 120),
        (OUT_AND_BACK, {"rules": {"max_block_minutes": 29}}, 240),
        (OUT_AND_BACK, {"fuel": {"hourly_cost": 60}}, 120 + 30),
        ([ride(0, 10, 480), ride(10, 0, 800)], {"fuel": {"hourly_cost": 60}}, 100 + 40 + 40),  # it pulls in
        (TOGETHER, {"seats": 4}, 120),
        (TOGETHER, {"seats": 3}, 240),
        (TOGETHER, {"fuel": {"seats": 3}}, 240),
        ([ride(0, 10, 480), ride(3, 1, 483)], {}, 120),
        ([ride(0, 10, 480, longest=14), ride(3, 1, 483, longest=2)], {}, 124),
        ([ride(0, 10, 480, longest=13), ride(3, 1, 483, longest=2)], {}, 120 + 106),
        ([ride(20, 25, 480)], {"places": [place(20, depot=True)]}, 110),
        ([ride(20, 25, 480)], {"places": [place(20, depot=True, capacity=0)]}, 150),
        ([ride(20, 25, 480, FULL)] * 2, {"places": [place(20, depot=True, capacity=1)]}, 110 + 150),
        ([ride(0, 10, 480)], {"road": road_with(10, 0, 30)}, 140),
        ([ride(0, 10, 480), ride(12, 0, 500)], {}, 124),
        ([ride(0, 10, 480, longest=10), ride(12, 0, 500)], {"road": road_with(10, 12, math.inf)}, 120 + 124),
    ],
)
def test_fuel_buses(rides, settings, cost):
    assert solved(line(rides, electric=None, **settings)).total_cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("rides", "settings", "cost"),
    [
        (TOGETHER, {}, 60),
        (TOGETHER, {"electric": {"seats": 3, "daily_cost": 60}}, 120),
        (TOGETHER, {"electric": {"max_vehicles": 1}, "seats": 2}, 60 + 120),
        (TWICE, {}, 90),
        ([TWICE[0], ride(0, 20, 549)], {}, 140),
        (TWICE, {"depot": {"charger": False}}, 140),
        (TWICE, {"depot": {"charger_kw": 59}}, 140),
        (TWICE, {"rules": {"plug_in_minutes": 1}}, 140),
        (TWICE, {"rules": {"min_charge_minutes": 30}}, 90),
        (TWICE, {"rules": {"min_charge_minutes": 31}}, 140),
        (TWICE, {"electric": {"reserve": 0.21}}, 180),
        (TWICE, {"electric": {"charge_efficiency": 0.8}}, 100 + 40 / 0.8),
        (TWICE, {"electric": {"charge_curve": [(0, 1), (0.85, 1), (1, 0.1)]}}, 90),
        (TWICE, {"electric": {"charge_curve": [(0, 1), (0.5, 1), (1, 0.1)]}}, 140),
        (TWICE, {"electric": {"reference_battery_kwh": 40, "battery_drag_per_kwh": 0.01}}, 100 + 40 * 1.1),
        (TWICE, {"rules": {"temperature_c": 10}}, 100 + 40 * 1.1),
        (TWICE, {"rules": {"temperature_c": 0}}, 180),
        (TWICE, {"rules": {"temperature_c": [20] * 9 + [10] + [20] * 14}}, 100 + 20 + 20 * 1.1),
        (TWICE, {"costs": {"tariff": [("07:00", 1), ("23:00", 0.1)]}}, 50 + 30 * 1 + 50 * 0.1),
        (TWICE, {"costs": {"tariff": [("07:00", 3), ("23:00", 0.1)]}}, 100 + 80 * 0.1),
        (TWICE, {"costs": {"peak_per_kw": 0.5}}, 90 + 60 * 0.5),
        (TWICE, {"costs": {"peak_per_kw": 2}}, 140 + 80 / 24 * 2),
        ([ride(0, 20, 480), ride(20, 30, 510)], {}, 160),
        ([ride(0, 20, 480), ride(20, 30, 510)], {"places": [place(20, charger=True)]}, 80),
    ],
)
def test_a_mixed_fleet(rides, settings, cost):
    assert solved(line(rides, **settings)).total_cost == pytest.approx(cost, abs=0.1)


@pytest.mark.parametrize(
    ("rides", "settings", "cost"),
    [
        (waves(480, 550), {"depot": {"plugs": 2}}, 2 * 90),
        (waves(480, 550), {"depot": {"plugs": 1}}, 90 + 2 * 70),
        (waves(480, 550), {"depot": {"site_kw": 60}}, 90 + 2 * 70),
        (waves(480, 550), {"depot": {"plugs": 1}, "electric": {"max_vehicles": 2}}, 90 + 180),
        (waves(480, 560), {"depot": {"site_kw": 90}}, 2 * 90),
        # One after the other, for just the 30 minutes that each needs.
        (waves(480, 580), {"depot": {"plugs": 1}}, 2 * 90),
        (waves(480, 580), {"depot": {"site_kw": 60}}, 2 * 90),
        (waves(480, 580, 900), {"depot": {"plugs": 1}}, 2 * 110),
        (waves(480, 580, 900), {"depot": {"plugs": 1}, "fuel": None, "electric": {"max_vehicles": 2}}, 2 * 110),
        # Both fill up in turn in the long gap, and so need only 30 minutes each in the short one.
        (waves(480, 700, 800), {"depot": {"plugs": 1}}, 2 * 110),
        # A night's charge takes 20 hours.
        (waves(480), {"depot": {"plugs": 2, "charger_kw": 2}}, 2 * 70),
        (waves(480), {"depot": {"plugs": 1, "charger_kw": 2}}, 70 + 140),
        # The schedule repeats daily, so the second charge ends in the time of the first. They take 13 or 11 hours each.
        (DAY_AND_NIGHT, {"depot": {"plugs": 1, "charger_kw": 40 / 13}, "rules": {"max_block_minutes": 60}}, 70 + 140),
        (DAY_AND_NIGHT, {"depot": {"plugs": 1, "charger_kw": 40 / 11}, "rules": {"max_block_minutes": 60}}, 2 * 70),
    ],
)
def test_shared_plugs_and_power(rides, settings, cost):
    result = solved(line(rides, **settings))
    assert (result.total_cost, result.model.outcome.unserved) == (pytest.approx(cost), ())


def test_a_booking_for_whose_bus_no_plug_is_free_is_listed():
    result = solved(line(waves(480, 550), fuel=None, electric={"max_vehicles": 2}, depot={"plugs": 1}))
    [(_, reason)] = result.model.outcome.unserved
    assert result.total_cost == pytest.approx(90 + 70)
    assert "limits on buses and on charging" in reason


@pytest.mark.parametrize(
    ("other", "settings", "reason"),
    [
        (ride(0, 10, 480, passengers=17), {}, "its 17 passengers exceed the 16 seats"),
        (ride(0, 10, 480, longest=9), {}, "its shortest ride takes 10.0 min, and the limit is 9.0"),
        (ride(20, 10, 410), {"opens": 400}, "the earliest pickup is at 07:00, after its latest at 06:50"),
        (ride(0, 10, 590), {"closes": 600}, "back at 10:10, after the depot closes at 10:00"),
        (ride(0, 20, 480), {"rules": {"max_block_minutes": 30}}, "away for 40.0 min, and max_block_minutes is 30"),
        (ride(0, 30, 480), {"fuel": None}, "needs 60.0 kWh, and has 50.0 above its reserve"),
        (ride(0, 9, 480), {"road": road_with(0, 9, math.inf)}, "there is no drive"),
    ],
)
def test_a_booking_that_no_bus_can_serve_is_listed_with_the_reason(other, settings, reason):
    [(name, why)] = solved(line([ride(0, 5, 480), other], **settings)).model.outcome.unserved
    assert name == "B1"
    assert reason in why
    with pytest.raises(InfeasibleError, match=reason):
        solved(line([other], **settings))
