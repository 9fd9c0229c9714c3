"""A study is Hydra's multirun. This callback opens its folder and its run in MLflow, and ends it in tables."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from hydra.experimental.callback import Callback
from joblib import cpu_count
from omegaconf import DictConfig, OmegaConf

from drtopt.dispatch.standing_day import require_apart
from drtopt.model.errors import InputError
from drtopt.reports.text import count
from drtopt.studies.folder import StudyFolder
from drtopt.studies.results import fault_lines
from drtopt.tracking import without_passwords

from .messages import Reported, describe, fatal_errors, python_command, record_shown, say
from .quoting import quoted
from .settings import overrides_of
from .sweep import plan_study

# The study that is under way. It is kept outside the callback, which launchers pickle for their jobs.
_open = ExitStack()
_command: list[str] = []


class StudyCallback(Callback):
    @fatal_errors()
    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        _open.enter_context(_study(config))

    @fatal_errors()
    def on_multirun_end(self, config: DictConfig, **_: Any) -> None:
        _open.close()


@contextmanager
def running_study(argv: Sequence[str]) -> Iterator[None]:
    """Wraps Hydra, which does not call back after Ctrl-C or a launcher's failure. A study still gets its tables."""
    _command[:] = argv
    with _open:
        yield


@contextmanager
def _study(config: DictConfig) -> Iterator[None]:
    study = plan_study(config)
    folder, first, launcher = _folder(config, study.fingerprint), study.sample[0], config.hydra.launcher
    if first.options.store:
        raise InputError("A study makes many plans of a day, and a store takes one. Leave out store.")
    require_apart(first.replan.run, folder.path, "hydra.sweep.dir", is_study=True)
    if first.tracking.enabled and first.tracking.database and launcher._target_.endswith("SlurmLauncher"):
        say("Warning: SQLite is not safe on a network file system. Set MLFLOW_TRACKING_URI to a tracking server.")
    _limit_workers(config, first.options.workers)
    stopped_by: BaseException | None = None
    with folder.held() as held, record_shown(record := study.begin(folder)):
        try:
            _keep_private(config, folder.path, study.is_personal)
            with folder.progress_bar(study.name, study.runs):
                yield  # to Hydra's sweeper
        except BaseException as error:  # the runs that did end are still worth their tables
            stopped_by = error
        rows = study.end(folder, held, record, stopped_by)
    for line in fault_lines(rows):
        say(line)
    if isinstance(stopped_by, Exception):
        say(f"Error: the study stopped: {describe(stopped_by)[:600]}")
    statuses = Counter(row.status for row in rows)
    if stopped_by or statuses["failed"]:
        words = [without_passwords(word) for word in _command if not word.startswith("hydra.sweep.dir=")]
        again = python_command("-m", "drtopt", *words, f"hydra.sweep.dir={folder.path}")
        say(f"{statuses['finished']:,} of {count(study.runs, 'run')} finished. To resume: {again}")
    if stopped_by or statuses["finished"] < len(rows):
        raise stopped_by if isinstance(stopped_by, KeyboardInterrupt) else Reported(1)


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
