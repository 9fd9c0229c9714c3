"""Seeds, stopping, warm starts and settings."""

import threading
from dataclasses import replace
from itertools import pairwise

import pytest

import drtopt
from drtopt import NGA, InputError, Joint, OperatorError
from drtopt.solvers.joint.solver import LEAST_BUSES_FOR_GROUPS
from tests.oracles.days import random_day

DAY = random_day(3, 16)


def served(result):
    return {stop.booking_id for trip in result.model.instance.trips for stop in trip.stops}


@pytest.fixture(scope="module")
def earlier():
    return DAY.solve(Joint(steps=4000))


@pytest.mark.parametrize("settings", [(), ("table", "plugs", "tariff")])
@pytest.mark.parametrize("population", [None, 1, 3])
def test_a_seed_repeats_on_any_number_of_threads(population, settings):
    day = random_day(1, 50, settings, hours=0.5)
    first, *others = (day.solve(Joint(steps=600, population=population, threads=n), seed=5) for n in (1, 2, 3))
    assert len(first.schedule.vehicles) >= LEAST_BUSES_FOR_GROUPS
    for other in others:
        assert other.model.instance.trips == first.model.instance.trips
        assert other.schedule.blocks == first.schedule.blocks
    assert day.solve(Joint(steps=600, population=population), seed=6).total_cost != first.total_cost


@pytest.mark.parametrize(("bookings", "population"), [(16, 1), (16, 2), (40, 1)])
def test_stopping_keeps_the_best_plan_so_far(bookings, population):
    day, stop, seen = random_day(1, bookings, hours=1), threading.Event(), []

    def watch(progress):
        seen.append(progress.best_cost)
        if progress.evaluations >= 500:
            stop.set()

    result = day.solve(Joint(steps=400_000, population=population), stop=stop, on_progress=watch)
    assert result.interrupted
    assert result.history[-1].evaluations < 400_000
    assert len(served(result)) == bookings
    assert result.total_cost <= min(filter(None, seen)) + 1e-6


def test_stopping_before_the_search_still_gives_a_plan():
    stop = threading.Event()
    stop.set()
    assert served(DAY.solve(Joint(), stop=stop)) == DAY.demand.booking.keys()


def test_the_history_falls_to_the_cost_of_the_plan(earlier):
    costs = [progress.best_cost for progress in earlier.history if progress.best_cost]
    assert all(later <= before + 1e-6 for before, later in pairwise(costs))
    assert costs[-1] == pytest.approx(earlier.total_cost)
    assert earlier.total_cost < DAY.solve(Joint(steps=1)).total_cost


@pytest.mark.parametrize("seed", range(8))
def test_a_warm_start_on_the_same_day_is_never_dearer(seed):
    day = random_day(seed, 16, ("table", "plugs") if seed % 2 else ())
    before = day.solve(Joint(steps=2000))
    after = day.solve(Joint(steps=1, warm_start=before))
    assert served(after) >= served(before)
    assert after.total_cost <= before.total_cost + 1e-6 or served(after) > served(before)


@pytest.mark.parametrize("source", ["result", "folder", "schedule.json", "schedule.csv"])
def test_a_warm_start_drops_cancelled_bookings_and_inserts_new_ones(earlier, source, tmp_path):
    drtopt.write_files(earlier, tmp_path)
    start = {"result": earlier, "folder": tmp_path}.get(source) or str(tmp_path / source)
    new = [replace(booking, booking_id=f"new {booking.booking_id}") for booking in random_day(4, 2).demand.bookings]
    today = replace(DAY.demand, bookings=[*DAY.demand.bookings[3:], *new])
    result = DAY._replace(demand=today).solve(Joint(steps=1, warm_start=start))
    assert served(result) == today.booking.keys()
    assert "Warm start: 13 bookings kept, 2 inserted, 3 cancelled." in result.notes


def test_a_warm_start_from_the_two_steps_is_improved_on():
    demand = random_day(3, 10).demand
    before = drtopt.solve(demand, NGA(generations=2))
    after = drtopt.solve(demand, Joint(steps=200, warm_start=before))
    assert served(after) == demand.booking.keys()
    assert after.total_cost < before.total_cost


@pytest.mark.parametrize("seed", [0, 1, 3, 4])
def test_a_warm_start_is_fitted_to_other_buses_depots_and_times(earlier, seed):
    day = random_day(seed, 12, ("limits", "layover", "table", "plugs"))
    result = day.solve(Joint(steps=1, warm_start=earlier))
    assert served(result) | result.unserved.keys() == day.demand.booking.keys()


def test_a_warm_start_without_stops_is_refused(earlier, tmp_path):
    timetable = drtopt.solve(drtopt.generate(3), NGA(generations=1))
    drtopt.write_files(timetable, tmp_path)
    for start, message in (
        (earlier.schedule, "the whole Result"),
        (timetable, "lists no stops"),
        (tmp_path, "lists no stops"),
        (tmp_path / "absent", "absent"),
        (7, "warm_start is 7"),
    ):
        with pytest.raises(InputError, match=message) as error:
            DAY.solve(Joint(steps=1, warm_start=start))
        assert len(str(error.value)) < 300


def test_no_bound_is_claimed():
    result = DAY.solve(Joint(steps=50), bound=True)
    assert (result.lower_bound, result.gap) == (None, None)
    assert all(progress.lower_bound is None for progress in result.history)
    assert "No lower bound is given" in drtopt.summary(result)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"steps": 0}, "steps is 0; it must be a whole number at least 1"),
        ({"steps": 2.5}, "steps is 2.5"),
        ({"population": 0}, "population is 0"),
        ({"threads": "all"}, "threads is 'all'"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"assignment": "electric_first"}, "Leave solver.assignment out"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        Joint(**settings)


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (drtopt.generate(3), {}, "has only trips. Use solver=memetic"),
        ("bookings.csv", {}, "it must be an Instance or a Demand"),
        (DAY.demand, {"fleet": {}}, "fleet must map"),
        (DAY.demand, {"rules": {"layover_minutes": 5}}, "must be of type Rules"),
        (DAY.demand, {"seed": -1}, "seed is -1"),
    ],
)
def test_a_bad_argument_is_named(given, options, message):
    with pytest.raises(InputError, match=message):
        drtopt.solve(given, Joint(steps=1), **options)


@pytest.mark.parametrize(
    ("role", "on_routes", "on_trips"),
    [
        ("sampling", drtopt.InsertionSampling(), drtopt.ChainSampling()),
        ("crossover", drtopt.RouteExchangeCrossover(), drtopt.BlockCrossover()),
        ("mutation", drtopt.StringRuin(), drtopt.LoopSwapMutation()),
    ],
)
def test_each_solver_refuses_the_others_operators(role, on_routes, on_trips):
    with pytest.raises(OperatorError, match="Use it with solver=joint"):
        NGA(**{role: on_routes})
    with pytest.raises(OperatorError, match=f"cannot be the {role} of solver=joint"):
        Joint(**{role: on_trips})
