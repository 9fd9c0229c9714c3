"""One run: search, write the files, record it in MLflow."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

import drtopt
from drtopt.dispatch.now import minute_of
from drtopt.model.demand import Demand
from drtopt.model.errors import InputError
from drtopt.model.instance import Instance
from drtopt.model.result import Progress, Result
from drtopt.output_folder import OutputFolder
from drtopt.solvers.joint.run import demand_of
from drtopt.solvers.nsga2 import NSGA2
from drtopt.studies.folder import OUTCOME_FILE
from drtopt.studies.live_day import play, service
from drtopt.studies.metrics import metrics
from drtopt.tracking import TrackedRun
from drtopt.writers.atomic import atomic, write_text
from drtopt.writers.run_folder import SETTINGS_FILE, has_personal_data, run_folder, write_run_files

from .exports import FILES, exports
from .job import Job, to_yaml
from .messages import describe, record_shown, say
from .personal_data import is_personal
from .signals import Stop, stop_on_signals


def run_command(
    job: Job,
    instance: Instance | Demand,
    choices: Mapping[str, str],
    path: Path,
    hydra_files: Mapping[str, bytes],
    began: float | None,
) -> tuple[int, float]:
    """Run with a progress bar and print the summary. Returns the exit status and the total cost.

    ``hydra_files`` are put in place with the run's own. ``began`` is the Unix time at which the command did.
    """
    tracking = job.options.tracking
    name = job.solver.name if job.options.replan.run is None else f"replan at {job.options.replan.now}"
    name, notice = tracking.run_name or f"{name} on {instance.name}", "Stopping: the best schedule so far is kept."
    choices = {"solver": job.solver.name, **choices}
    with folder_for(job, instance, path, [*hydra_files]).held(since=began) as folder:
        record = TrackedRun(tracking, name, job.settings, choices=choices, personal=is_personal(job.settings, instance))
        with record_shown(record), stop_on_signals(notice) as stop, recorded(record, path, stop):
            with _progress_bar(job.solver.name) as show:
                result = search(job, instance, record, stop, show)
            files, faults = write(job, result, folder, hydra_files)
            print(drtopt.summary(result), f"\nFiles: {path}", sep="\n", flush=True)
            record.log(figures(job, instance, result))
            record.end("KILLED" if result.interrupted else "FINISHED", path, files, " ".join(faults))
    for fault in faults:
        say(f"Error: {fault}")
    return 128 + stop.signal if result.interrupted else int(bool(faults)), result.total_cost


def folder_for(job: Job, instance: Instance | Demand, path: Path, more: Sequence[str] = ()) -> OutputFolder:
    """The folder, with every file that this job may write, so that one in the way is found before the search.

    A study's record of a finished run counts as in the way, as it would pass for this run's.
    """
    names = [SETTINGS_FILE, OUTCOME_FILE, *more, *(name for export in exports(job) for name in FILES[export])]
    names += [] if job.options.replan.run is None and not job.is_live else ["changes.csv"]
    names += ["front.csv", "front.png"] if isinstance(job.solver, NSGA2) else []
    folder = run_folder(path, instance, names)
    given = (job.settings["instance"].get(key) for key in ("path", "vehicles", "places", "travel_times"))
    inputs = {Path(file).expanduser().resolve() for file in given if isinstance(file, str)}
    replaced = (part for name in folder.replaced() for part in (name, name.split("/")[0]))  # a file, or its subfolder
    if used := next((name for name in replaced if (path / name).resolve() in inputs), None):
        raise InputError(f"{path / used} is this run's input, so it is not replaced. Name another folder.")
    return folder


def search(
    job: Job, instance: Instance | Demand, record: TrackedRun, stop: Stop, show: Callable[[Progress], None]
) -> Result:
    """Solve, and pass each generation to the record and to ``show``."""

    def report(progress: Progress) -> None:
        record.report(progress, progress.generation if job.is_live else progress.evaluations)  # a live day counts none
        show(progress)

    options, replan = job.options, job.options.replan
    shared: dict[str, Any] = {"solver": job.solver, "fleet": job.fleet_for(instance), "costs": job.costs}
    shared |= {"rules": job.rules, "seed": options.seed, "on_progress": report, "stop": stop}
    if replan.run is not None:
        demand = demand_of(instance)
        demand = replace(demand, notes=(*demand.notes, *["A replan has no lower bound."] * options.bound))
        now = minute_of(replan.require_now(), demand)
        result = drtopt.replan(replan.run, demand, now, promise_minutes=replan.promise_minutes, **shared)
    elif job.is_live:
        result = play(demand_of(instance), options.live_day, **shared)
    else:
        result = drtopt.solve(instance, bound=options.bound, **shared)
    return replace(result, driver=options.driver, today=job.today)


def figures(job: Job, instance: Instance | Demand, result: Result) -> dict[str, float | None]:
    """The run's metrics."""
    return metrics(result) | (service(demand_of(instance), result) if job.is_live else {})


def write(
    job: Job, result: Result, folder: OutputFolder, hydra_files: Mapping[str, bytes]
) -> tuple[list[Path], list[str]]:
    """Put the run in place. Returns its files, without Hydra's, and why any export is not among them."""
    faults = []

    def write_all(draft: Path) -> list[Path]:
        files = write_run_files(result, draft)
        files.append(write_text(draft / SETTINGS_FILE, to_yaml({"defaults": ["launch", "_self_"]} | job.settings)))
        for name, export in exports(job).items():
            try:
                files += export(result, draft)
            except Exception as error:
                faults.append(f"The schedule is saved, but export.{name} failed: {describe(error)}")
        for name, content in hydra_files.items():
            with atomic(draft / name) as file:
                file.write_bytes(content)
        return [*files, *map(draft.joinpath, hydra_files)]

    files = folder.write(write_all, private=has_personal_data(result.model.instance), rescue=True)
    return files[: len(files) - len(hydra_files)], faults


@contextmanager
def recorded(record: TrackedRun, folder: Path, stop: Stop) -> Iterator[None]:
    """Collect the user's own metrics, and close the record if the block fails.

    If the process quits or dies instead, the recorder marks the run killed.
    """
    try:
        with record.own_metrics.collected():
            yield
    except Exception as error:
        record.end("KILLED" if stop.is_set() else "FAILED", folder, error=describe(error))
        raise


@contextmanager
def _progress_bar(name: str) -> Iterator[Callable[[Progress], None]]:
    """Shown on a terminal only."""
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    with tqdm(total=1.0, desc=name, bar_format=layout, disable=None, leave=False, miniters=0) as bar:

        def show(progress: Progress) -> None:
            best = "no schedule yet" if progress.best_cost is None else f"best {progress.best_cost:,.2f}"
            bar.set_postfix_str(f"generation {progress.generation}, {best}", refresh=False)
            bar.update(progress.done - bar.n)

        yield show
