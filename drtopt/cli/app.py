"""The Hydra application. A command is checked first, and then ``hydra.main`` runs, sweeps or shows it."""

import io
import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager, redirect_stdout
from pathlib import Path

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import env_override
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from drtopt.model.demand import Demand
from drtopt.model.errors import InputError
from drtopt.model.instance import Instance
from drtopt.tracking import without_passwords

from . import CONF
from .choices import choices
from .composer import VERSION_BASE, Composer
from .handover import folders, hydra_words, without_login
from .hydra_errors import plain_errors
from .hydra_record import HydraRecord
from .job import Job
from .messages import folder_errors
from .overrides import fixed, quoted, unescaped
from .replan import require_apart
from .run import run_command
from .schema import Settings

SWEEPER = "hydra_plugins.drtopt_study.StudySweeper"


class Command:
    """Hydra's task function. Hydra drops what that returns, so the exit status is kept here."""

    def __init__(
        self, composer: Composer, overrides: Sequence[str] = (), argv: Sequence[str] = (), began: float | None = None
    ) -> None:
        self.composer, self.overrides, self.argv, self.began = composer, overrides, argv, began
        self.hydra_record = HydraRecord()
        self.job: Job | None = None
        self.instance: Instance | Demand | None = None
        self.choices: dict[str, str] = {}
        self.status = 0
        self.error: Exception | None = None
        self.working_folder = Path.cwd()
        self.__module__ = "drtopt"  # after which Hydra names the job

    def run(self) -> int:
        """Hydra makes the run's folder before it calls the task, so what can be refused is refused first."""
        self.job = job = Job(self.composer.settings(self.overrides))
        if job.options.check:
            from .check import check_command

            return check_command(job)
        self.choices = choices(self.composer, self.overrides, job.settings)
        config = self.composer.config(self.composer.with_solver(self.overrides))
        if not config.hydra.callbacks:  # one of which may fetch the input
            self.instance = job.read_instance()
        if job.options.replan.run is not None:
            [folder] = folders(config, "hydra.run.dir", [job.settings])
            require_apart(job.options.replan.run, folder, "hydra.run.dir")
        self.hydra_record = HydraRecord(config.hydra.output_subdir)
        with folder_errors("hydra.run.dir", lambda: self.error is None), self.hydra_record.diverted() as subdir:
            diversion = [f"hydra.output_subdir={quoted(subdir)}"] if subdir else []
            return self.through_hydra(*hydra_words(self.composer, self.overrides), *diversion)

    def multirun(self) -> int:
        self.composer.is_study = True
        if not self.composer.config(self.overrides).hydra.sweeper._target_.endswith("BasicSweeper"):
            raise InputError("hydra/sweeper must be basic: a study runs every combination of the values given.")
        words = hydra_words(self.composer, self.overrides, {"sweeper": {"_target_": SWEEPER}})
        return self.through_hydra("--multirun", *words)

    def show(self, *flags: str) -> int:
        """``--cfg`` or ``--info``. A swept key keeps its default."""
        words = hydra_words(self.composer, fixed(self.overrides))
        with redirect_stdout(io.StringIO()) as shown:
            status = self.through_hydra(*words, *flags)
        print(without_passwords(shown.getvalue()), end="")
        return status

    def through_hydra(self, *arguments: str) -> int:
        """``HYDRA_FULL_ERROR`` makes Hydra raise its errors, which are then reworded."""
        application = hydra.main(str(CONF), self.composer.sources.name, VERSION_BASE)(self)
        GlobalHydra.instance().clear()
        argv, sys.argv = sys.argv, ["drtopt", *arguments]
        try:
            with env_override({"HYDRA_FULL_ERROR": "1"}), _logging_restored(), plain_errors():
                application()
        finally:
            sys.argv = argv
        if self.error:
            raise self.error
        return self.status

    def __call__(self, config: DictConfig) -> float | None:
        """Make the run, and return its total cost. Paths are read from the working folder, whatever Hydra's is."""
        folder = Path(HydraConfig.get().runtime.output_dir)
        try:
            with chdir(self.working_folder):
                hydra_files = self.hydra_record.take()
                job, instance = self._prepared(config)
                require_apart(job.options.replan.run, folder, "hydra.run.dir")
                self.status, cost = run_command(job, instance, self.choices, folder, hydra_files, self.began)
                self.hydra_record.run_folder = folder
        except Exception as error:
            self.error = error
            if HydraConfig.get().callbacks:  # they must see the failure; Hydra then adds a line of its own
                raise
            return None
        return cost

    def _prepared(self, config: DictConfig) -> tuple[Job, Instance | Demand]:
        """What was checked, unless a callback or an interpolation has changed the settings since."""
        with plain_errors():
            settings: Settings = unescaped(OmegaConf.to_container(config, resolve=True))
        if self.job and settings.get("tracking") == without_login(self.job.settings)["tracking"]:
            settings["tracking"] = self.job.settings["tracking"]  # with the password, which Hydra was not given
        if self.job and self.instance is not None and self.job.settings == settings:
            return self.job, self.instance
        job = Job(settings)
        return job, job.read_instance()

    def sweep(self, context: HydraContext, config: DictConfig) -> None:
        from .study import Study, study_command

        self.status = study_command(Study(self.composer, self.overrides, config), context, self.argv)


@contextmanager
def _logging_restored() -> Iterator[None]:
    """Hydra leaves its handlers on the root logger."""
    root = logging.getLogger()
    level, handlers = root.level, root.handlers.copy()
    try:
        yield
    finally:
        root.setLevel(level)
        root.handlers[:] = handlers
