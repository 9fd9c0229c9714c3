"""What the worker does with MLflow's client. Only the worker imports this."""

import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from pathlib import Path

import mlflow
import requests
from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Experiment, Metric, Param, RunTag
from mlflow.exceptions import MlflowException

from drtopt.model.errors import DrtoptError, InputError

from .calls import NO_ANSWER, Run
from .store import sqlite_file
from .worker import ServerFault

# Tells the UI that an experiment holds runs, and not traces of language models.
KIND_TAG, RUNS_KIND = "mlflow.experimentKind", "custom_model_development"
DEFAULT_EXPERIMENT = "drtopt"

_open_runs: set[Run] = set()
_notes: list[str] = []


def connect(address: str) -> list[str]:
    """Open the store, which sends a server nothing. Returns notes for the user."""
    _client(address)
    return [_notes.pop() for _ in range(len(_notes))]


def start(
    address: str,
    experiment: tuple[str | None, str | None],
    name: str,
    tags: dict[str, str],
    resume: str | None,
    given: str | None,
) -> Run:
    """Continue the run that is ``given``, which must exist; or else ``resume``, if it does; or else make one."""
    client = _client(address)
    experiment_id = client.get_run(given).info.experiment_id if given else _experiment_id(address, *experiment)
    if run_id := given or (resume if resume and _is_in(client, resume, experiment_id) else None):
        client.update_run(run_id, status="RUNNING")
    else:
        run_id = client.create_run(experiment_id, run_name=name, tags=tags).info.run_id
    _open_runs.add(run := Run(address, run_id, experiment_id, run_id == resume))
    return run


def log_params(run: Run, params: Mapping[str, str]) -> None:
    if not run.is_resumed:  # it has them, and MLflow refuses to change one
        _log_batch(run, params=[Param(*param) for param in params.items()])


def set_tags(run: Run, tags: Mapping[str, str]) -> None:
    _log_batch(run, tags=[RunTag(*tag) for tag in tags.items()])


def log_metrics(run: Run, points: Sequence[tuple[str, float, int, int]]) -> None:
    _log_batch(run, metrics=[Metric(*point) for point in points])


def log_text(run: Run, file: str, text: str) -> None:
    _client(run.address).log_text(run.run_id, text, file)


def upload(run: Run, folder: Path, name: str) -> None:
    inside = Path(name).parent.as_posix()
    _client(run.address).log_artifact(run.run_id, str(folder / name), None if inside == "." else inside)


def end(run: Run, status: str, tags: Mapping[str, str]) -> None:
    set_tags(run, tags)
    _client(run.address).set_terminated(run.run_id, status)
    _open_runs.discard(run)


def kill_children(run: Run) -> None:
    """Mark those that still show as running, because their process was killed with its worker."""
    client = _client(run.address)
    running = f"tags.`mlflow.parentRunId` = '{run.run_id}' and attributes.status = 'RUNNING'"
    for child in client.search_runs([run.experiment_id], running):
        client.set_terminated(child.info.run_id, "KILLED")


def kill_open_runs() -> None:
    for run in list(_open_runs):
        end(run, "KILLED", {})


def in_words(error: Exception) -> DrtoptError:
    """The reason in a few words, as a ``ServerFault`` if a server might take the same call later."""
    cause: BaseException | None = error
    while cause and not isinstance(cause, requests.RequestException):
        cause = cause.__cause__ or cause.__context__
    if isinstance(cause, requests.Timeout) or (cause and "timed out" in str(cause)):
        return ServerFault(NO_ANSWER)
    if isinstance(cause, requests.ConnectionError) and not isinstance(cause, requests.exceptions.SSLError):
        return ServerFault("the server could not be reached")
    text, status = str(error) or type(error).__name__, 0
    if found := re.search(r"(?:too many|error code) (\d{3})\b", text):  # MLflow keeps the status only in its words
        status = int(found[1])
        text = f"the server answered {status}"
    elif isinstance(cause, requests.RequestException) and cause.response is not None:
        status = cause.response.status_code
        text = f"the server answered {status}"
    elif isinstance(error, MlflowException) and not cause:
        status = error.get_http_status_code()
    return ServerFault(text) if status >= 500 or status in (408, 429) else DrtoptError(text)


def _log_batch(run: Run, **entries: list) -> None:
    _client(run.address).log_batch(run.run_id, **entries, synchronous=True)  # so that a fault is known


@cache
def _client(address: str) -> MlflowClient:
    if file := sqlite_file(address):
        file.parent.mkdir(parents=True, exist_ok=True)
    with _alone(address):
        if re.match(r"(sqlite|postgresql|mysql|mssql)[+:]", address):
            _make_current(address, file)
        return MlflowClient(address)


def _make_current(address: str, file: Path | None) -> None:
    from . import database  # a server's client needs neither SQLAlchemy nor Alembic

    if file and not (file.exists() and file.stat().st_size):
        database.create(file)
    elif database.is_older(address):
        if not file:
            raise InputError(
                "an older MLflow made this store, which is unchanged. Back it up, and run mlflow db upgrade on it"
            )
        kept = database.upgrade(file)
        _notes.append(
            f"{file} was made by an older MLflow, and is now upgraded to {mlflow.__version__}. "
            f"A copy that the older one can still open is kept as {kept}."
        )


@cache
def _experiment_id(address: str, name: str | None, number: str | None) -> str:
    client, file = _client(address), sqlite_file(address)
    artifacts = file.with_name("mlartifacts").as_uri() if file else None
    with _alone(address):
        found = client.get_experiment(number) if number else _named(client, name or DEFAULT_EXPERIMENT, artifacts)
        if name and number and found.name != name:
            raise InputError(f"the experiment with the id {number} is {found.name}, not {name}; give only one")
        if found.lifecycle_stage != "active":
            raise InputError(f"the experiment {found.name} was deleted; restore it or set tracking.experiment")
        kind = found.tags.get(KIND_TAG)
        if not kind or "inferred" in kind:  # the UI's guess, and not the user's choice
            with suppress(MlflowException):  # a login may be allowed to add runs only
                client.set_experiment_tag(found.experiment_id, KIND_TAG, RUNS_KIND)
    return found.experiment_id


def _alone(address: str) -> AbstractContextManager[object]:
    """Processes that create or upgrade one SQLite store at once corrupt it, so they take turns."""
    return FileLock(f"{file}.lock") if (file := sqlite_file(address)) else nullcontext()


def _named(client: MlflowClient, name: str, artifacts: str | None) -> Experiment:
    if found := client.get_experiment_by_name(name):
        return found
    try:
        return client.get_experiment(client.create_experiment(name, artifacts))
    except MlflowException:
        if found := client.get_experiment_by_name(name):  # on a server, another run may just have created it
            return found
        raise


def _is_in(client: MlflowClient, run_id: str, experiment_id: str) -> bool:
    try:
        info = client.get_run(run_id).info
    except MlflowException as error:
        if isinstance(in_words(error), ServerFault):
            raise
        return False
    return info.lifecycle_stage == "active" and info.experiment_id == experiment_id
