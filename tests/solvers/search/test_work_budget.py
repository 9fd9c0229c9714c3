"""Without a time limit, a search keeps to a budget of counted work."""

import threading

import pytest

import drtopt
from drtopt import NGA, Memetic
from drtopt.solvers import work
from drtopt.solvers.search.threads import together, using_threads
from drtopt.solvers.search.watch import Watch
from tests.oracles import random_model, replay_by_minute, solve_model


@pytest.fixture
def clocks(monkeypatch):
    """Every clock that a search starts."""
    started = []

    class Recorded(work.WorkClock):
        def advance(self, seconds=0.0, holders=0):
            if seconds and self not in started:
                started.append(self)
            super().advance(seconds, holders)

    monkeypatch.setattr(work, "WorkClock", Recorded)
    return started


def set_budget(monkeypatch, seconds):
    monkeypatch.setattr("drtopt.solvers.columns.phase.MOST_WORK", seconds)


def test_work_uses_up_the_budget_and_progress_is_still_in_real_time():
    watch = Watch()
    with watch.within_work(4000):
        work.spend(1000)
        watch.record(0.0, None)
        assert (watch.seconds_left, work.now()) == (3000, 1000)
    assert watch.history[0].done == 0.25
    assert watch.history[0].seconds <= watch.seconds < 1000
    assert (watch.seconds_left, work.is_counted()) == (float("inf"), False)


def test_a_time_limit_is_not_replaced():
    watch = Watch(time_limit=5000)
    with watch.within_work(1):
        work.spend(10_000)
        assert watch.seconds_left > 1


def test_jobs_do_not_see_each_others_work():
    meeting = threading.Barrier(2, timeout=30)

    def job():
        work.spend(1)
        meeting.wait()
        return work.now()

    with using_threads(2), work.counting():
        assert together([job, job]) == [0, 0]
        assert work.now() == 2


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("rules", [(), ("plugs", "tariff"), ("peak", "site_kw"), ("candidates",)])
def test_a_budget_that_binds_gives_a_valid_plan_that_repeats_on_any_threads(monkeypatch, clocks, rules, is_large):
    model = random_model(3, 40, () if "candidates" in rules else rules)
    if "candidates" in rules:
        day = drtopt.with_candidates(model.instance, plug_daily_cost=10, site_daily_cost=20)
        model = drtopt.Model(day, model.fleet, model.costs, model.rules)
    for name in ("large_day.LARGE_DAY", "labeller.MANY_TRIPS", "block_relaxation.MANY_TRIPS") * is_large:
        monkeypatch.setattr(f"drtopt.solvers.columns.{name}", 1)
    budget = 0.7 if rules else 0.08
    set_budget(monkeypatch, budget)
    one, three = (solve_model(model, Memetic(threads=count)) for count in (1, 3))
    assert (one.schedule.blocks, one.lower_bound) == (three.schedule.blocks, three.lower_bound)
    assert replay_by_minute(model, one.schedule.blocks) == pytest.approx(one.total_cost, abs=0.5)
    assert 0.7 * budget < clocks[0].now() == clocks[1].now() < 1.5 * budget


def test_a_search_too_short_for_columns_repeats_on_any_threads(monkeypatch):
    set_budget(monkeypatch, 0.3)
    monkeypatch.setattr("drtopt.solvers.memetic.TRIPS_IN_A_SECOND", 1)
    one, two = (drtopt.solve(drtopt.generate(60), Memetic(threads=count)) for count in (1, 2))
    assert (one.schedule.blocks, one.lower_bound) == (two.schedule.blocks, two.lower_bound)


def test_more_dives_get_more_work(monkeypatch, clocks):
    set_budget(monkeypatch, 0.1)
    for dives in (20, 100):
        drtopt.solve(drtopt.generate(80), Memetic(dives=dives))
    assert [clock.now() for clock in clocks] == pytest.approx([0.1, 0.5], rel=0.5)


def test_another_solvers_bound_keeps_to_the_budget(monkeypatch, clocks):
    set_budget(monkeypatch, 0.05)
    result = drtopt.solve(drtopt.generate(80), NGA(generations=1), bound=True)
    assert 0 < result.lower_bound < result.total_cost
    assert clocks[0].now() < 0.1
