"""Creates and upgrades SQLite stores, all or nothing. Left to itself, MLflow does both in place, step by step."""

import shutil
import sqlite3
from contextlib import closing, suppress
from functools import cache
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import mlflow
import mlflow.db
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import NullPool, create_engine

from drtopt.model.errors import InputError

LOCK_SECONDS = 20.0


@cache
def _revisions() -> list[str]:
    """The schemas that this MLflow knows, its own first."""
    scripts = ScriptDirectory(str(Path(mlflow.__file__).parent / "store/db_migrations"))
    return [script.revision for script in scripts.walk_revisions()]


def is_older(uri: str) -> bool:
    """Whether the store needs an upgrade. An empty one does not, and a newer one is refused."""
    with create_engine(uri, poolclass=NullPool).connect() as connection:
        revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in _revisions():
        raise InputError(
            f"a newer MLflow than your {mlflow.__version__} made this store, which is unchanged. "
            "Run pip install --upgrade mlflow, or name another store in tracking.uri"
        )
    return revision not in (None, _revisions()[0])


def create(path: Path) -> None:
    """Make the tables in a draft, because MLflow cannot open a store whose making was cut short."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        draft = Path(folder, "draft.db")
        mlflow.MlflowClient(f"sqlite:///{draft.as_posix()}")
        with closing(sqlite3.connect(draft)) as made, closing(sqlite3.connect(path, timeout=LOCK_SECONDS)) as store:
            made.backup(store)


def upgrade(path: Path) -> Path:
    """Upgrade an SQLite store, and return the copy that was kept of it. The caller keeps other runs out.

    MLflow's migrations are not transactions. So they run on a draft, which replaces the contents in one transaction.
    """
    draft = path.with_name(f"{path.name}.draft")
    try:
        with closing(sqlite3.connect(path, timeout=LOCK_SECONDS, isolation_level=None)) as store:
            store.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")  # no write gets lost
            _copy(store, path, draft)
            mlflow.db.commands.main(["upgrade", f"sqlite:///{draft.as_posix()}"], standalone_mode=False)
            kept = _copy(store, path, path.with_name(f"{path.name}.copy")).rename(_name_for_copy(path))
            with closing(sqlite3.connect(draft)) as upgraded:
                upgraded.backup(store)
    except Exception as error:
        raise InputError(
            f"an older MLflow made this store, and it could not be upgraded ({str(error)[:120]}). "
            "It is unchanged. Try again, or name another store in tracking.uri"
        ) from error
    finally:
        for file in draft, path.with_name(f"{path.name}.copy"):
            with suppress(OSError):
                file.unlink()
    return kept


def _copy(store: sqlite3.Connection, path: Path, target: Path) -> Path:
    for ending in ("", "-journal", "-wal", "-shm"):  # of an upgrade that was cut short
        Path(f"{target}{ending}").unlink(missing_ok=True)
    with closing(sqlite3.connect(target)) as copy:
        shutil.copymode(path, target)
        store.backup(copy)
    return target


def _name_for_copy(path: Path) -> Path:
    stem = f"{path.stem}.before-{mlflow.__version__}"
    names = (path.with_name((stem if number == 1 else f"{stem}-{number}") + path.suffix) for number in count(1))
    return next(name for name in names if not name.exists())
