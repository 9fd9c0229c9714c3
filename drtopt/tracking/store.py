"""Where runs are recorded."""

import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from drtopt.model.errors import InputError

SQLITE = "sqlite:///"


@dataclass(frozen=True, kw_only=True)
class Tracking:
    """Where MLflow records a run, and under what names."""

    enabled: Annotated[bool, "Record the run in MLflow."] = True
    uri: Annotated[
        str | None, "A `.db` file, a database's URI or a server; else `MLFLOW_TRACKING_URI` or `outputs/mlflow.db`."
    ] = None
    experiment: Annotated[str | None, "Created if it is new; else `MLFLOW_EXPERIMENT_NAME` or `drtopt`."] = None
    experiment_id: Annotated[
        str | None, "An experiment that exists; else `MLFLOW_EXPERIMENT_ID`. Either key overrules both variables."
    ] = None
    run_name: Annotated[str | None, "The run's name; else its solver and its instance."] = None
    tags: Annotated[dict[str, Any], "Added to the JSON in `MLFLOW_RUN_CONTEXT`, as in `tracking.tags.idea=tails`."] = (
        field(default_factory=dict)
    )
    personal_data: Annotated[bool, "Log every file of a run on bookings, and not only its totals."] = False

    def __post_init__(self) -> None:
        if self.experiment is not None and not self.experiment.strip():
            raise InputError("experiment is empty; give it a name.")
        if self.enabled:
            tags_of_environment()  # refuses a wrong value before the search

    @property
    def chosen_experiment(self) -> tuple[str | None, str | None]:
        """Its name and its id. Either key overrules both variables."""
        if self.experiment or self.experiment_id:
            return self.experiment, self.experiment_id
        return os.environ.get("MLFLOW_EXPERIMENT_NAME"), os.environ.get("MLFLOW_EXPERIMENT_ID")

    @property
    def address(self) -> str:
        uri = self.uri or os.environ.get("MLFLOW_TRACKING_URI") or f"{SQLITE}outputs/mlflow.db"
        is_file = uri.startswith(SQLITE) or ("://" not in uri and uri.endswith((".db", ".sqlite")))
        return SQLITE + Path(uri.removeprefix(SQLITE)).expanduser().absolute().as_posix() if is_file else uri

    @property
    def is_server(self) -> bool:
        return self.address.startswith(("http://", "https://"))

    @property
    def database(self) -> Path | None:
        return sqlite_file(self.address)


def sqlite_file(address: str) -> Path | None:
    return Path(address.removeprefix(SQLITE)) if address.startswith(SQLITE) else None


def tags_of_environment() -> dict[str, Any]:
    try:
        return {**json.loads(os.environ.get("MLFLOW_RUN_CONTEXT") or "{}")}
    except (TypeError, ValueError):
        raise InputError('MLFLOW_RUN_CONTEXT must hold tags as JSON, such as {"team": "north"}.') from None


def without_passwords(text: str) -> str:
    """Those in addresses: ``USER:PASSWORD@HOST``, or ``password=`` in a database's options."""
    text = re.sub(r"(://[^/:@\s]*):\S*@", r"\1:***@", text)
    return re.sub(r"(?i)((?:[?&;]|%3B)\w*(?:password|passwd|pwd|token)(?:=|%3D))[^&;\s'\"]+", r"\1***", text)
