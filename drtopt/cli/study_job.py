"""One job of a study. It runs wherever Hydra's launcher puts it, and talks to the study only through their folder."""

import json
import math
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from hydra.conf import HydraConf
from omegaconf import DictConfig

from drtopt.model.errors import InputError
from drtopt.runs.in_study import study_row
from drtopt.runs.job import Job
from drtopt.studies.folder import StudyFolder
from drtopt.studies.results import Outcome, Row, Value
from drtopt.tracking import without_passwords

from . import GROUPS
from .job import job_of
from .messages import describe
from .quoting import parsed, unescaped
from .run import run_of
from .settings import Composed, overrides_of, select
from .signals import Interrupted, stop_on_signals


def study_job(config: DictConfig, hydra: HydraConf) -> float:
    """Leave the job's row in the study's folder, and return its cost. Without a plan, that is infinite.

    A failure is not raised, since Hydra's sweepers would then give up the jobs that are still to come.
    """
    study, own_folder = StudyFolder(Path(hydra.sweep.dir)), Path(hydra.runtime.output_dir)
    if (state := study.state)["stopped"]:  # a cluster may start a job after its command has ended
        return math.inf
    values = swept_values(state["swept"], hydra)
    with stop_on_signals() as stop:
        try:
            composed = Composed(config, hydra)
            values, job = swept_values(state["swept"], hydra, composed), job_in_study(composed)
            row = study_row(job, values, composed.choices, study, own_folder, partial(run_of, hydra=hydra), stop)
        except Exception as error:
            row = Row(values, own_folder.name, Outcome(fingerprint="", status="failed", error=describe(error)))
    if stop.is_set():
        raise Interrupted(stop.signal)
    study.add_row(hydra.job.num, row)
    with suppress(OSError):
        own_folder.rmdir()  # if nothing was written there
    return math.inf if (cost := row.metrics.get("total_cost")) is None else cost


def job_in_study(composed: Composed) -> Job:
    settings = dict(composed.settings)
    settings["best_known"] = False  # it is the study's, and no part of a run
    if settings.get("solver", {}).get("threads", 1) is None:
        settings = settings | {"solver": settings["solver"] | {"threads": 1}}  # the jobs fill the cores
    if (job := job_of(settings)).options.check:
        raise InputError("check replays one plan, so it cannot be swept. Leave out -m.")
    if job.business_case.enabled:
        raise InputError("A business case is a comparison of its own, so it cannot be swept. Leave out -m.")
    return job


def swept_values(swept: list[str], hydra: HydraConf, composed: Composed | None = None) -> dict[str, Value]:
    """What names a job in the tables: each swept key's value as it runs, or as typed if nothing is ``composed``."""
    typed = {word.partition("=")[0].lstrip("+"): word for word in overrides_of(hydra)}
    values: dict[str, Value] = {}
    for key in swept:
        override, resolved = parsed(typed[key]), composed and select(composed.settings, key.replace("/", "."))
        value: Any = override.value() if override else None
        if composed and key in GROUPS:  # the option's name, or else the class that replaced it
            value = composed.choices.get(key) or select(resolved, "_target_") or "null"
        elif composed and resolved != value and not isinstance(resolved, dict | list):  # as from an interpolation
            value = resolved if type(resolved) in (int, float, str) else json.dumps(resolved)
        elif type(value) not in (int, float, str):  # a list, a map, a switch or null is shown as it was typed
            value = typed[key].partition("=")[2]
        values[unescaped(key)] = without_passwords(value) if isinstance(value, str) else value
    return values
