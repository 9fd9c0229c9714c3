"""The run that schedules a day."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event
from typing import Any

from drtopt.api import solve
from drtopt.dispatch.now import minute_of
from drtopt.dispatch.replanning import replan
from drtopt.dispatch.standing_day import superseding_run
from drtopt.model.demand import Demand
from drtopt.model.instance import Instance
from drtopt.model.result import Progress, Result
from drtopt.output_folder import OutputFolder
from drtopt.readers.events import read_events
from drtopt.readers.gtfs import FeedDay
from drtopt.reports import summary, write_report
from drtopt.service.service import Service
from drtopt.solvers.joint.run import demand_of
from drtopt.solvers.nsga2 import NSGA2
from drtopt.studies.live_day import play, service
from drtopt.studies.metrics import improvements, metrics
from drtopt.tracking import TrackedRun
from drtopt.writers.graphml import write_graphml
from drtopt.writers.gtfs import write_gtfs
from drtopt.writers.run_folder import OF_DUTIES, REPORT_FILES, has_personal_data, run_folder, write_run_files

from .base import BaseRun

EXPORTED = {"gtfs": ["gtfs.zip"], "graphml": ["network.graphml"], "report": list(REPORT_FILES)}


@dataclass
class Run(BaseRun[Result]):
    instance: Instance | Demand

    @property
    def name(self) -> str:
        job = self.job
        return f"{f'replan at {job.replan.now}' if job.is_replan else job.solver.name} on {self.instance.name}"

    @property
    def is_personal(self) -> bool:
        return self.job.is_personal(self.instance)

    @property
    def is_private(self) -> bool:
        return has_personal_data(self.instance)

    def own_folder(self, path: Path, more: list[str]) -> OutputFolder:
        job, names = self.job, [*more, *(name for export in self._exports() for name in EXPORTED[export])]
        names += ["changes.csv"] if job.is_replan or job.is_live else []
        names += ["front.csv", "front.png"] if isinstance(job.solver, NSGA2) else []
        return run_folder(path, self.instance, [*names, *(OF_DUTIES if job.duties else ())])

    def summary(self, found: Result) -> str:
        return summary(found)

    def sum_up(self, found: Result) -> dict[str, float | None]:
        self.metrics = metrics(found) | (service(demand_of(self.instance), found) if self.job.is_live else {})
        self.improvements = improvements(found)
        return self.metrics | _operator_metrics(found)

    def search(self, record: TrackedRun, stop: Event, show: Callable[[Progress], None], folder: Path) -> Result:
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
            result = solve(day, duties=job.duties, bound=job.options.bound, **shared)
        if result.replan and job.replan.run and (later := superseding_run(job.replan.run, folder)):
            result = replace(result, replan=replace(result.replan, superseded_by=later.name))
        return replace(result, today=job.today)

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

    def write(self, found: Result, draft: Path) -> list[Path]:
        files = write_run_files(found, draft) + self.write_records(draft)
        for name, export in self._exports().items():
            try:
                files += export(found, draft)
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
