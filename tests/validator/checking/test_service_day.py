"""The example service's searched and replanned days, checked from their files."""

import json

import pytest

import drtopt
from drtopt.cli.main import main
from tests.inputs import EXAMPLES

SERVICE = EXAMPLES / "service"
TABLES = {name: SERVICE / f"{name}.csv" for name in ("places", "vehicles")}
RULES = drtopt.Rules(break_minutes=30, break_after_minutes=270)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """(demand, result, folder) by the name of the bookings' file."""
    solver, folder = drtopt.Joint(steps=500, threads=1), tmp_path_factory.mktemp("service")
    dawn, ten = (drtopt.read_demand(SERVICE / f"{name}.csv", **TABLES) for name in ("bookings", "bookings_1000"))
    first = drtopt.solve(dawn, solver, rules=RULES)
    results = {dawn: first, ten: drtopt.replan(first, ten, 600, solver=solver)}
    for demand, result in results.items():
        drtopt.write_files(result, folder / demand.name)
    return {demand.name: (demand, result, folder / demand.name) for demand, result in results.items()}


@pytest.fixture(params=["bookings", "bookings_1000"])
def run(request, runs):
    return runs[request.param]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["schedule.json", "schedule.csv", "schedule.xlsx"])
def test_each_file_checks_at_the_runs_cost(run, name):
    demand, result, folder = run
    schedule = drtopt.check_plan(demand, folder / name, rules=RULES)
    assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(result.total_cost))


def test_the_case_loads(run):
    _, result, folder = run
    assert drtopt.read_case(folder / "case").trip.keys() == result.model.instance.trip.keys()


def test_the_command_accepts_breaks_with_only_times_and_misses_those_left_out(runs, tmp_path, capfd):
    plan, document = tmp_path / "plan.json", json.loads((runs["bookings"][2] / "schedule.json").read_text())
    words = ["instance=bookings", f"instance.path={SERVICE / 'bookings.csv'}", f"check={plan}"]
    words += [f"instance.{name}={path}" for name, path in TABLES.items()]
    words += ["rules.break_minutes=30", "rules.break_after_minutes=270"]
    for step in [step for bus in document["vehicles"] for step in bus["activities"] if step["kind"] == "break"]:
        del step["place"], step["lat"], step["lon"]
    plan.write_text(json.dumps(document))
    assert main(words) == 0
    for bus in document["vehicles"]:
        bus["activities"] = [step for step in bus["activities"] if step["kind"] != "break"]
    plan.write_text(json.dumps(document))
    assert main(words) == 1
    assert "without a break" in capfd.readouterr().out


def test_the_mornings_plan_does_not_fit_the_bookings_at_ten(runs):
    faults = drtopt.check_plan(runs["bookings_1000"][0], runs["bookings"][2], rules=RULES).violations
    assert "in the plan, but cancelled or no-shows" in faults[0]
    assert "neither served nor listed as unserved: B151, B152, B153" in " ".join(faults)
