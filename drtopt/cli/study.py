"""A study: any multirun, as one MLflow run with a child for each of its runs, ending in tables and figures."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from hydra.core.utils import env_override
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf

from drtopt.model.errors import DrtoptError, InputError, some
from drtopt.reports.text import count, printable
from drtopt.studies.folder import Outcome, StudyFolder
from drtopt.studies.live_day_report import is_live, live_day_summary, write_live_days
from drtopt.studies.report import study_summary, write_study
from drtopt.studies.results import Row
from drtopt.tracking import TrackedRun, without_passwords

from .batch import Batch
from .choices import choices
from .composer import Composer
from .default_solver import JOINT, can_route_first, routes_bookings
from .handover import folders as folders_of, hydra_words, without_login
from .launch import default_workers, launch, on_cluster, progress_bar
from .messages import describe, folder_errors, one_line, python_command, record_shown, say
from .nodes import select
from .overrides import parse, unescape
from .personal_data import is_personal
from .replan import require_apart
from .run import recorded
from .signals import Stop, stop_on_signals
from .sweep import combinations, spelt_out
from .tasks import Task, digest, prepare_tasks
from .worker import Jobs, Work

BUDGETS = ("solver.time_limit", "solver.generations", "solver.max_evaluations", "solver.steps")


def study_command(study: "Study", context: HydraContext, argv: Sequence[str]) -> int:
    """Make the runs that have no result yet. The exit status is 1 if any run ends without a schedule."""
    folder = study.folder()
    with ExitStack() as holding:
        with folder_errors("hydra.sweep.dir"):
            for run in {task.earlier_run for task in study.tasks}:
                require_apart(run, folder.path, "hydra.sweep.dir", is_study=True)
            output = holding.enter_context(folder.held())
            folders = folder.assign([task.fingerprint for task in study.tasks])
            folder.note(fingerprint=study.fingerprint, ended=False)
        record = study.start_record(folder)
        with record_shown(record), stop_on_signals("Stopping: finished runs are kept.") as stop:
            with recorded(record, folder.path, stop):
                study.run(context, folder.path, folders, record, stop)
                rows = [Row(t.values, f.name, Outcome.load(f)) for t, f in zip(study.tasks, folders, strict=True)]
                statuses = Counter(row.status for row in rows)
                files = output.write(
                    lambda draft: write_study(rows, draft, study.timed) + write_live_days(rows, draft),
                    private=study.is_personal,
                )
                folder.note(ended=not statuses["not run"])
            summary = live_day_summary(rows) if is_live(rows) else study_summary(rows)
            print(summary, *study.notes, f"\nFiles: {folder.path}", sep="\n", flush=True)
            complete = statuses["finished"] == len(rows)
            if any(row.outcome and row.outcome.tracking_error for row in rows):
                record.hurry()
            record.log({"runs": len(rows), "finished_runs": statuses["finished"]})
            if any(record.withholds(row.values) for row in rows):  # the tables and figures show the swept values
                files = []
            record.end("FINISHED" if complete else "KILLED" if stop.is_set() else "FAILED", folder.path, files)
    _show_faults(study.tasks, rows)
    if statuses["not run"] or statuses["failed"]:
        words = [without_passwords(word) for word in argv if not word.startswith("hydra.sweep.dir=")]
        again = python_command("-m", "drtopt", *words, f"hydra.sweep.dir={folder.path}")
        say(f"{statuses['finished']:,} of {count(len(rows), 'run')} finished. To resume: {again}")
    return 0 if complete else 128 + stop.signal if stop.is_set() else 1


class Study:
    """The runs that a command line asks for, checked and ready to be launched. ``config`` is the multirun's."""

    def __init__(self, composer: Composer, overrides: Sequence[str], config: DictConfig) -> None:
        self.composer, self.overrides, self.config = composer, overrides, config
        own = [override for override in overrides if not parse(override).is_hydra_override()]
        for override in (parse(o) for o in overrides if o not in own or parse(o).key_or_group == "experiment"):
            if override.is_sweep_override() or override.key_or_group == "hydra.sweep.subdir":
                raise InputError(
                    f"{override.input_line}: a study has one experiment, one launcher and numbered folders."
                )
        self.name = config.hydra.runtime.choices.get("experiment") or "sweep"
        params = _for_joint(composer, self.name, own) or config.hydra.sweeper.params or {}
        self.words = _with_experiment(composer, params, own)
        self.combinations = combinations(composer, self.words)
        tasks, self.options = prepare_tasks(self.combinations)
        self.tasks = [_fit_to_store(task) for task in tasks]
        self.fingerprint = digest(*(task.fingerprint for task in self.tasks))

    @property
    def timed(self) -> bool:
        return any(task.instance and task.settings["solver"].get("time_limit") for task in self.tasks)

    @property
    def is_personal(self) -> bool:
        return any(is_personal(task.settings, task.instance) for task in self.tasks)

    @property
    def notes(self) -> list[str]:
        notes = (note for task in self.tasks for note in task.notes)
        return [printable(f"Note: {note}") for note in dict.fromkeys(notes)]

    def folder(self) -> StudyFolder:
        """The folder that the command names; else that of the same study, if it was interrupted; else a new one."""
        named = {parse(override).key_or_group for override in self.overrides} & {"hydra.run.dir", "hydra.sweep.dir"}
        key = "hydra.run.dir" if named == {"hydra.run.dir"} else "hydra.sweep.dir"
        runs = [task for task in self.tasks if not task.error]
        with_each_value = {item: task.settings for task in runs for item in task.values.items()}
        path, *others = sorted(folders_of(self.config, key, with_each_value.values() or [runs[0].settings]))
        if others:
            raise InputError(
                f"{key} is {path} for one run and {others[0]} for another, but a study has one folder. "
                "Leave the swept keys out of it; results.csv gives each run's values."
            )
        folder = StudyFolder(path)
        if not named:
            folder = StudyFolder.interrupted(path.parent, self.fingerprint) or folder
        self.config.hydra.sweep.dir = str(folder.path)  # where callbacks look for the study
        return folder

    def start_record(self, folder: StudyFolder) -> TrackedRun:
        tracking = self.options.tracking
        if tracking.enabled and tracking.database and on_cluster(self.config):
            say("Warning: SQLite is not safe on a network file system. Set MLFLOW_TRACKING_URI to a tracking server.")
        params = {unescape(parse(word).key_or_group): word.partition("=")[2] for word in self.words}
        name, earlier = tracking.run_name or self.name, folder.state.get("mlflow_run")
        each = [select(task.settings, ["tracking", "tags"]) or {} for task in self.tasks if not task.error]
        shared = {key: value for key, value in tracking.tags.items() if all(tags.get(key) == value for tags in each)}
        record = TrackedRun(replace(tracking, tags=shared), name, params, personal=self.is_personal, resume=earlier)
        record.wait()
        if record.run_id:
            folder.note(mlflow_run=record.run_id)
        return record

    def run(self, context: HydraContext, path: Path, folders: Sequence[Path], record: TrackedRun, stop: Stop) -> None:
        waiting, chosen = {}, {}
        for combination, task, folder in zip(self.combinations, self.tasks, folders, strict=True):
            if task.error:
                say(f"Warning: {task.name} is skipped: {task.error}")
                Outcome(fingerprint=task.fingerprint, status="failed", error=task.error).save(folder)
            elif Outcome.load(folder) is None:
                waiting[folder.name] = task
                chosen[folder.name] = choices(self.composer, combination.words, task.settings)
        if done := sum(not task.error for task in self.tasks) - len(waiting):
            say(f"Resuming in {path}: {done:,} of {count(len(self.tasks), 'run')} need not be made again.")
        if not waiting:
            return
        address = record.tracking.address  # one with a password reaches the workers by their environment, not a file
        login = {} if address == without_passwords(address) else {"MLFLOW_TRACKING_URI": address}
        tracking = replace(record.tracking, uri=None if login else address, enabled=record.run_id is not None)
        tracking = replace(tracking, experiment=None, experiment_id=record.experiment_id)
        work = Work(waiting, chosen, tracking, record.run_id, self._jobs(context, folders, waiting))
        batch = Batch.create(path, list(waiting), work)
        stop.on_set(batch.stop)
        try:
            with env_override(login), progress_bar(batch, self.name, len(self.tasks)):
                groups = list(self.composer.config(self.overrides).hydra.overrides.task)
                launch(context, self.config, groups, batch, self.options.workers or default_workers(self.config))
        except Exception as error:  # the runs that did end are still worth their table
            if not stop.is_set():
                say(f"Error: the launcher stopped: {one_line(error)[:600] or describe(error)}")
        finally:
            batch.stop()

    def _jobs(self, context: HydraContext, folders: Sequence[Path], waiting: Container[str]) -> Jobs | None:
        """A config for each run takes a while to compose, and only callbacks would look at it."""
        if not self.config.hydra.callbacks:
            return None
        configs = {}
        for combination, task, folder in zip(self.combinations, self.tasks, folders, strict=True):
            if folder.name in waiting:
                words = hydra_words(self.composer, combination.words)
                config = self.composer.loader.load_configuration(self.composer.sources.name, words, RunMode.RUN)
                OmegaConf.copy_cache(self.config, config)
                job = {"id": folder.name, "num": int(folder.name)}
                sweep = {"dir": str(folder.parent), "subdir": folder.name}
                hydra = {"mode": RunMode.MULTIRUN, "job": job, "sweep": sweep}
                configs[folder.name] = OmegaConf.merge(config, {"solver": task.settings["solver"], "hydra": hydra})
        return Jobs(context, configs)


def _fit_to_store(task: Task) -> Task:
    """Without passwords, as its values go into the tables, and its settings to the workers through a file."""
    values = {key: without_passwords(value) if isinstance(value, str) else value for key, value in task.values.items()}
    return replace(task, values=values, settings=without_login(task.settings))


def _for_joint(composer: Composer, name: str, own: list[str]) -> Mapping[str, object] | None:
    """The sweep of the experiment NAME_joint, if there is one and the user's words lead to the joint solver."""
    if f"{name}_joint" not in composer.options("experiment"):
        return None
    deciding = [o for o in own if re.match(r"(instance|solver)\b", parse(o).key_or_group)]
    for words in spelt_out(composer, deciding)[0]:
        with suppress(DrtoptError):  # it is reported with its run
            if routes_bookings(settings := composer.settings(list(words.values()))):
                params = dict(composer.config([f"experiment={name}_joint"]).hydra.sweeper.params)
                return params if can_route_first(settings["instance"]) else params | {"solver": JOINT}
    return None


def _with_experiment(composer: Composer, params: Mapping[str, object], own: list[str]) -> list[str]:
    """The experiment's overrides, then the user's. A user's budget replaces the experiment's, whatever its unit."""
    has_budget = any(parse(override).key_or_group in BUDGETS for override in own)
    words = [f"{key}={value}" for key, value in params.items() if not (has_budget and key in BUDGETS)]
    return composer.overrides(words) + own


def _show_faults(tasks: Sequence[Task], rows: Sequence[Row]) -> None:
    """Each message once, with the runs that it is about."""
    runs = defaultdict(list)
    for task, row in zip(tasks, rows, strict=True):
        if row.outcome and row.outcome.error:
            runs["Error", row.outcome.error].append(task.name)
        if row.outcome and row.outcome.tracking_error:
            runs["Warning", f"MLflow's record is missing or incomplete: {row.outcome.tracking_error}"].append(task.name)
    for (kind, message), names in runs.items():
        say(f"{kind}: {some(names, 3)}: {message}")
