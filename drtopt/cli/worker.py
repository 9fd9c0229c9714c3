"""A study's worker: a process that makes one run after another, until none is left or its input closes."""

import os
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import chdir
from dataclasses import dataclass, replace
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import Any, NamedTuple

from hydra import version
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import run_job, setup_globals
from hydra.types import HydraContext

from drtopt.model.errors import DrtoptError, InfeasibleError
from drtopt.studies.folder import Outcome
from drtopt.studies.metrics import improvements
from drtopt.tracking import TrackedRun, Tracking
from drtopt.tracking.privacy import names_place

from .batch import Batch
from .compiling import compiling_notice
from .composer import VERSION_BASE
from .hydra_record import HydraRecord
from .job import Job
from .messages import describe, plain_warnings
from .personal_data import is_personal
from .run import figures, folder_for, recorded, search, write
from .signals import Stop, stop_on_signals
from .tasks import Task


class Jobs(NamedTuple):
    """What Hydra needs to make each run a job of its own, by the name of the run's folder."""

    context: HydraContext
    configs: dict[str, Any]


@dataclass(frozen=True)
class Work:
    """The tasks and their groups' choices by the name of their folder, and the study's run in MLflow."""

    tasks: dict[str, Task]
    choices: dict[str, dict[str, str]]
    tracking: Tracking
    parent_run: str | None
    jobs: Jobs | None


def serve(path: Path, worker: str) -> None:
    batch, work = Batch.load(path)
    with stop_on_signals() as stop, plain_warnings(), compiling_notice(lambda: batch.is_first("compiling")):

        def stop_at_end_of_input() -> None:
            os.read(sys.stdin.fileno(), 1)
            stop.set()

        threading.Thread(target=stop_at_end_of_input, daemon=True).start()
        make_runs(batch, work, worker, stop)


def make_runs(batch: Batch, work: Work, worker: str, stop: Stop) -> None:
    """Make each run that no other worker has claimed."""
    for run in batch.runs:
        if not stop.is_set() and batch.claim(run, worker):
            if work.jobs:
                _as_job(work.jobs, run, partial(_make, batch, work, run, stop))
            else:
                _make(batch, work, run, stop, {})


def _as_job(jobs: Jobs, run: str, make: Callable[[Mapping[str, bytes]], Outcome | None]) -> None:
    """Hydra calls the callbacks, and gives them the total cost or the failure. ``make`` takes Hydra's files."""
    config = jobs.configs[run]
    hydra_record = HydraRecord(config.hydra.output_subdir)

    def task_function(_config: object) -> float | None:
        outcome = make(hydra_record.take())
        if outcome is None or outcome.status != "finished":
            raise DrtoptError(outcome.error if outcome else "The run was stopped.")
        hydra_record.run_folder = Path(HydraConfig.get().runtime.output_dir)
        return outcome.metrics["total_cost"]

    version.setbase(VERSION_BASE)
    setup_globals()
    with hydra_record.diverted() as subdir:
        config.hydra.output_subdir = subdir or config.hydra.output_subdir
        run_job(task_function, config, "hydra.sweep.dir", "hydra.sweep.subdir", jobs.context)


def _make(batch: Batch, work: Work, run: str, stop: Stop, hydra_files: Mapping[str, bytes]) -> Outcome | None:
    with chdir(batch.working_folder):
        if outcome := _attempt(work, work.tasks[run], batch.study / run, stop, hydra_files):
            outcome.save(batch.study / run)
    return outcome


def _attempt(work: Work, task: Task, folder: Path, stop: Stop, hydra_files: Mapping[str, bytes]) -> Outcome | None:
    """None if the run was cut short, so that it is made again when the study resumes."""
    assert task.instance
    job = Job(task.settings)
    personal = is_personal(job.settings, task.instance)
    name = task.name if not (personal and any(starmap(names_place, task.values.items()))) else f"run {folder.name}"
    tracking = replace(work.tracking, tags=job.options.tracking.tags)
    choices = {"solver": job.solver.name, **work.choices[folder.name]}
    record = TrackedRun(tracking, name, job.settings, choices=choices, personal=personal, parent=work.parent_run)
    try:
        with recorded(record, folder, stop), folder_for(job, task.instance, folder, [*hydra_files]).held() as held:
            result = search(job, job.with_places(task.instance), record, stop, lambda _: None)
            files, faults = write(job, result, held, hydra_files)
            measures = figures(job, task.instance, result)
            record.log(measures)
            record.end("KILLED" if result.interrupted else "FINISHED", folder, files, " ".join(faults))
    except Exception as error:
        outcome = Outcome(
            fingerprint=task.fingerprint,
            status="infeasible" if isinstance(error, InfeasibleError) else "failed",
            error=describe(error),
            tracking_error=record.error,
        )
        return None if stop.is_set() else outcome
    outcome = Outcome(
        fingerprint=task.fingerprint,
        status="finished",
        error=" ".join(faults) or None,
        metrics=measures,
        history=improvements(result),
        tracking_error=record.error,
    )
    return None if result.interrupted else outcome


if __name__ == "__main__":
    serve(Path(sys.argv[1]), sys.argv[2])
