import logging
import shlex
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import pytest

from drtopt.cli.main import main
from drtopt.tracking import TrackedRun, Tracking
from tests.cli.helpers import QUICK, SHUTTLE, planned_job, save_nothing, write_shuttle


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch, composed_once):
    """A user's folder, with the shuttle case in it. Modules imported from it are forgotten afterwards."""
    monkeypatch.chdir(tmp_path)
    for name in ("TRACKING_URI", "EXPERIMENT_NAME", "EXPERIMENT_ID", "RUN_ID", "RUN_CONTEXT"):
        monkeypatch.delenv(f"MLFLOW_{name}", raising=False)
    monkeypatch.delenv("HYDRA_FULL_ERROR", raising=False)
    write_shuttle("shuttle")
    before = set(sys.modules)
    yield tmp_path
    for name in sys.modules.keys() - before:
        if Path(vars(sys.modules[name]).get("__file__") or "/").is_relative_to(tmp_path):
            del sys.modules[name]


@pytest.fixture
def cli(capfd):
    """Runs a command line in this process. Hydra's ``--info`` leaves a handler on the root logger."""
    level, handlers = logging.root.level, logging.root.handlers.copy()

    def run(*lines):
        try:
            status = main(shlex.split(" ".join(lines)))
        except SystemExit as end:
            status = end.code
        return Done(status, *capfd.readouterr())

    yield run
    logging.root.setLevel(level)
    logging.root.handlers[:] = handlers


@pytest.fixture
def study(cli, monkeypatch):
    """As ``cli``, with a study's jobs in this process and its pictures empty. ``test_study.py`` has a whole study."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", save_nothing)
    return lambda *lines: cli(*lines, "hydra/launcher=basic")


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    """MLflow takes seconds to create a store, so tests that are not about that start from a copy of this one."""
    path = tmp_path_factory.mktemp("store") / "mlflow.db"
    record = TrackedRun(Tracking(uri=str(path), experiment="Default"), "to make the tables", {})
    record.end("FINISHED", path.parent)
    assert record.error is None
    with closing(sqlite3.connect(path)) as store:
        store.executescript("delete from tags; delete from runs; delete from experiment_tags")
    return path


@pytest.fixture
def store(workspace, empty_store):
    """The default store, with no runs."""
    Path("outputs").mkdir()
    return shutil.copy(empty_store, "outputs")


@pytest.fixture(scope="module")
def kept_runs(tmp_path_factory):
    return tmp_path_factory.mktemp("kept")


@pytest.fixture
def made_once(cli, kept_runs):
    """Makes a run into `folder`. The module's later tests get a copy."""

    def make(folder, *lines):
        if (kept_runs / folder).exists():
            shutil.copytree(kept_runs / folder, folder)
        else:
            done = cli(*lines, f"hydra.run.dir={folder}")
            assert done.status == 0, done.err
            shutil.copytree(folder, kept_runs / folder)

    return make


@pytest.fixture
def shuttle(cli):
    """A quick, untracked run or sweep of the shuttle case into `out`."""
    return lambda *lines: cli(SHUTTLE, QUICK, "tracking=none hydra.run.dir=out", *lines)


@pytest.fixture
def job():
    """The job that a command line describes."""

    return lambda *words, config_dir=None: planned_job(*words, *(["--config-dir", config_dir] if config_dir else []))
