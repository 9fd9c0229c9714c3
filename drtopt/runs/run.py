"""Makes one run: the search, its files, and its record in MLflow."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from drtopt.api import solve
from drtopt.dispatch.now import minute_of
from drtopt.dispatch.replanning import replan
from drtopt.dispatch.standing_day import superseding_run
from drtopt.model.demand import Demand
from drtopt.model.errors import InputError
from drtopt.model.instance import Instance
from drtopt.model.result import Progress, Result
from drtopt.output_folder import OutputFolder
from drtopt.readers.events import read_events
from drtopt.readers.gtfs import FeedDay
from drtopt.reports import write_report
from drtopt.service.service import Service
from drtopt.solvers.joint.run import demand_of
from drtopt.solvers.nsga2 import NSGA2
from drtopt.studies.live_day import play, service
from drtopt.studies.metrics import metrics
from drtopt.studies.results import OUTCOME_FILE
from drtopt.tracking import TrackedRun
from drtopt.writers.atomic import write_text
from drtopt.writers.graphml import write_graphml
from drtopt.writers.gtfs import write_gtfs
from drtopt.writers.run_folder import REPORT_FILES, has_personal_data, run_folder, write_run_files

from .job import Job

EXPORTED = {"gtfs": ["gtfs.zip"], "graphml": ["network.graphml"], "report": list(REPORT_FILES)}


@dataclass
class Run:
    """``records`` are texts to save with the schedule, by file name. ``describe`` puts an error into words.

    Once the run is made, ``metrics`` sum it up, and ``faults`` say why any export is missing from its files.
    """

    job: Job
    instance: Instance | Demand
    records: Mapping[str, str]
    describe: Callable[[BaseException], str]
    metrics: dict[str, float | None] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    def folder(self, path: Path) -> OutputFolder:
        """The folder, with every file that the run may write, so that one in the way is found before the search.

        A study's record of a finished run counts as in the way, as it would pass for this run's.
        """
        job = self.job
        names = [*self.records, OUTCOME_FILE, *(name for export in self._exports() for name in EXPORTED[export])]
        names += ["changes.csv"] if job.is_replan or job.is_live else []
        names += ["front.csv", "front.png"] if isinstance(job.solver, NSGA2) else []
        folder = run_folder(path, self.instance, names)
        tables = ("path", "vehicles", "places", "addresses", "travel_times")
        given = (*map(job.settings["instance"].get, tables), job.replan.events, job.options.store)
        inputs = {Path(file).expanduser().resolve() for file in given if isinstance(file, str)}
        replaced = (part for name in folder.replaced() for part in (name, name.split("/")[0]))  # a file, or its folder
        if used := next((name for name in replaced if (path / name).resolve() in inputs), None):
            raise InputError(f"{path / used} is this run's input, so it is not replaced. Name another folder.")
        return folder

    def record(self, choices: Mapping[str, str], name: str | None = None, parent: str | None = None) -> TrackedRun:
        """Start its run in MLflow. ``choices`` are the groups' options, and ``parent`` is the id of a study's run."""
        job = self.job
        what = f"replan at {job.replan.now}" if job.is_replan else job.solver.name
        name = name or job.tracking.run_name or f"{what} on {self.instance.name}"
        choices, personal = {"solver": job.solver.name, **choices}, job.is_personal(self.instance)
        return TrackedRun(job.tracking, name, job.settings, choices=choices, personal=personal, parent=parent)

    def make(
        self,
        folder: OutputFolder,
        record: TrackedRun,
        stop: Event,
        on_progress: Callable[[Progress], None] = lambda _: None,
        on_written: Callable[[Result], None] = lambda _: None,
    ) -> Result:
        """Search, put the files in the held ``folder``, and close the ``record``, also after a failure."""
        try:
            with record.own_metrics.collected():
                result = self.search(record, stop, on_progress)
                if (
                    result.replan
                    and self.job.replan.run
                    and (later := superseding_run(self.job.replan.run, folder.path))
                ):
                    result = replace(result, replan=replace(result.replan, superseded_by=later.name))
                private = has_personal_data(result.model.instance)
                files = folder.write(partial(self._write, result), private=private, rescue=True)
                on_written(result)
                self.metrics = metrics(result) | (service(demand_of(self.instance), result) if self.job.is_live else {})
                record.log(self.metrics | _operator_metrics(result))
                files = [file for file in files if file.parent != folder.path / ".hydra"]
                record.end("KILLED" if result.interrupted else "FINISHED", folder.path, files, " ".join(self.faults))
        except BaseException as error:
            is_stopped = stop.is_set() or not isinstance(error, Exception)
            record.end("KILLED" if is_stopped else "FAILED", folder.path, error=self.describe(error))
            raise
        return result

    def search(self, record: TrackedRun, stop: Event, show: Callable[[Progress], None]) -> Result:
        job, day = self.job, self.instance

        def report(progress: Progress) -> None:
            # A live day counts its events as generations, and no evaluations.
            record.report(progress, progress.generation if job.is_live else progress.evaluations)
            show(progress)

        fleet = job.electrification.fleet(job.fleet, day) if isinstance(day, Instance) else job.fleet
        shared: dict[str, Any] = {"solver": job.solver, "fleet": fleet, "costs": job.costs, "rules": job.rules}
        shared |= {"seed": job.options.seed, "on_progress": report, "stop": stop}
        if job.is_replan:
            result = self._replanned(demand_of(day), shared)
        elif job.options.store:
            with closing(Service(job.options.store)) as store:
                shared |= {"promise_minutes": job.replan.promise_minutes, "bound": job.options.bound}
                result = store.plan(demand_of(day), settings=job.settings, **shared)
        elif job.is_live:
            result = play(demand_of(day), job.live_day, **shared)
        else:
            result = solve(day, bound=job.options.bound, **shared)
        return replace(result, driver=job.driver, today=job.today)

    def _replanned(self, demand: Demand, options: dict[str, Any]) -> Result:
        job, keys = self.job, self.job.replan
        demand = replace(demand, notes=(*demand.notes, *["A replan has no lower bound."] * job.options.bound))
        now = minute_of(keys.require_now(), demand)
        events = read_events(keys.events, demand, keys.events_columns) if keys.events else []
        options = options | {"events": events, "promise_minutes": keys.promise_minutes}
        if job.options.store is None:
            return replan(keys.run or "", demand, now, **options)
        with closing(Service(job.options.store)) as store:
            return store.replan(demand, now, settings=job.settings, **options)

    def _write(self, result: Result, draft: Path) -> list[Path]:
        files = write_run_files(result, draft)
        for name, content in self.records.items():
            files.append(write_text(draft / name, content))
        for name, export in self._exports().items():
            try:
                files += export(result, draft)
            except Exception as error:
                self.faults.append(f"The schedule is saved, but export.{name} failed: {self.describe(error)}")
        return files

    def _exports(self) -> dict[str, Callable[[Result, Path], list[Path]]]:
        """The writers that the job asks for, by their key under ``export``."""
        wanted = self.job.export
        writers: dict[str, Any] = {
            "gtfs": lambda result, folder: [write_gtfs(result, folder / "gtfs.zip")],
            "graphml": lambda result, folder: [write_graphml(result, folder / "network.graphml")],
            "report": lambda result, folder: write_report(result, folder, personal_data=wanted.personal_data),
        }
        chosen = vars(wanted) | {"gtfs": isinstance(self.instance, FeedDay) and wanted.gtfs is not False}
        return {name: writer for name, writer in writers.items() if chosen[name]}


def _operator_metrics(result: Result) -> dict[str, float | None]:
    """Such as ``operator.StringRuin.calls``. They are for MLflow, and stay out of a study's tables."""
    return {
        f"operator.{record.name}.{figure}": value
        for record in result.operators
        for figure, value in record._asdict().items()
        if not isinstance(value, str)
    }
