"""The Hydra application. Its callbacks are named in ``conf/launch.yaml``."""

import io
from contextlib import chdir, redirect_stderr, suppress
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback
from hydra.types import RunMode
from omegaconf import DictConfig

from drtopt.output_folder import OutputFolder

from . import CONF
from .messages import fatal_errors, plain_warnings


@hydra.main(config_path=str(CONF), config_name="config", version_base="1.3")
def app(config: DictConfig) -> float:
    """Make one run, alone or as a job of a study. It returns the total cost, which a sweeper may minimise."""
    from .compiling import compiling_notice  # imported here, so that --help does not wait for numba
    from .run import single_run
    from .study_job import study_job

    hydra_config = HydraConfig.get()
    is_in_study = hydra_config.mode == RunMode.MULTIRUN and "study" in hydra_config.callbacks
    # Paths are relative to the folder in which the command was given, even with hydra.job.chdir=true.
    with (
        chdir(hydra_config.runtime.cwd),
        plain_warnings(),
        compiling_notice(lambda: not is_in_study or hydra_config.job.num == 0),
    ):
        return study_job(config, hydra_config) if is_in_study else single_run(config, hydra_config)


class TidyRun(Callback):
    """Makes a single run that fails end in one message, and leave no empty folder behind."""

    def on_run_start(self, config: DictConfig, **_: Any) -> None:
        with fatal_errors():
            if config.get("check"):  # a check writes nothing, so it needs no folder
                config.hydra.run.dir = "."
            self.new_folders = OutputFolder(Path(config.hydra.run.dir).absolute()).create()

    def on_run_end(self, config: DictConfig, **given: Any) -> None:
        for folder in self.new_folders:
            with suppress(OSError):  # it is not empty
                folder.rmdir()
        with fatal_errors(), redirect_stderr(io.StringIO()):
            given["job_return"].return_value  # noqa: B018 - prints the overrides and raises the error, if the job failed
