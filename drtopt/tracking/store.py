"""Where runs are recorded."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from drtopt.problems.errors import InputError

SQLITE = "sqlite:///"


@dataclass(frozen=True, kw_only=True)
class Tracking:
    """``uri`` None means ``MLFLOW_TRACKING_URI``, or else SQLite in ``outputs/``. ``run_name`` None is automatic.

    With ``personal_data``, a run on riders' bookings logs all its files, and not only its totals.
    """

    enabled: bool = True
    uri: str | None = None
    experiment: str = "drtopt"
    run_name: str | None = None
    personal_data: bool = False

    def __post_init__(self) -> None:
        if not self.experiment.strip():
            raise InputError("experiment is empty; give it a name.")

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


def without_passwords(text: str) -> str:
    """Those in addresses: ``USER:PASSWORD@HOST``, or ``password=`` in a database's options."""
    text = re.sub(r"(://[^/:@\s]*):\S*@", r"\1:***@", text)
    return re.sub(r"(?i)((?:[?&;]|%3B)\w*(?:password|passwd|pwd|token)(?:=|%3D))[^&;\s'\"]+", r"\1***", text)
