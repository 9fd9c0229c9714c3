"""Random days against the validator, a brute-force optimum, and checkers that share nothing with drtopt."""

import subprocess
import sys
from pathlib import Path

import pytest

import drtopt
from drtopt import Joint, RouteNetwork
from drtopt.solvers.joint.schedule import day_plan, schedule_of
from drtopt.solvers.joint.solver import LEAST_BUSES_FOR_GROUPS
from drtopt.solvers.search.watch import Watch
from drtopt.validator.replay import replay
from tests.oracles.days import ESTIMATED, SETTINGS, random_day, some_settings
from tests.oracles.routing_optimum import best_routing

EXAMPLES = Path(__file__).parents[3] / "examples"
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def charges(schedule):
    return sum(activity.kind == "charge" for bus in schedule.vehicles for activity in bus.activities)


def checked_plan(day, settings, solver):
    """The validator replays every stop and every bus. Timing the charges may find a cheaper charger than the search."""
    network = RouteNetwork(*day)
    best = solver.route(network, Watch())
    model, schedule, _ = schedule_of(network, day_plan(network, best), seconds=0.1)
    assert model.demand is day.demand
    assert replay(model, schedule.blocks).violations == ()
    if not set(settings) & set(ESTIMATED):
        assert schedule.total_cost <= network.cost(best) + 1e-4
        assert charges(schedule) or schedule.total_cost == pytest.approx(network.cost(best), abs=1e-4)
    if "fuel" in day.fleet and "limits" not in settings and "seats" not in settings:
        assert network.unserved(best) == []
    return schedule


@pytest.mark.parametrize("setting", SETTINGS)
def test_each_setting_alone(setting):
    days = [random_day(seed, 12, [setting]) for seed in (0, 1, 3)]
    plans = [checked_plan(day, [setting], Joint(steps=200, population=1)) for day in days]
    assert any(map(charges, plans)) or setting in ("longest", "free", "same_points")


@pytest.mark.parametrize("seed", range(60))
def test_settings_together(seed):
    settings = some_settings(seed)
    day = random_day(seed, (1, 2, 5, 12, 20)[seed % 5], settings)
    try:
        checked_plan(day, settings, Joint(steps=200, population=1 + seed % 2))
    except drtopt.InfeasibleError as error:
        assert str(error).startswith(f"No booking in random{seed} can be served, so there is no plan. Unserved: B")


@pytest.mark.parametrize("settings", [(), ("table", "layover"), ("plugs", "charger_kw"), ("missing_drives", "site_kw")])
def test_groups_of_buses(settings):
    schedule = checked_plan(random_day(1, 50, settings, hours=0.5), settings, Joint(steps=400, population=1))
    assert len(schedule.vehicles) >= LEAST_BUSES_FOR_GROUPS


@pytest.mark.parametrize(
    ("seed", "settings", "charging"),
    [
        (28, (), True),
        (1, ("limits",), True),
        (3, ("layover",), True),
        (4, ("table", "seats", "layover", "plug_in"), True),
        (21, ("limits", "hourly_cost", "cold"), True),
        (35, ("seats", "plug_in"), True),
        (8, ("limits", "seats", "hourly_cost", "longest", "weight", "cold"), False),
        (12, ("table",), False),
    ],
)
def test_a_tiny_day_reaches_the_optimum(seed, settings, charging):
    day = random_day(seed, 3 + seed % 2, settings)
    assert sum(place.depot for place in day.demand.places) >= 2
    assert {bus.electric for bus in day.fleet.values()} == {True, False}
    optimum, result = best_routing(day), day.solve(Joint())
    assert (result.total_cost, result.model.outcome.unserved) == (pytest.approx(optimum.cost, abs=1e-3), ())
    assert bool(optimum.charges) == bool(charges(result.schedule)) == charging


@pytest.fixture
def checker(shared, tmp_path):
    """Writes a result's files, and returns the cost that a tool finds in them."""

    def run(result, tool, source, plan, *settings):
        if not (shared / "tools" / tool).is_file():
            pytest.skip(f"DRTOPT_DATA has no tools/{tool}")
        drtopt.write_files(result, tmp_path)
        command = [sys.executable, shared / "tools" / tool, source, tmp_path / plan, *settings]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return pytest.approx(float(done.stdout.split()[-1]), abs=0.01)

    return run


@pytest.mark.parametrize("layover", [0, 4])
def test_an_independent_checker_accepts_a_day_with_charges(checker, layover):
    path, fleet = EXAMPLES / "bookings.csv", drtopt.default_fleet()
    fleet["electric"] = drtopt.VehicleType(daily_cost=60, battery_kwh=40, kwh_per_km=1.2, charge_kw=120)
    rules = drtopt.Rules(layover_minutes=layover)
    result = drtopt.solve(drtopt.read_demand(path), Joint(steps=2000), fleet=fleet, rules=rules)
    assert charges(result.schedule)
    settings = "electric_daily=60", "battery_kwh=40", f"layover={layover}"
    assert result.total_cost == checker(result, "check_bookings.py", path, "", *settings)


@pytest.mark.parametrize("name", ["darp/a2-16.txt", "darp/b2-24.txt", "darp/pr01.txt", "sartori/bar-n100-1.txt"])
def test_an_independent_checker_accepts_a_benchmarks_routes(checker, shared, name):
    path = shared / "data" / name
    if not path.is_file():
        pytest.skip(f"DRTOPT_DATA has no data/{name}")
    demand = drtopt.read_darp(path) if "darp" in name else drtopt.read_sartori_demand(path, objective="published")
    result = drtopt.solve(demand, Joint(steps=3000))
    assert result.total_cost == checker(result, "check_routes.py", path, "schedule.json")
