"""A command that makes one run, or checks one plan."""

import time
from pathlib import Path

from hydra.conf import HydraConf
from omegaconf import DictConfig, OmegaConf
from tqdm import tqdm

from drtopt.dispatch.standing_day import require_apart
from drtopt.model.demand import Demand
from drtopt.model.errors import InputError
from drtopt.model.instance import Instance
from drtopt.model.result import Progress
from drtopt.runs.base import BaseRun
from drtopt.runs.case_run import CaseRun, read_days
from drtopt.runs.check import check_report
from drtopt.runs.duties_run import DutiesRun
from drtopt.runs.job import Job
from drtopt.runs.run import Run
from drtopt.tracking import without_passwords
from drtopt.writers.run_folder import SETTINGS_FILE

from .job import job_of
from .messages import Reported, describe, record_shown, say
from .settings import Composed, overrides_of
from .signals import stop_on_signals

BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"


def single_run(config: DictConfig, hydra: HydraConf) -> float:
    """Run with a progress bar, print the summary, and return the total cost."""
    began, composed = time.time(), Composed(config, hydra)
    job, path = job_of(composed.settings), Path(hydra.runtime.output_dir)
    if job.options.best_known:
        raise InputError("best_known is for a study of a benchmark set. Add experiment=benchmark.")
    if job.options.check:
        schedule, report = check_report(job)
        print(report)
        if schedule.violations:
            raise Reported(1)
        return schedule.total_cost

    def show_progress(progress: Progress) -> None:
        best = "no schedule yet" if progress.best_cost is None else f"best {progress.best_cost:,.2f}"
        bar.set_postfix_str(f"generation {progress.generation}, {best}", refresh=False)
        bar.update(progress.done - bar.n)

    def show_result(found: object) -> None:
        bar.close()
        print(run.summary(found), f"\nFiles: {path}", sep="\n", flush=True)

    require_apart(job.replan.run, path, "hydra.run.dir")
    run = run_of(job, None, hydra)
    with (
        run.folder(path).held(since=began) as folder,
        record_shown(record := run.record(composed.choices)),
        stop_on_signals("Stopping: the best schedule so far is kept.") as stop,
        tqdm(total=1.0, desc=job.solver.name, bar_format=BAR, disable=None, leave=False, miniters=0) as bar,
    ):
        run.make(folder, record, stop, show_progress, show_result)
    for fault in run.faults:
        say(f"Error: {fault}")
    if run.was_stopped or run.faults:
        raise Reported(128 + stop.signal if run.was_stopped else 1)
    return run.metrics["total_cost"] or 0.0


def run_of(job: Job, instance: Instance | Demand | None, hydra: HydraConf) -> BaseRun:
    """The job's run, on ``instance`` if that is read already.

    It saves settings.yaml, and also the files of .hydra unless the command sets hydra.output_subdir.
    """
    records: dict[str, object] = {SETTINGS_FILE: {"defaults": ["launch", "_self_"]} | job.settings}
    if hydra.output_subdir is None and "hydra.output_subdir=null" not in overrides_of(hydra, "hydra"):
        of_hydra = {"config": job.settings, "hydra": {"hydra": hydra}, "overrides": hydra.overrides.task}
        records |= {f".hydra/{name}.yaml": content for name, content in of_hydra.items()}
    texts = {name: without_passwords(OmegaConf.to_yaml(content)) for name, content in records.items()}
    if job.is_drivers_benchmark:
        return DutiesRun(job, texts, describe, job.read_work())
    if job.business_case.enabled:
        return CaseRun(job, texts, describe, *read_days(job))
    return Run(job, texts, describe, instance or job.read_instance())
