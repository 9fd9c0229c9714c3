from dataclasses import replace

import pytest

from drtopt.problems.schedule import Block
from drtopt.problems.validator import replay
from drtopt.reports import comparison


def on_fuel(result, *chains):
    return replace(result, schedule=replay(result.model, [Block("fuel", "D", tuple(chain)) for chain in chains]))


def test_the_all_diesel_plan_is_scheduled_afresh(make_result):
    wasteful = on_fuel(make_result(), "a", "b", "c")
    assert comparison.all_diesel(wasteful).total_cost == pytest.approx(wasteful.total_cost - 78.77)


def test_a_plan_on_diesel_claims_no_saving_against_a_weaker_search(make_result, monkeypatch):
    result = on_fuel(make_result(), "ab", "c")
    monkeypatch.setattr(comparison, "all_fuel", lambda model: on_fuel(result, "a", "b", "c").schedule)
    assert comparison.all_diesel(result) is result.schedule
