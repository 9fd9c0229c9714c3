"""What every run does, whatever it searches for: the search, its files, and its record in MLflow."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from pathlib import Path
from threading import Event
from typing import Generic, TypeVar

from drtopt.model.errors import InputError
from drtopt.model.result import Progress
from drtopt.output_folder import OutputFolder
from drtopt.studies.results import OUTCOME_FILE
from drtopt.tracking import TrackedRun
from drtopt.writers.atomic import write_text

from .job import Job

Found = TypeVar("Found")


@dataclass
class BaseRun(ABC, Generic[Found]):
    """``records`` are texts to save with the result, by file name. ``describe`` puts an error into words.

    Once the run is made, ``metrics`` sum it up, ``improvements`` has the (evaluations, seconds, cost) of its best
    plans, and ``faults`` say why any export is missing from its files.
    """

    job: Job
    records: Mapping[str, str]
    describe: Callable[[BaseException], str]
    _: KW_ONLY
    metrics: dict[str, float | None] = field(default_factory=dict)
    improvements: list[tuple[float, float, float]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    was_stopped: bool = False

    @property
    @abstractmethod
    def name(self) -> str:
        """Its usual name in MLflow."""

    @property
    def is_personal(self) -> bool:
        """Whether it has riders' data that must stay out of MLflow."""
        return False

    @property
    def is_private(self) -> bool:
        """Whether only their owner may read its files."""
        return False

    @abstractmethod
    def own_folder(self, path: Path, more: list[str]) -> OutputFolder:
        """The folder with the files that ``write`` may write, and ``more``."""

    @abstractmethod
    def search(self, record: TrackedRun, stop: Event, show: Callable[[Progress], None], folder: Path) -> Found: ...

    @abstractmethod
    def write(self, found: Found, draft: Path) -> list[Path]:
        """Write all files into an empty folder, the ``records`` among them."""

    @abstractmethod
    def summary(self, found: Found) -> str:
        """For the terminal."""

    @abstractmethod
    def sum_up(self, found: Found) -> dict[str, float | None]:
        """Set ``metrics``, with a ``total_cost``. Returns the figures for MLflow."""

    def write_records(self, draft: Path) -> list[Path]:
        return [write_text(draft / name, content) for name, content in self.records.items()]

    def folder(self, path: Path) -> OutputFolder:
        """The folder, with every file that the run may write, so that one in the way is found before the search.

        A study's record of a finished run counts as in the way, as it would pass for this run's.
        """
        job, folder = self.job, self.own_folder(path, [*self.records, OUTCOME_FILE])
        tables = ("path", "vehicles", "places", "addresses", "travel_times")
        given = (*map(job.settings["instance"].get, tables), job.replan.events, job.options.store)
        inputs = {Path(file).expanduser().resolve() for file in given if isinstance(file, str)}
        replaced = (part for name in folder.replaced() for part in (name, name.split("/")[0]))  # a file, or its folder
        if used := next((name for name in replaced if (path / name).resolve() in inputs), None):
            raise InputError(f"{path / used} is this run's input, so it is not replaced. Name another folder.")
        return folder

    def record(self, choices: Mapping[str, str], name: str | None = None, parent: str | None = None) -> TrackedRun:
        """Start its run in MLflow. ``choices`` are the groups' options, and ``parent`` is the id of a study's run."""
        job, name = self.job, name or self.job.tracking.run_name or self.name
        choices = {"solver": job.solver.name, **choices}
        return TrackedRun(job.tracking, name, job.settings, choices=choices, personal=self.is_personal, parent=parent)

    def make(
        self,
        folder: OutputFolder,
        record: TrackedRun,
        stop: Event,
        on_progress: Callable[[Progress], None] = lambda _: None,
        on_written: Callable[[Found], None] = lambda _: None,
    ) -> None:
        """Search, put the files in the held ``folder``, and close the ``record``, also after a failure."""
        try:
            with record.own_metrics.collected():
                found = self.search(record, stop, on_progress, folder.path)
                self.was_stopped = stop.is_set()
                files = folder.write(partial(self.write, found), private=self.is_private, rescue=True)
                on_written(found)
                record.log(self.sum_up(found))
                files = [file for file in files if file.parent != folder.path / ".hydra"]
                record.end("KILLED" if self.was_stopped else "FINISHED", folder.path, files, " ".join(self.faults))
        except BaseException as error:
            is_stopped = stop.is_set() or not isinstance(error, Exception)
            record.end("KILLED" if is_stopped else "FAILED", folder.path, error=self.describe(error))
            raise
