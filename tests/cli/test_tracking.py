"""Real MLflow: on SQLite, and as a server on loopback."""

import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from base64 import b64encode
from concurrent.futures import wait
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import Mock

import pytest

from drtopt.tracking import TrackedRun, Tracking, without_passwords, worker
from drtopt.tracking.calls import Calls
from tests.cli.helpers import ELECTRIC, QUICK, ROOT, SHUTTLE, query, schedule, started, table, wait_for
from tests.cli.test_personal_data import found
from tests.tracking.mock_server import MockServer

STORE = "outputs/mlflow.db"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_a_run_is_recorded_with_settings_progress_figures_and_files(cli, workspace, store):
    status, out, _ = cli(QUICK, "instance=barcelona seed=3 hydra.run.dir=out")
    assert status == 0
    assert shlex.split(out.splitlines()[-1])[-4:] == [
        "mlflow",
        "ui",
        "--backend-store-uri",
        f"sqlite:///{workspace / STORE}",
    ]
    assert out.splitlines()[-2].endswith(" http://127.0.0.1:5000/#/experiments/1/runs?workflowType=machine_learning")
    [(run, *rest)] = query(
        STORE, "select run_uuid, r.name, status, e.name from runs r join experiments e using (experiment_id)"
    )
    assert rest == ["nga on barcelona", "FINISHED", "drtopt"]
    assert query(STORE, "select key, value from experiment_tags") == [
        ("mlflow.experimentKind", "custom_model_development")
    ]
    params = dict(query(STORE, "select key, value from params"))
    assert (params["seed"], params["fleet.electric.battery_kwh"], params["rules.layover_minutes"]) == (
        "3",
        "110.0",
        "0.0",
    )
    for key in ("best_cost", "mean_cost", "generation"):
        curve = dict(query(STORE, "select step, value from metrics where key = ?", key))
        written = {int(row["evaluations"]): float(row[key]) for row in table("out/convergence.csv")}
        assert (len(curve), curve) == (2, pytest.approx(written, abs=0.005))
    [(cost,)] = query(STORE, "select value from metrics where key = 'total_cost'")
    assert cost == pytest.approx(schedule("out")["total_cost"], abs=0.005)
    assert schedule(f"outputs/mlartifacts/{run}/artifacts") == schedule("out")
    assert Path(f"outputs/mlartifacts/{run}/artifacts/case/trips.csv").is_file()

    assert cli(SHUTTLE, QUICK, "fleet.fuel=null fleet.electric.battery_kwh=20").status == 1
    assert query(STORE, "select status from runs where run_uuid != ?", run) == [("FAILED",)]


def test_three_processes_that_create_one_store_at_once_all_land_in_the_experiment():
    address = Tracking().address
    workers = [worker._executor(), worker._executor.__wrapped__(), worker._executor.__wrapped__()]
    wait([each.submit(os.getpid) for each in workers])  # each has imported MLflow
    for run in [each.submit(worker._call, "start", address, ("race", None), "r", {}, None, None) for each in workers]:
        run.result()
    for each in workers[1:]:
        each.shutdown()
    assert query(STORE, "select e.name from runs join experiments e using (experiment_id)") == [("race",)] * 3


def test_a_run_that_quits_at_once_is_marked_killed(cli, store, monkeypatch):
    monkeypatch.setattr(TrackedRun, "report", Mock(side_effect=KeyboardInterrupt))
    assert cli(SHUTTLE, QUICK).status == 130
    assert query(STORE, "select status from runs") == [("KILLED",)]


def test_a_study_marks_its_own_runs_killed_if_their_process_could_not(store):
    (study := TrackedRun(Tracking(), "study", {})).wait()
    TrackedRun(Tracking(), "done", {}, parent=study.run_id).end("FINISHED", Path())
    TrackedRun(Tracking(), "left", {}, parent=study.run_id).wait()
    TrackedRun(Tracking(), "other", {}).wait()
    study.end("FAILED", Path(), children=True)
    statuses = {"study": "FAILED", "done": "FINISHED", "left": "KILLED", "other": "RUNNING"}
    assert dict(query(STORE, "select name, status from runs")) == statuses


def test_a_run_whose_process_dies_is_marked_killed(store):
    program = "import os, drtopt.tracking as t; t.TrackedRun(t.Tracking(), 'r', {}).wait(); os._exit(7)"
    done = subprocess.run([sys.executable, "-c", program], env=os.environ | {"PYTHONPATH": ROOT}, capture_output=True)
    assert done.returncode == 7, done.stderr
    wait_for(lambda: query(STORE, "select status from runs") == [("KILLED",)])


def test_a_worker_that_cannot_start_costs_the_record_only(monkeypatch):
    monkeypatch.setattr(worker, "_executor", Mock(side_effect=OSError))
    (record := TrackedRun(Tracking(), "r", {})).end("FINISHED", Path())
    assert record.error == "MLflow did not start, or stopped. Not logged: the whole run."


def test_sigterm_keeps_the_best_schedule_and_marks_the_run_killed(store):
    with started(
        "solver=nga solver.time_limit=600 export.report=false tracking.run_name=long hydra.run.dir=out"
    ) as run:
        live = "select 1 from metrics join runs using (run_uuid) where name = 'long' and status = 'RUNNING'"
        wait_for(lambda: query(STORE, live) or run.poll() is not None)
        run.send_signal(signal.SIGTERM)
        out, err = run.communicate(timeout=120)
    assert (run.returncode, "Traceback" in err, "Total cost" in out) == (143, False, True), err
    assert schedule("out")["vehicles"]
    assert query(STORE, "select status from runs where name = 'long'") == [("KILLED",)]


def test_a_dead_server_costs_the_record_only_and_its_password_stays_unsaid(cli, monkeypatch):
    monkeypatch.setattr(Calls, "_patience", lambda _: 0)
    status, out, err = cli(SHUTTLE, QUICK, f"hydra.run.dir=out tracking.uri=http://me:secret@127.0.0.1:{free_port()}")
    assert (status, "the files are saved, but MLflow's record" in err) == (0, True)
    assert schedule("out")["total_cost"] == pytest.approx(ELECTRIC)
    assert "secret" not in out + err + Path("out/settings.yaml").read_text()
    assert without_passwords("postgresql://me:p@ss@db/x") == "postgresql://me:***@db/x"


@pytest.mark.parametrize("line", ["hydra.run.dir=out", "-m seed=1,2 hydra.sweep.dir=out"])
def test_a_password_reaches_the_server_and_is_in_no_file(study, monkeypatch, line):
    monkeypatch.setattr(Calls, "_patience", lambda _: 120)
    with MockServer() as server:
        done = study(SHUTTLE, QUICK, line, f"tracking.uri={server.address.replace('//', '//me:hunter2@')}")
    assert server.logins == {f"Basic {b64encode(b'me:hunter2').decode()}"}
    assert (done.status, "Warning" in done.err, "hunter2" in done.out + done.err) == (0, False, False)
    assert found("out", [b"hunter2", b"me:***@"]) == [b"me:***@"]


@contextmanager
def mlflow_server(folder):
    port = free_port()
    command = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    command += ["--backend-store-uri", f"sqlite:///{folder}/server.db", "--artifacts-destination", f"{folder}/served"]
    quiet = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    with (
        Path(folder, "server.log").open("w") as log,
        subprocess.Popen(command, env=os.environ | quiet, stdout=log, stderr=log, start_new_session=True) as server,
    ):

        def listening():
            assert server.poll() is None, Path(log.name).read_text()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        try:
            wait_for(listening)
            yield f"http://127.0.0.1:{port}"
        finally:
            os.killpg(server.pid, signal.SIGKILL)


def test_a_study_goes_to_the_server_that_the_environment_names(study, workspace, empty_store, monkeypatch):
    shutil.copy(empty_store, "server.db")
    with mlflow_server(workspace) as address:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
        monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "120")  # a new server on a busy machine
        worker.kill()  # so that a new one has the variable
        status, out, err = study(SHUTTLE, QUICK, "-m seed=1,2 hydra.sweep.dir=out")
    assert (status, "Warning" in err) == (0, False), err
    assert f"MLflow: {address}/#/experiments/1/runs/" in out
    assert query("server.db", "select status from runs") == [("FINISHED",)] * 3
    assert len(query("server.db", "select 1 from tags where key = 'mlflow.parentRunId'")) == 2
    assert len(list(Path("served").rglob("schedule.json"))) == 2
    assert not Path("outputs").exists()


def test_a_database_may_be_named_by_its_path(workspace):
    assert Tracking(uri="runs/mine.db").address == f"sqlite:///{workspace}/runs/mine.db"
    assert Tracking(uri="postgresql://host/mine.db").address == "postgresql://host/mine.db"
