"""A real MLflow client, and a server that fails. The limits are injected, and the requests are counted."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest

from drtopt.cli.main import main
from drtopt.tracking import TrackedRun, Tracking, calls, run, worker
from tests.cli.helpers import QUICK, ROOT, SHUTTLE, wait_for, write, write_shuttle
from tests.tracking.mock_server import HANG, MockServer

ALL = "Not logged: the final status, the latest metrics, a.csv, case/b.csv."


def test_the_waits_of_a_studys_worker_and_of_the_study_come_to_less_than_ten_seconds():
    assert 2 * worker.SERVER_SECONDS < 10


class Thread(ThreadPoolExecutor):
    """Stands in for the worker, which takes seconds to start again each time that it is killed."""

    @property
    def _processes(self):
        return {}

    def shutdown(self):
        super().shutdown(wait=False, cancel_futures=True)


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name, value in worker.DEFAULTS.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv(worker.TIMEOUT_VARIABLE, "60")
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR", "0")
    monkeypatch.setattr(worker, "_executor", cache(lambda: Thread(1)))
    monkeypatch.setattr(calls, "given_up", set())
    monkeypatch.setattr(run, "FLUSH_SECONDS", 0)
    write("a.csv", "a")
    write("case/b.csv", "bb")
    with MockServer() as server:
        yield server
        worker.kill()


@pytest.fixture
def impatient(monkeypatch):
    """A record stops waiting as soon as a call has used up MLflow's retries."""
    patience = calls.Calls._patience
    monkeypatch.setattr(calls.Calls, "_patience", lambda self: 0 if self._fault else patience(self))


def begin(server):
    record = TrackedRun(Tracking(uri=server.address), "run", {"seed": 1})
    record.wait()
    return record


def end(record, folder, steps=60):
    for step in range(steps):
        record.log({"cost": 1.0}, step)
    record.end("FINISHED", folder, [folder / "a.csv", folder / "case"])


@pytest.mark.parametrize("status", [503, 500, 429])
def test_a_server_that_fails_in_mid_run_is_retried_and_then_named(server, impatient, tmp_path, status):
    record = begin(server)
    server.fault = lambda *_: status
    end(record, tmp_path)
    assert record.error == f"the server answered {status}. {ALL}"
    assert 3 <= server.faults.total() < 60  # a call has three tries, and there is no call for each point


def test_later_runs_do_not_wait_for_a_failed_server_and_are_recorded_once_it_is_back(server, impatient, tmp_path):
    server.fault = lambda *_: 503
    assert begin(server).error == "the server answered 503. Not logged: the whole run."
    server.fault = lambda *_: HANG
    assert begin(server).error == "MLflow did not answer in time. Not logged: the whole run."
    server.fault = lambda *_: None
    record = TrackedRun(Tracking(uri=server.address), "next", {})
    wait_for(lambda: record.log({}) or record.run_id)
    end(record, tmp_path)
    assert (record.error, server.statuses) == (None, ["FINISHED"])


def test_an_outage_that_ends_before_the_run_loses_nothing(server, tmp_path):
    server.fault = lambda *_: 503
    record = TrackedRun(Tracking(uri=server.address), "run", {})
    record.log({"first": 1.0})
    wait_for(lambda: record.log({}) or server.faults.total() > 3)  # more than MLflow's retries
    server.fault = lambda _, body: "metrics" in body and server.faults["log-batch"] < 7 and 503
    end(record, tmp_path, steps=1200)
    assert sorted(server.metrics) == [*(("cost", step) for step in range(1200)), ("first", 0)]
    assert (record.error, sorted(server.files), server.statuses) == (None, ["a.csv", "case/b.csv"], ["FINISHED"])


@pytest.mark.parametrize("status", [503, 403])
def test_files_that_are_refused_do_not_cost_the_status(server, impatient, tmp_path, status):
    record = begin(server)
    server.fault = lambda path, _: "/files/" in path and status
    end(record, tmp_path)
    assert record.error == f"the server answered {status}. Not logged: a.csv, case/b.csv."
    assert (len(server.metrics), server.statuses) == (60, ["FINISHED"])


def test_a_call_that_always_fails_does_not_hold_up_the_others(server, tmp_path):
    record = begin(server)
    server.fault = lambda _, body: "metrics" in body and len(server.files) < 2 and 500
    end(record, tmp_path)
    assert (record.error, len(server.metrics), server.statuses) == (None, 60, ["FINISHED"])


def test_a_server_that_hangs_is_left_with_one_request_open(server, tmp_path, monkeypatch):
    record = begin(server)
    server.fault = lambda *_: HANG
    record.log({"first": 1.0})
    wait_for(lambda: server.faults)
    monkeypatch.setenv(worker.TIMEOUT_VARIABLE, "0")
    end(record, tmp_path)
    assert (record.error, server.faults.total()) == (f"MLflow did not answer in time. {ALL}", 1)


def test_the_program_ends_quietly_while_a_request_hangs_and_never_loads_mlflow_or_its_telemetry():
    program = """
import os, sys
from pathlib import Path
from drtopt.tracking import TrackedRun, Tracking, worker
print(worker._executor().submit(os.getenv, "MLFLOW_DISABLE_TELEMETRY").result())
record = TrackedRun(Tracking(uri=sys.argv[1]), "run", {})
record.wait()
os.environ[worker.TIMEOUT_VARIABLE] = "1"
for step in range(9000):  # more calls than loky hands its worker at once, and more bytes than a pipe holds
    record.log({"cost": step}, step)
record.end("FINISHED", Path())
print(record.error.partition(".")[0], "mlflow" in sys.modules)"""
    plain = {key: value for key, value in os.environ.items() if not key.startswith(("MLFLOW_", "PYTHONWARNINGS"))}
    plain |= {"DO_NOT_TRACK": "1", worker.TIMEOUT_VARIABLE: "600"}
    with MockServer() as server:
        server.fault = lambda _, body: "metrics" in body and HANG
        command = [sys.executable, "-c", program, server.address]
        done = subprocess.run(command, cwd=ROOT, env=plain, text=True, capture_output=True, timeout=100)
    assert (done.stdout, done.stderr) == ("true\nMLflow did not answer in time False\n", "")


def test_a_run_that_fails_says_that_its_record_is_missing_too(server, impatient, capfd):
    write_shuttle("shuttle")
    server.fault = lambda *_: 503
    words = f"{SHUTTLE} {QUICK} fleet.fuel=null fleet.electric.battery_kwh=20 tracking.uri={server.address}"
    assert main(words.split()) == 1
    *_, warning, error = re.split(r"\n(?=Warning|Error)", capfd.readouterr().err)
    assert warning.startswith("Warning: MLflow's record") and warning.endswith("503. Not logged: the whole run.")
    assert error.startswith("Error: No bus can serve")


def test_a_study_whose_server_fails_ends_well_and_says_what_is_missing(server, impatient, capfd):
    write_shuttle("shuttle")
    server.fault = lambda _, body: (server.faults or "metrics" in body) and 503
    words = f"{SHUTTLE} {QUICK} -m seed=1,2,3 hydra/launcher=basic hydra.sweep.dir=out tracking.uri={server.address}"
    assert main(words.split()) == 0
    first, later = capfd.readouterr().err.splitlines()[-2:]
    assert "seed=1: " in first and "503. Not logged: the final status, the latest metrics, " in first
    assert "seed=2, seed=3: " in later and later.endswith("Not logged: the whole run.")
