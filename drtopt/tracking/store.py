"""Where runs are recorded."""

import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from drtopt.model.errors import InputError

SQLITE = "sqlite:///"


@dataclass(frozen=True, kw_only=True)
class Tracking:
    """What is None is taken from MLflow's environment variables, or else is automatic.

    With ``personal_data``, a run on riders' bookings logs all its files, and not only its totals.
    """

    enabled: bool = True
    uri: str | None = None
    experiment: str | None = None
    experiment_id: str | None = None
    run_name: str | None = None
    tags: dict[str, Any] = field(default_factory=dict)
    personal_data: bool = False

    def __post_init__(self) -> None:
        if self.experiment is not None and not self.experiment.strip():
            raise InputError("experiment is empty; give it a name.")
        if self.enabled:
            tags_of_environment()  # refuses a wrong value before the search

    @property
    def destination(self) -> dict[str, str | None]:
        """The store, and the experiment's name and id. Either key for the experiment overrules both variables."""
        name, number = self.experiment, self.experiment_id
        if not (name or number):
            name, number = os.environ.get("MLFLOW_EXPERIMENT_NAME"), os.environ.get("MLFLOW_EXPERIMENT_ID")
        return {"uri": self.address, "database": self.database, "experiment": name, "experiment_id": number}

    @property
    def address(self) -> str:
        uri = self.uri or os.environ.get("MLFLOW_TRACKING_URI") or f"{SQLITE}outputs/mlflow.db"
        is_file = uri.startswith(SQLITE) or ("://" not in uri and uri.endswith((".db", ".sqlite")))
        return SQLITE + Path(uri.removeprefix(SQLITE)).expanduser().absolute().as_posix() if is_file else uri

    @property
    def is_server(self) -> bool:
        return self.address.startswith(("http://", "https://"))

    @property
    def database(self) -> str | None:
        """The SQLite file, if the store is one."""
        return self.address.removeprefix(SQLITE) if self.address.startswith(SQLITE) else None


def tags_of_environment() -> dict[str, Any]:
    try:
        return {**json.loads(os.environ.get("MLFLOW_RUN_CONTEXT") or "{}")}
    except (TypeError, ValueError):
        raise InputError('MLFLOW_RUN_CONTEXT must hold tags as JSON, such as {"team": "north"}.') from None


def without_passwords(text: str) -> str:
    """Those in addresses: ``USER:PASSWORD@HOST``, or ``password=`` in a database's options."""
    text = re.sub(r"(://[^/:@\s]*):\S*@", r"\1:***@", text)
    return re.sub(r"(?i)((?:[?&;]|%3B)\w*(?:password|passwd|pwd|token)(?:=|%3D))[^&;\s'\"]+", r"\1***", text)
