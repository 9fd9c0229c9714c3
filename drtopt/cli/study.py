"""A study is Hydra's multirun. This callback opens its folder and its run in MLflow, and ends it in tables."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra.experimental.callback import Callback
from joblib import cpu_count
from omegaconf import DictConfig, OmegaConf

from drtopt.dispatch.standing_day import require_apart
from drtopt.reports.text import count
from drtopt.studies.fingerprint import digest
from drtopt.studies.folder import StudyFolder
from drtopt.studies.results import best_lines, fault_lines
from drtopt.tracking import TrackedRun, without_passwords

from .messages import Reported, describe, fatal_errors, python_command, record_shown, say
from .quoting import quoted, unescaped
from .settings import overrides_of
from .sweep import Sweep

# The study that is under way. It is kept outside the callback, which launchers pickle for their jobs.
_open = ExitStack()
_command: list[str] = []


class Study(Callback):
    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        with fatal_errors():
            _open.enter_context(_study(config))

    def on_multirun_end(self, config: DictConfig, **_: Any) -> None:
        with fatal_errors():
            _open.close()


@contextmanager
def running_study(argv: Sequence[str]) -> Iterator[None]:
    """Wraps Hydra, which does not call back after Ctrl-C or a launcher's failure. A study still gets its tables."""
    _command[:] = argv
    with _open:
        yield


@contextmanager
def _study(config: DictConfig) -> Iterator[None]:
    sweep = Sweep(config)
    fingerprint = digest(*sorted(sweep.overrides.values()), OmegaConf.to_yaml(sweep.first.settings))
    folder = _folder(config, fingerprint)
    require_apart(sweep.first.replan.run, folder.path, "hydra.sweep.dir", is_study=True)
    _limit_workers(config, sweep.first.options.workers)
    with folder.held() as output:
        record = _start_record(config, sweep, folder)
        folder.begin(fingerprint, sweep.keys, record.run_id, record.experiment_id if record.run_id else None)
        _keep_private(config, folder.path, sweep.is_personal)
        stopped: BaseException | None = None
        with record_shown(record):
            try:
                with folder.progress_bar(sweep.name, sweep.runs):
                    yield
            except BaseException as error:  # the runs that did end are still worth their tables
                stopped = error
            folder.note(stopped=True, ended=stopped is None)
            rows, files = folder.rows(), []
            finished = sum(row.status == "finished" for row in rows)
            status: Any = "KILLED" if isinstance(stopped, KeyboardInterrupt) else "FAILED"
            try:
                if rows:
                    from drtopt.studies.report import report_study  # which imports the plotting library

                    files, summary = report_study(rows, output, timed=sweep.is_timed, private=sweep.is_personal)
                    print(
                        summary,
                        *(best_lines(rows) if sweep.is_tuning else ()),
                        f"\nFiles: {folder.path}",
                        sep="\n",
                        flush=True,
                    )
                status = "FINISHED" if finished == len(rows) and not stopped else status
            finally:
                record.log({"runs": len(rows), "finished_runs": finished})
                shows_places = any(record.withholds(row.values) for row in rows)  # as the tables and figures would
                record.end(status, folder.path, [] if shows_places else files, children=True)
    for line in fault_lines(rows):
        say(line)
    if isinstance(stopped, Exception):
        say(f"Error: the study stopped: {describe(stopped)[:600]}")
    if stopped or any(row.status == "failed" for row in rows):
        words = [without_passwords(word) for word in _command if not word.startswith("hydra.sweep.dir=")]
        again = python_command("-m", "drtopt", *words, f"hydra.sweep.dir={folder.path}")
        say(f"{finished:,} of {count(sweep.runs, 'run')} finished. To resume: {again}")
    if status != "FINISHED":
        raise stopped if stopped and not isinstance(stopped, Exception) else Reported(1)


def _folder(config: DictConfig, fingerprint: str) -> StudyFolder:
    """The folder that the command names; else that of the same study, if it was interrupted; else a new one."""
    hydra = config.hydra
    named = {word.partition("=")[0] for word in overrides_of(hydra, "hydra")} & {"hydra.run.dir", "hydra.sweep.dir"}
    folder = StudyFolder(Path(hydra.run.dir if named == {"hydra.run.dir"} else hydra.sweep.dir).absolute())
    if not named:
        folder = StudyFolder.interrupted(folder.path.parent, fingerprint) or folder
    if done := len(folder.finished()):
        say(f"Resuming in {folder.path}, which has {count(done, 'run')}. Those that are unchanged are not made again.")
    hydra.sweep.dir = str(folder.path)
    hydra.overrides.hydra.append(f"hydra.sweep.dir={quoted(str(folder.path))}")  # each job is composed from these
    return folder


def _limit_workers(config: DictConfig, workers: int | None) -> None:
    launcher = config.hydra.launcher
    for key in {"n_jobs", "array_parallelism"} & launcher.keys() if workers else ():
        launcher[key] = workers
    if launcher._target_.endswith("LocalLauncher") and config.hydra.sweeper.get("max_batch_size", 0) is None:
        config.hydra.sweeper.max_batch_size = workers or cpu_count()  # submitit would start every job at once


def _keep_private(config: DictConfig, folder: Path, is_personal: bool) -> None:
    """The sweeper is about to save the config as multirun.yaml, and submitit to pickle it."""
    if isinstance(uri := OmegaConf.select(config, "tracking.uri"), str):
        config.tracking.uri = without_passwords(uri)
    if is_personal:  # a depot among the settings may be someone's home
        (folder / "multirun.yaml").touch(0o600)
        if "submitit_folder" in config.hydra.launcher:
            (folder / ".submitit").mkdir(0o700, exist_ok=True)


def _start_record(config: DictConfig, sweep: Sweep, folder: StudyFolder) -> TrackedRun:
    tracking = sweep.first.tracking
    if tracking.enabled and tracking.database and config.hydra.launcher._target_.endswith("SlurmLauncher"):
        say("Warning: SQLite is not safe on a network file system. Set MLFLOW_TRACKING_URI to a tracking server.")
    params = {unescaped(key): word.partition("=")[2] for key, word in sweep.overrides.items()}
    tracking, earlier = replace(tracking, tags=sweep.shared_tags), folder.state.get("mlflow_run")
    record = TrackedRun(tracking, tracking.run_name or sweep.name, params, personal=sweep.is_personal, resume=earlier)
    record.wait()
    return record
