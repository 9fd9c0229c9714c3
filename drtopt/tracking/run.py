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

from .calls import Calls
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
        self._calls: Calls | None = None
        self._has_ended = False
        if not tracking.enabled:
            return
        tags = {"drtopt.version": __version__} | ({"mlflow.parentRunId": parent} if parent else {})
        params = {
            _name(key): WITHHELD if self.withholds({key: value}) else without_passwords(str(value))
            for key, value in (*_flat(settings), *(choices or {}).items())
        }
        given = None if parent else os.environ.get("MLFLOW_RUN_ID")
        self._calls = Calls(tracking, tracking.chosen_experiment, without_passwords(name), tags, resume, given)
        self._calls.add("the settings", "log_params", params)
        self._add_origin(self._calls, settings, tags)

    def _add_origin(self, calls: Calls, settings: Mapping[str, Any], fixed_tags: Mapping[str, str]) -> None:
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
        named = {_name(key): without_passwords(str(value)) for key, value in tags.items()}
        calls.add("the tags", "set_tags", named)
        for file, text in texts.items():
            calls.add("your classes' source", "log_text", file, text)

    @property
    def run_id(self) -> str | None:
        return self._calls.run.run_id if self._calls and self._calls.run else None

    @property
    def experiment_id(self) -> str | None:
        return self._calls.run.experiment_id if self._calls and self._calls.run else None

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
        if not self._calls:
            return
        now, step = time.time(), self._step if step is None else int(step)
        # Within a step, MLflow tells the latest value by its millisecond alone.
        self._millisecond = max(int(now * 1000), self._millisecond + (step == self._step))
        self._step, metrics = step, {**metrics, **self.own_metrics.take()}
        self._points += [(_name(k), float(v), self._millisecond, step) for k, v in metrics.items() if v is not None]
        if now - self._flushed >= FLUSH_SECONDS or not self.run_id:
            self._flushed = now
            if self._calls.is_idle:  # or else the points are kept, to go in fewer requests
                self._add_points(self._calls)
            self._calls.advance()

    def withholds(self, settings: Mapping[str, Any]) -> bool:
        """Whether any of these settings is kept from MLflow, and so must be whatever shows it."""
        return self._is_guarded and any(names_place(key, value) for key, value in _flat(settings))

    def end(
        self, status: Status, folder: Path, files: Sequence[Path] = (), error: str | None = None, children: bool = False
    ) -> None:
        """Close the run, upload the files, which lie in ``folder``, and wait for all of it. A second call does nothing.

        With ``children``, any run under this one that still shows as running is marked killed.
        """
        if not (calls := self._calls) or self._has_ended:
            return
        self._has_ended = True
        self.log({})  # the user's own metrics since the last report
        self._add_points(calls)
        tags = {"drtopt.folder": str(folder)}
        if error:  # which may quote a row
            tags["drtopt.error"] = WITHHELD if self._is_guarded else without_passwords(error)[:4000]
        calls.add("the final status", "end", status, tags)  # before the files, as an upload may stall
        if children:
            calls.add("the status of unfinished runs", "kill_children")
        for size, name in sorted(_sizes_and_names(folder, files)):  # a small file soon shows a store that stalls
            if name in self._allowed or not self._is_guarded:
                calls.add(name, "upload", folder.absolute(), name, size=size)
        self.wait()

    def wait(self) -> None:
        """Wait until MLflow has taken all that was logged, or is given up on."""
        if not (calls := self._calls):
            return
        calls.wait()
        if calls.lost:
            reason = without_passwords(" ".join(calls.reason.split()))[:300].rstrip(".")
            self.error = f"{reason}. Not logged: {_in_words(calls.lost) if calls.run else 'the whole run'}."
        while calls.notes:
            warnings.warn(calls.notes.pop(0), stacklevel=2)

    def _add_points(self, calls: Calls) -> None:
        points, self._points = self._points, []
        for at in range(0, len(points), BATCH):
            calls.add("the latest metrics", "log_metrics", points[at : at + BATCH])


def _sizes_and_names(folder: Path, entries: Sequence[Path]) -> Iterator[tuple[int, str]]:
    for entry in entries:
        for file in sorted(filter(Path.is_file, entry.rglob("*"))) if entry.is_dir() else [entry]:
            yield file.stat().st_size if file.is_file() else 0, file.relative_to(folder).as_posix()


def _in_words(lost: Sequence[str]) -> str:
    """The same for every run that lost the same, so that a study can say it once for many."""
    return some(sorted(set(lost), key=lambda what: (Path(what).suffix != "", what)), 6)  # the files come last


def _flat(node: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in node.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, Mapping) else [(prefix + key, value)]


def _name(key: str) -> str:
    """A key in the characters that MLflow allows. It must also be a plain relative path."""
    return re.sub(r"[^\w\-. /]|(?<!\w)/|/(?!\w)|^\.", lambda match: f"_{ord(match[0]):x}_", key)[:250]
