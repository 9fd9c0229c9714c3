"""A setting that a run would pass over is refused."""

import threading

import pytest

import drtopt
from tests.cli.helpers import ROOT

BOOKINGS = ["instance=bookings", f"instance.path={ROOT / 'examples/bookings.csv'}"]


@pytest.mark.parametrize("word", ["instance.max_trip_minutes=9", "instance.seed=2", "rules.deadhead_kmh=40"])
def test_the_joint_solver_refuses_what_it_does_not_read(job, word):
    with pytest.raises(drtopt.InputError, match=f"does not use {word.partition('=')[0]}:"):
        job(*BOOKINGS, "solver=joint", word).read_input()


def test_it_does_so_from_python():
    with pytest.raises(drtopt.InputError, match=r"leave out rules\.detour"):
        drtopt.solve(drtopt.read_demand(ROOT / "examples/bookings.csv"), rules=drtopt.Rules(detour=1.5))


def test_no_setting_of_routing_first_changes_the_default_solver_in_python():
    path, stop = ROOT / "examples/bookings.csv", threading.Event()
    stop.set()
    assert drtopt.solve(drtopt.read_demand(path, iterations=5, seed=1), stop=stop).solver == "joint"
    with pytest.raises(drtopt.InputError, match='solver="memetic"'):
        drtopt.solve(drtopt.read_demand(path, max_trip_minutes=60))


def test_the_seed_of_a_generated_day_is_not_that_of_routing_first(job):
    assert len(job("instance=generated_bookings", "instance.seed=3").read_input().bookings) == 120


def test_a_column_map_needs_its_plan(job):
    with pytest.raises(drtopt.InputError, match="check=FILE"):
        job("check_columns={vehicle:Umlauf}")


@pytest.mark.parametrize("setting", [{"rules": drtopt.Rules(max_block_minutes=60)}, drtopt.preset("minibus", "euro")])
def test_a_matrix_of_costs_refuses_rules_and_prices(setting):
    with pytest.raises(drtopt.InputError, match="is a benchmark with its own"):
        drtopt.solve(drtopt.read_mdvsp(ROOT / "examples/mdvsp.inp"), **setting)
