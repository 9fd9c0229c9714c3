"""SQLite stores that exist already: made by an older or a newer MLflow, or with the experiment in them."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from unittest.mock import Mock

import mlflow.db
import pytest
from alembic import command
from mlflow.store.db.utils import InitialBase, _get_alembic_config
from sqlalchemy import NullPool, create_engine

from drtopt.model.errors import InputError
from drtopt.tracking import TrackedRun, Tracking, client, database
from tests.cli.helpers import query

NEWEST, *_, OLDER = database._revisions()[:4]
KEPT = f"runs.before-{mlflow.__version__}.db"


def dump(path):
    with closing(sqlite3.connect(path)) as store:
        return list(store.iterdump())


def change(path, script):
    with closing(sqlite3.connect(path)) as store:
        store.executescript(script)


def record(uri, experiment="drtopt"):
    run = TrackedRun(Tracking(uri=str(uri), experiment=experiment), "new", {})
    run.end("FINISHED", Path())
    return run


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A store as MLflow made it three schemas ago, with one experiment."""
    path = tmp_path_factory.mktemp("older") / "runs.db"
    config = _get_alembic_config(f"sqlite:///{path}")
    with create_engine(f"sqlite:///{path}", poolclass=NullPool).begin() as connection:
        InitialBase.metadata.create_all(connection)
        config.attributes["connection"] = connection
        command.upgrade(config, OLDER)
    columns = "experiment_id, name, artifact_location, lifecycle_stage"
    change(path, f"insert into experiments ({columns}) values (7, 'drtopt', '{path.parent}', 'active')")
    return path


@pytest.fixture
def store(original, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copy(original, tmp_path))


def test_two_runs_at_once_upgrade_an_older_store_once_and_keep_a_copy(store, original):
    connect = partial(client._client.__wrapped__, f"sqlite:///{store}")  # past the cache, as in two processes
    with ThreadPoolExecutor(2) as pool:
        clients = [opened.result() for opened in [pool.submit(connect), pool.submit(connect)]]
    assert [each.get_experiment_by_name("drtopt").experiment_id for each in clients] == ["7", "7"]
    assert len(client.connect(f"sqlite:///{store}")) == 1
    assert {path.name for path in store.parent.iterdir()} - {"runs.db.lock"} == {"runs.db", KEPT}
    assert dump(KEPT) == dump(original)
    assert query(store, "select version_num from alembic_version") == [(NEWEST,)]


def test_the_user_is_told_of_the_copy_which_replaces_no_earlier_one(store, original):
    Path(KEPT).write_text("an earlier copy")
    Path("runs.db.draft").write_text("left by a run that was killed")
    second = KEPT.replace(".db", "-2.db")
    with pytest.warns(UserWarning, match=f"made by an older MLflow.* is kept as .*{second}"):
        assert record(store).error is None
    assert (Path(KEPT).read_text(), dump(second)) == ("an earlier copy", dump(original))


@pytest.mark.parametrize(("fault", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError, InputError)])
def test_an_upgrade_that_stops_halfway_leaves_the_store_as_it_was(store, original, monkeypatch, fault, raised):
    def stop_halfway(words, **_):
        change(words[-1].removeprefix("sqlite:///"), "drop table tags")
        raise fault

    monkeypatch.setattr(mlflow.db.commands, "main", stop_halfway)
    with pytest.raises(raised):
        database.upgrade(store)
    assert (dump(store), list(store.parent.iterdir())) == (dump(original), [store])


def test_a_store_whose_making_is_cut_short_is_not_left_half_made(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "upgrade", Mock(side_effect=OSError("cut short")))  # after the first tables
    with pytest.raises(OSError, match="cut short"):
        client.connect(f"sqlite:///{tmp_path}/new.db")
    assert not (tmp_path / "new.db").exists()


def test_a_newer_store_is_refused_and_unchanged(store):
    change(store, "update alembic_version set version_num = 'from_next_year'")
    before = dump(store)
    error = record(store).error
    assert "a newer MLflow than your" in error and "pip install --upgrade mlflow" in error
    assert dump(store) == before


def test_an_older_database_that_cannot_be_copied_is_refused_and_unchanged(store, original):
    assert "Back it up, and run mlflow db upgrade" in record(f"sqlite+pysqlite:///{store}").error
    assert dump(store) == dump(original)


def test_existing_experiments_open_on_their_runs_unless_the_user_chose_otherwise(store):
    database.upgrade(store)
    for number, kind in (8, "genai_development"), (9, "genai_development_inferred"):
        change(
            store,
            "insert into experiments (experiment_id, name, artifact_location, lifecycle_stage) "
            f"values ({number}, '{kind}', '{store.parent}', 'active');"
            f"insert into experiment_tags values ('mlflow.experimentKind', '{kind}', {number})",
        )
        record(store, kind)
    record(store)
    assert query(store, "select experiment_id, value from experiment_tags order by 1") == [
        (7, "custom_model_development"),
        (8, "genai_development"),
        (9, "custom_model_development"),
    ]
