"""Real MLflow: on SQLite, and as a server on loopback."""

import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

from drtopt.tracking import Tracking, outbox, without_passwords
from drtopt.tracking.link import Link
from tests.cli.helpers import ELECTRIC, QUICK, SHUTTLE, query, schedule, started, table, wait_for

STORE = "outputs/mlflow.db"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_a_run_is_recorded_with_settings_progress_figures_and_files(cli, workspace):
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


def test_four_recorders_that_create_one_store_at_once_all_land_in_the_experiment():
    store = Tracking(experiment="race").destination
    links = [Link.shared(), Link(), Link(), Link()]
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda link: link.ready.result(), links))
            list(pool.map(lambda link: link.ask("start", store=store, name="r", tags={}, resume=None), links))
    finally:
        for link in links[1:]:
            link.abandon()
    assert query(STORE, "select e.name from runs join experiments e using (experiment_id)") == [("race",)] * 4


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
    monkeypatch.setattr(outbox, "PAUSES", (0, 0, 0))
    status, out, err = cli(SHUTTLE, QUICK, f"hydra.run.dir=out tracking.uri=http://me:secret@127.0.0.1:{free_port()}")
    assert (status, "the files are saved, but MLflow's record" in err) == (0, True)
    assert schedule("out")["total_cost"] == pytest.approx(ELECTRIC)
    assert "secret" not in out + err + Path("out/settings.yaml").read_text()
    assert without_passwords("postgresql://me:p@ss@db/x") == "postgresql://me:***@db/x"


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
        monkeypatch.setattr(Link, "_shared", None)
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
