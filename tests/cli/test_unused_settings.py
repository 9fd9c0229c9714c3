"""A setting that a run would pass over is refused, and a shipped sweep of prices is in the run's currency."""

import threading

import pytest

import drtopt
from tests.cli.helpers import ROOT, SHUTTLE, planned_study

BOOKINGS = ["instance=bookings", f"instance.path={ROOT / 'examples/bookings.csv'}"]


@pytest.mark.parametrize("word", ["instance.max_trip_minutes=9", "instance.seed=2", "rules.deadhead_kmh=40"])
def test_the_joint_solver_refuses_what_it_does_not_read(job, word):
    with pytest.raises(drtopt.InputError, match=f"does not use {word.partition('=')[0]}:"):
        job(*BOOKINGS, "solver=joint", word)


def test_it_does_so_from_python():
    with pytest.raises(drtopt.InputError, match=r"leave out rules\.detour"):
        drtopt.solve(drtopt.read_demand(ROOT / "examples/bookings.csv"), rules=drtopt.Rules(detour=1.5))


def test_no_setting_of_routing_first_changes_the_default_solver_in_python():
    path, stop = ROOT / "examples/bookings.csv", threading.Event()
    stop.set()
    assert drtopt.solve(drtopt.read_demand(path, iterations=5, seed=1), stop=stop).solver == "joint"
    with pytest.raises(drtopt.InputError, match='solver="memetic"'):
        drtopt.solve(drtopt.read_demand(path, max_trip_minutes=60))


def test_a_study_gives_such_a_setting_to_the_solver_that_reads_it():
    tasks = planned_study(*BOOKINGS, "solver=joint,memetic instance.iterations=5,6").tasks
    assert [(task.name, task.error) for task in tasks] == [
        ("solver=joint", None),
        ("solver=memetic instance.iterations=5", None),
        ("solver=memetic instance.iterations=6", None),
    ]


def test_the_seed_of_a_generated_day_is_not_that_of_routing_first(job):
    assert job("instance=generated_bookings", "instance.seed=3").solver.name == "joint"


def test_a_column_map_needs_its_plan(job):
    with pytest.raises(drtopt.InputError, match="check=FILE"):
        job("check_columns={vehicle:Umlauf}")


@pytest.mark.parametrize(("costs", "shipped"), [("euro", 0.1794), ("dollar", 0.131)])
def test_the_sweep_of_electricity_prices_lies_around_the_runs_own(costs, shipped):
    tasks = planned_study(
        SHUTTLE, f"experiment=price_power fleet=minibus costs={costs} fleet.electric.charge_kw=9"
    ).tasks
    prices = [task.values["costs.electricity_per_kwh"] for task in tasks]
    assert prices == [task.settings["costs"]["electricity_per_kwh"] for task in tasks]
    assert prices == pytest.approx([shipped * thirds / 3 for thirds in range(2, 9)], abs=0.006)


def test_that_sweep_is_refused_in_a_currency_for_which_it_has_no_prices():
    own = "costs.currency=GBP fleet.fuel=null fleet.electric.daily_cost=90"
    with pytest.raises(drtopt.InputError, match=r"costs\.electricity_per_kwh \(0.3 CNY\)"):
        planned_study(SHUTTLE, "experiment=price_power", own)


def test_rows_in_several_currencies_say_theirs():
    tasks = planned_study(SHUTTLE, "fleet=minibus costs=euro,dollar").tasks
    assert [task.name for task in tasks] == ["costs=euro costs.currency=EUR", "costs=dollar costs.currency=USD"]


@pytest.mark.parametrize("setting", [{"rules": drtopt.Rules(max_block_minutes=60)}, drtopt.preset("minibus", "euro")])
def test_a_matrix_of_costs_refuses_rules_and_prices(setting):
    with pytest.raises(drtopt.InputError, match="is a benchmark with its own"):
        drtopt.solve(drtopt.read_mdvsp(ROOT / "examples/mdvsp.inp"), **setting)
