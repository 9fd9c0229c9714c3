"""Runs that version 0.1.0 stored must open, check and run again.

``stored/`` has two synthetic inputs, a run of each, and a dump of the MLflow store that those wrote, with ``{folder}``
for the working folder. Both days are solved to optimality, so their costs do not depend on the path of a search.
"""

import csv
import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import drtopt
from tests.released.helpers import BOOKINGS, command, total_cost

pytestmark = pytest.mark.usefixtures("workspace")

RUNS = ["timetable", "bookings"]
COSTS = {"timetable": {"tariff": (("07:00", 0.6), ("23:00", 0.2)), "carbon_per_tonne": 0}, "bookings": {}}
PRICES = {"timetable": "costs.tariff=[[07:00,0.6],[23:00,0.2]] costs.carbon_per_tonne=0", "bookings": ""}


def header(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return set(next(csv.reader(file)))


def test_the_stored_costs_are_optimal():
    """The bookings meet their bound. A bound under a tariff is not tight, so the timetable is worked out by hand.

    A1, B and C overlap, and A2 can only follow A1. C is too long for a battery; the others are cheaper on one.
    A1 and A2 take 144 kWh, of which a battery holds 99, so 45 are bought by day. All else is bought at night.
    """
    a, b, c = 136.98 + 45 * 0.6 + 99 * 0.2, 136.98 + 84 * 0.2, 78.77 + 120 * 0.18 * 6.82
    assert total_cost("runs/timetable") == pytest.approx(a + b + c)
    assert json.loads(Path("runs/bookings/schedule.json").read_text())["gap"] < 1e-6


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize("plan", ["", "schedule.json", "schedule.csv", "schedule.xlsx"])
def test_a_stored_run_opens_in_python_at_its_cost(run, plan):
    folder = Path("runs", run)
    stored = json.loads((folder / "schedule.json").read_text())["vehicles"]
    trips = [[step["trip_id"] for step in bus["activities"] if step["kind"] == "trip"] for bus in stored]
    assert [block.trip_ids for block in drtopt.read_plan(folder / plan)] == trips
    costs = drtopt.Costs(**COSTS[run])
    schedule = drtopt.check_plan(drtopt.read_case(folder / "case"), folder / plan, costs=costs)
    assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(total_cost(folder)))


def test_the_stored_cases_keep_their_plugs_stops_and_unserved_bookings():
    assert drtopt.read_case("runs/timetable/case").place["Depot"].plugs == 1
    case = drtopt.read_case("runs/bookings/case")
    stops = sorted((stop.booking_id, stop.kind) for trip in case.trips for stop in trip.stops)
    assert stops == [(f"R{number}", kind) for number in range(1, 6) for kind in ("dropoff", "pickup")]
    assert [booking for booking, _ in case.unrouted] == ["R6"]


@pytest.mark.parametrize("plan", ["schedule.json", "schedule.csv"])
@pytest.mark.parametrize(
    ("run", "instance"),
    [
        ("timetable", "instance=case instance.path=runs/timetable/case"),
        ("timetable", "instance=case instance.path=timetable"),
        ("bookings", "instance=case instance.path=runs/bookings/case"),
        ("bookings", BOOKINGS),
    ],
)
def test_a_stored_plan_checks_at_its_cost(run, instance, plan):
    out = command(instance, PRICES[run], f"check=runs/{run}/{plan}")
    assert "The plan is valid." in out
    assert re.search(r"Total cost\D*([\d,.]+)", out)[1] == f"{total_cost(f'runs/{run}'):,.2f}"


@pytest.mark.parametrize("run", RUNS)
def test_stored_settings_run_again_at_the_stored_cost_and_write_every_file_and_column(run):
    old, new = Path("runs", run), Path("again")
    command(f"--config-dir {old} --config-name settings tracking.enabled=false hydra.run.dir={new}")
    assert total_cost(new) == pytest.approx(total_cost(old))
    assert [path for path in old.rglob("*") if not (new / path.relative_to(old)).exists()] == []
    for path in old.rglob("*.csv"):
        assert header(path) <= header(new / path.relative_to(old)), path


def test_mlflow_lists_the_stored_runs_whole_after_a_new_one_is_added(workspace, monkeypatch):
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    mlflow = pytest.importorskip("mlflow", minversion="3.18")  # an older one cannot open the stored schema
    from mlflow import MlflowClient
    from mlflow.store.db.utils import _get_latest_schema_revision

    Path("outputs").mkdir()
    with closing(sqlite3.connect("outputs/mlflow.db")) as store:
        store.executescript(Path("mlflow.sql").read_text().replace("{folder}", workspace.as_posix()))
        [(schema,)] = store.execute("select version_num from alembic_version")
        old = dict(store.execute("select run_uuid, name from runs"))
        params, tags, metrics = (
            {run: store.execute(f"select {columns} where run_uuid = ?", [run]).fetchall() for run in old}
            for columns in ("key, value from params", "key, value from tags", "key, step, value from metrics")
        )
    assert sorted(old.values()) == sorted(RUNS)
    for run, name in old.items():  # a run's artifacts are copies of its files, so they are stored once
        shutil.copytree(f"runs/{name}", f"outputs/mlartifacts/{run}/artifacts")

    kept = workspace / f"outputs/mlflow.before-{mlflow.__version__}.db"
    upgraded = (
        f"{workspace / 'outputs/mlflow.db'} was made by an older MLflow, and is now upgraded to {mlflow.__version__}. "
        f"A copy that the older one can still open is kept as {kept}."
    )
    is_older = schema != _get_latest_schema_revision()
    command(
        "--config-dir runs/bookings --config-name settings tracking.run_name=new hydra.run.dir=again",
        warnings=[upgraded] if is_older else [],
    )
    assert kept.exists() == is_older

    client = MlflowClient(f"sqlite:///{workspace}/outputs/mlflow.db")
    experiment = client.get_experiment_by_name("drtopt")
    listed = {run.info.run_name: run for run in client.search_runs([experiment.experiment_id])}
    assert {name: run.info.status for name, run in listed.items()} == dict.fromkeys([*RUNS, "new"], "FINISHED")
    for run, name in old.items():
        data = listed[name].data
        history = [(m.key, m.step, m.value) for key in data.metrics for m in client.get_metric_history(run, key)]
        assert (data.params, data.tags, sorted(history)) == (dict(params[run]), dict(tags[run]), sorted(metrics[run]))
        assert data.metrics["total_cost"] == pytest.approx(total_cost(f"runs/{name}"), abs=0.005)
        assert {"case", "schedule.json", "settings.yaml"} <= {file.path for file in client.list_artifacts(run)}
    assert listed["bookings"].data.params.keys() <= listed["new"].data.params.keys()
    assert listed["bookings"].data.metrics.keys() <= listed["new"].data.metrics.keys()
