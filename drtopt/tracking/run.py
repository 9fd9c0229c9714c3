"""One MLflow run."""

import os
import re
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from drtopt.model.errors import some
from drtopt.version import __version__

from .link import Link
from .outbox import Outbox, Request
from .own_metrics import OwnMetrics
from .privacy import READERS, TOTALS, WITHHELD, names_place
from .provenance import own_sources, provenance_tags
from .store import Tracking, tags_of_environment, without_passwords

if TYPE_CHECKING:  # --help does not wait for NumPy
    from drtopt.model.result import Progress

LOCAL_UI = "http://127.0.0.1:5000"
FLUSH_SECONDS = 1.0
BATCH = 1000  # the most metrics that MLflow takes in one request
CURVES = ("best_cost", "mean_cost", "lower_bound", "generation")

Status = Literal["FINISHED", "FAILED", "KILLED"]


class TrackedRun:
    """No method raises, and only those that say so wait. ``error`` says what was not logged, and why.

    ``choices`` are the options of the config groups, which become parameters beside the ``settings``.
    ``parent`` and ``resume`` are run ids: of the study that this run belongs to, and of a run to continue.
    Of a run that is ``personal``, MLflow gets only what ``privacy.py`` allows.
    """

    def __init__(
        self,
        tracking: Tracking,
        name: str,
        settings: Mapping[str, Any],
        *,
        choices: Mapping[str, str] | None = None,
        personal: bool = False,
        parent: str | None = None,
        resume: str | None = None,
    ) -> None:
        self.tracking = tracking
        self._is_guarded = personal and not tracking.personal_data
        self._allowed = TOTALS if self.withholds(settings) else TOTALS | {"settings.yaml"}
        self.error: str | None = None
        self.own_metrics = OwnMetrics()
        self._step = self._millisecond = 0  # of the latest metrics
        self._points: list[tuple[str, float, int, int]] = []
        self._flushed = 0.0
        self._outbox: Outbox | None = None
        if not tracking.enabled:
            return
        tags = {"drtopt.version": __version__} | ({"mlflow.parentRunId": parent} if parent else {})
        params = {
            _name(key): WITHHELD if self.withholds({key: value}) else without_passwords(str(value))
            for key, value in (*_flat(settings), *(choices or {}).items())
        }
        self._link = Link.shared()
        given = None if parent else os.environ.get("MLFLOW_RUN_ID")
        start = {"store": tracking.destination, "name": without_passwords(name), "tags": tags}
        self._outbox = Outbox(self._link, tracking, Request("start", start | {"resume": resume, "given": given}))
        self._outbox.add(Request("params", {"params": params}), *self._origin(settings, tags))

    def _origin(self, settings: Mapping[str, Any], fixed_tags: Mapping[str, str]) -> list[Request]:
        """The run's tags, and the source of the user's own classes."""
        own = {key: own_sources(str(value)) for key, value in _flat(settings) if key.endswith("._target_")}
        tags = provenance_tags([source for sources in own.values() for source in sources])
        tags |= _flat(tags_of_environment())
        tags |= _flat(self.tracking.tags)
        tags |= fixed_tags
        texts = {
            f"code/{source.name}.py": without_passwords(source.text)
            for key, sources in own.items()
            for source in sources
            if self.tracking.personal_data or not (self._is_guarded or key.startswith(READERS))
        }
        return [
            Request("tags", {"tags": {_name(key): without_passwords(str(value)) for key, value in tags.items()}}),
            *(Request("source", {"file": file, "text": text}) for file, text in texts.items()),
        ]

    @property
    def run_id(self) -> str | None:
        return self._outbox.ids.get("run_id") if self._outbox else None

    @property
    def experiment_id(self) -> str | None:
        return self._outbox.ids.get("experiment_id") if self._outbox else None

    @property
    def page(self) -> str:
        """The run on its server, or else the experiment's runs where ``mlflow ui`` serves them.

        Without ``workflowType``, a browser that is new to MLflow shows the empty pages for language models.
        """
        host, run = (self.tracking.address, f"/{self.run_id}") if self.tracking.is_server else (LOCAL_UI, "")
        path = f"#/experiments/{self.experiment_id}/runs{run}?workflowType=machine_learning"
        return f"{without_passwords(host).rstrip('/')}/{path}"

    def report(self, progress: "Progress", step: int) -> None:
        """Add a point to each of the search's curves."""
        self.log({key: getattr(progress, key) for key in CURVES}, step)

    def log(self, metrics: Mapping[str, float | None], step: int | None = None) -> None:
        """Log these and the user's own metrics, by default at the latest step."""
        if not self._outbox:
            return
        now, step = time.time(), self._step if step is None else int(step)
        # Within a step, MLflow tells the latest value by its millisecond alone.
        self._millisecond = max(int(now * 1000), self._millisecond + (step == self._step))
        self._step, metrics = step, {**metrics, **self.own_metrics.take()}
        self._points += [(_name(k), float(v), self._millisecond, step) for k, v in metrics.items() if v is not None]
        if now - self._flushed >= FLUSH_SECONDS:
            self._flushed = now
            self._outbox.add(*(self._batches() if self._outbox.is_empty else ()))

    def withholds(self, settings: Mapping[str, Any]) -> bool:
        """Whether any of these settings is kept from MLflow, and so must be whatever shows it."""
        return self._is_guarded and any(names_place(key, value) for key, value in _flat(settings))

    def end(self, status: Status, folder: Path, files: Sequence[Path] = (), error: str | None = None) -> None:
        """Upload the files, which lie in ``folder``, close the run and wait for all of it."""
        if not self._outbox:
            return
        self.log({})  # the user's own metrics since the last report
        tags = {"drtopt.folder": str(folder)}
        if error:  # which may quote a row
            tags["drtopt.error"] = WITHHELD if self._is_guarded else without_passwords(error)[:4000]
        if self._is_guarded:
            files = [file for file in files if file.relative_to(folder).as_posix() in self._allowed]
        end = Request("end", {"status": status, "tags": tags})
        self._outbox.add(*self._batches(), *_uploads(folder, files), end)
        self.wait()
        if self.run_id and end in self._outbox.lost:
            self._link.later(lambda: self._link.ask("leave", run_id=self.run_id, status=status))

    def hurry(self) -> None:
        """Wait only briefly for a server from now on, because another process has already waited for it in vain."""
        if self._outbox:
            self._outbox.hurried = True

    def wait(self) -> None:
        if not self._outbox:
            return
        self._outbox.drain()
        if self._outbox.lost:
            reason = without_passwords(" ".join(self._outbox.reason.split()))[:300].rstrip(".")
            self.error = f"{reason}. Not logged: {_in_words(self._outbox.lost)}."
        while self._link.notes:
            warnings.warn(self._link.notes.pop(0), stacklevel=2)

    def _batches(self) -> list[Request]:
        points, self._points = self._points, []
        return [Request("log", {"metrics": points[at : at + BATCH]}) for at in range(0, len(points), BATCH)]


def _uploads(folder: Path, files: Sequence[Path]) -> Iterator[Request]:
    for entry in files:
        for file in sorted(filter(Path.is_file, entry.rglob("*"))) if entry.is_dir() else [entry]:
            arguments = {"folder": str(folder), "file": file.relative_to(folder).as_posix()}
            yield Request("upload", arguments, file.stat().st_size if file.is_file() else 0)


def _in_words(lost: Sequence[Request]) -> str:
    """Without ids or steps, so that a study can say it once for many runs."""
    verbs = {request.verb for request in lost}
    if "start" in verbs:
        return "the whole run"
    files = [request.arguments["file"] for request in lost if request.verb == "upload"]
    words = {"params": "the settings", "tags": "the tags", "source": "your classes' source"}
    words |= {"log": "the latest metrics", "end": "the final status", "upload": some(files, 3)}
    return ", ".join(text for verb, text in words.items() if verb in verbs)


def _flat(node: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in node.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, Mapping) else [(prefix + key, value)]


def _name(key: str) -> str:
    """A key in the characters that MLflow allows. It must also be a plain relative path."""
    return re.sub(r"[^\w\-. /]|(?<!\w)/|/(?!\w)|^\.", lambda match: f"_{ord(match[0]):x}_", key)[:250]
