from dataclasses import replace

import pytest

from drtopt import Joint
from drtopt.model.schedule import Block
from drtopt.reports import comparison
from drtopt.validator.replay import replay
from tests.solvers.joint.line import line, ride


def on_fuel(result, *chains):
    return replace(result, schedule=replay(result.model, [Block("fuel", "D", tuple(chain)) for chain in chains]))


def test_the_all_diesel_plan_is_scheduled_afresh(make_result):
    wasteful = on_fuel(make_result(), "a", "b", "c")
    assert comparison.all_diesel(wasteful).total_cost == pytest.approx(wasteful.total_cost - 78.77)


def test_a_plan_on_diesel_claims_no_saving_against_a_weaker_search(make_result, monkeypatch):
    result = on_fuel(make_result(), "ab", "c")
    monkeypatch.setattr(comparison, "all_fuel", lambda model: on_fuel(result, "a", "b", "c").schedule)
    assert comparison.all_diesel(result) is result.schedule


def test_a_saving_does_not_come_from_a_weaker_search_for_diesel(make_result, monkeypatch):
    result = make_result()
    assert comparison.has_batteries(result.schedule)
    monkeypatch.setattr(comparison, "all_fuel", lambda model: on_fuel(result, "a", "b", "c").schedule)
    assert comparison.all_diesel(result).total_cost == pytest.approx(on_fuel(result, "ab", "c").total_cost)


@pytest.mark.parametrize(("wage", "cost"), [(60, 100 + 60 + 60), (0, 100 + 30)])
def test_the_same_routes_on_diesel_pull_in_where_that_pays(wage, cost):
    """Each ride is 30 km and minutes from the depot and back, or both together without a pull-in."""
    peaks = [ride(5, 15, 420), ride(15, 5, 960)]
    day = line(peaks, fuel={"hourly_cost": wage, "max_vehicles": 0}, electric={"hourly_cost": 60})
    assert comparison.all_diesel(day.solve(Joint(steps=300, threads=1))).total_cost == pytest.approx(cost)
