"""The process that talks to MLflow: one JSON request a line in, one reply out.

MLflow takes seconds to start and a dead server longer to refuse, and the search waits for neither.
"""

import json
import os
import re
import sys
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any

import mlflow
import requests
from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Experiment, Metric, Param, RunTag
from mlflow.exceptions import MlflowException

from drtopt.model.errors import InputError

# Tells the UI that an experiment holds runs, and not traces of language models.
KIND_TAG, RUNS_KIND = "mlflow.experimentKind", "custom_model_development"
DEFAULT_EXPERIMENT = "drtopt"


class Recorder:
    def __init__(self) -> None:
        self.running: dict[str, MlflowClient] = {}
        self.left: dict[str, str] = {}
        self.stores: dict[str, MlflowClient] = {}
        self.experiments: dict[tuple[str, str | None, str | None], str] = {}
        self.notes: list[str] = []

    def ready(self) -> None:
        """Its reply shows that MLflow is imported."""

    def start(
        self, store: dict[str, Any], name: str, tags: dict, resume: str | None, given: str | None = None
    ) -> dict[str, Any]:
        """Continue the run that is ``given``, which must exist; or else ``resume``, if it does; or else make one."""
        client = self._connect(store["uri"], store["database"])
        experiment_id = client.get_run(given).info.experiment_id if given else self._experiment_id(client, store)
        if run_id := given or (resume if resume and _is_in(client, resume, experiment_id) else None):
            client.update_run(run_id, status="RUNNING")
            client.log_batch(run_id, tags=[RunTag(*tag) for tag in tags.items()])
        else:
            run_id = client.create_run(experiment_id, run_name=name, tags=tags).info.run_id
        self.running[run_id] = client
        return {"run_id": run_id, "experiment_id": experiment_id, "resumed": run_id == resume}

    def params(self, run_id: str, params: dict[str, str]) -> None:
        self.running[run_id].log_batch(run_id, params=[Param(*param) for param in params.items()])

    def tags(self, run_id: str, tags: dict[str, str]) -> None:
        self.running[run_id].log_batch(run_id, tags=[RunTag(*tag) for tag in tags.items()])

    def source(self, run_id: str, file: str, text: str) -> None:
        self.running[run_id].log_text(run_id, text, file)

    def log(self, run_id: str, metrics: list[list[Any]]) -> None:
        self.running[run_id].log_batch(run_id, metrics=[Metric(*metric) for metric in metrics])

    def upload(self, run_id: str, folder: str, file: str) -> None:
        inside = Path(file).parent.as_posix()
        self.running[run_id].log_artifact(run_id, str(Path(folder, file)), None if inside == "." else inside)

    def end(self, run_id: str, status: str, tags: dict[str, str]) -> None:
        self.tags(run_id, tags)
        self.running[run_id].set_terminated(run_id, status)
        del self.running[run_id]

    def leave(self, run_id: str, status: str) -> None:
        """The status to try once more at exit, for a run that could not be ended."""
        self.left[run_id] = status

    def _connect(self, uri: str, database: str | None) -> MlflowClient:
        if uri not in self.stores:
            if database:
                Path(database).parent.mkdir(parents=True, exist_ok=True)
            with _alone(database):
                if re.match(r"(sqlite|postgresql|mysql|mssql)[+:]", uri):
                    self._make_current(uri, database)
                self.stores[uri] = MlflowClient(uri)
        return self.stores[uri]

    def _experiment_id(self, client: MlflowClient, store: dict[str, Any]) -> str:
        name, number, database = store["experiment"], store["experiment_id"], store["database"]
        if (key := (store["uri"], name, number)) in self.experiments:
            return self.experiments[key]
        artifacts = Path(database).with_name("mlartifacts").as_uri() if database else None
        with _alone(database):
            found = client.get_experiment(number) if number else _named(client, name or DEFAULT_EXPERIMENT, artifacts)
            if name and number and found.name != name:
                raise InputError(f"the experiment with the id {number} is {found.name}, not {name}; give only one")
            if found.lifecycle_stage != "active":
                raise InputError(f"the experiment {found.name} was deleted; restore it or set tracking.experiment")
            kind = found.tags.get(KIND_TAG)
            if not kind or "inferred" in kind:  # the UI's guess, and not the user's choice
                with suppress(MlflowException):  # a login may be allowed to add runs only
                    client.set_experiment_tag(found.experiment_id, KIND_TAG, RUNS_KIND)
        return self.experiments.setdefault(key, found.experiment_id)

    def _make_current(self, uri: str, database: str | None) -> None:
        from .database import is_older, upgrade  # a server's client needs neither SQLAlchemy nor Alembic

        if not is_older(uri):
            return
        if not database:
            raise InputError(
                "an older MLflow made this store, which is unchanged. Back it up, and run mlflow db upgrade on it"
            )
        kept = upgrade(Path(database))
        self.notes.append(
            f"{database} was made by an older MLflow, and is now upgraded to {mlflow.__version__}. "
            f"A copy that the older one can still open is kept as {kept}."
        )


def _alone(database: str | None) -> AbstractContextManager[Any]:
    """Processes that create or upgrade one SQLite store at once corrupt it, so they take turns."""
    return FileLock(f"{database}.lock") if database else nullcontext()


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
        if _fault(error)["passing"]:
            raise
        return False
    return info.lifecycle_stage == "active" and info.experiment_id == experiment_id


def _fault(error: BaseException) -> dict[str, Any]:
    """The reason in a few words, and whether a server might take the same request later."""
    text, status = str(error) or type(error).__name__, 0
    cause: BaseException | None = error
    while cause and not isinstance(cause, requests.RequestException):
        cause = cause.__cause__ or cause.__context__
    if isinstance(cause, requests.Timeout) or (cause and "timed out" in str(cause)):
        return {"error": "MLflow did not answer in time", "passing": True}
    if isinstance(cause, requests.ConnectionError) and not isinstance(cause, requests.exceptions.SSLError):
        return {"error": "the server could not be reached", "passing": True}
    if found := re.search(r"(?:too many|error code) (\d{3})\b", text):  # MLflow keeps the status only in its words
        status = int(found[1])
        text = f"the server answered {status}"
    elif isinstance(cause, requests.RequestException) and cause.response is not None:
        status = cause.response.status_code
        text = f"the server answered {status}"
    elif isinstance(error, MlflowException):
        status = error.get_http_status_code()
    return {"error": text, "passing": status >= 500 or status in (408, 429)}


def serve() -> None:
    recorder = Recorder()
    replies, sys.stdout = sys.stdout, Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    with suppress(BrokenPipeError):
        for line in sys.stdin:
            try:
                verb, arguments = json.loads(line)
                reply = {"value": getattr(recorder, verb)(**arguments)}
            except Exception as error:
                reply = _fault(error)
            print(json.dumps(reply | {"notes": recorder.notes}), file=replies, flush=True)
            recorder.notes.clear()
    with suppress(MlflowException):
        for run_id, client in recorder.running.items():  # unless it left them, their owner died
            client.set_terminated(run_id, recorder.left.get(run_id, "KILLED"))
    os._exit(0)  # unloading MLflow takes a second
