"""Keeps the finished runs of a study that was begun before some of today's settings existed.

Their fingerprints lack those keys. Such a run is kept if its saved settings, with today's defaults filled in, are a
task's, and if they give its fingerprint again with the task's input.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from drtopt.problems.emissions import PAPER_LITRES_PER_KM, PAPER_SCALE
from drtopt.problems.errors import DrtoptError
from drtopt.studies.folder import OUTCOME_FILE, STUDY_FILE, Outcome, StudyFolder
from drtopt.writers.run_folder import SETTINGS_FILE

from .hydra_errors import plain_errors
from .job import complete
from .schema import Settings
from .settings_file import require_small
from .tasks import Task, content_digest, deciding, fingerprint
from .travel import STRAIGHT

DAMAGED = (AttributeError, LookupError, TypeError, ValueError)
FORMER_CURVE = {"_target_": "drtopt.Copert", "scale": PAPER_SCALE, "by_consumption": None}
NO_WAITS = ", waits=()"  # in a trip's repr, and not in that of the first release


def interrupted(parent: Path, arguments: Sequence[str], tasks: Sequence[Task]) -> StudyFolder | None:
    """The latest unfinished study of this command that has such runs."""
    for file in sorted(parent.glob(f"*/{STUDY_FILE}"), reverse=True):
        state = StudyFolder(file.parent).state
        if state.get("arguments") == list(arguments) and not state.get("ended") and any(_kept(file.parent, tasks)):
            return StudyFolder.interrupted(parent, state.get("fingerprint", ""))
    return None


def renew_fingerprints(study: Path, tasks: Sequence[Task]) -> None:
    for folder, outcome in _kept(study, tasks):
        outcome.save(folder)


def _kept(study: Path, tasks: Sequence[Task]) -> Iterator[tuple[Path, Outcome]]:
    """Each such run's folder, and its outcome with the fingerprint that it now has."""
    current = {task.fingerprint for task in tasks}
    outcomes = {file.parent: Outcome.load(file.parent) for file in study.glob(f"*/{OUTCOME_FILE}")}
    others = {f: o for f, o in outcomes.items() if o and o.status == "finished" and o.fingerprint not in current}
    by_settings = {_text(task.settings): task for task in tasks if not task.error} if others else {}
    for folder, outcome in others.items():
        with suppress(DrtoptError, OSError, *DAMAGED), plain_errors():  # such a run is made again
            require_small(folder / SETTINGS_FILE)
            loaded: Any = OmegaConf.to_container(OmegaConf.load(folder / SETTINGS_FILE))
            saved = {key: value for key, value in dict(loaded).items() if key != "defaults"}
            if (task := by_settings.get(_text(saved))) and outcome.fingerprint in _fingerprints(saved, task):
                yield folder, replace(outcome, fingerprint=task.fingerprint)


def _fingerprints(saved: Settings, task: Task) -> Iterator[str]:
    assert task.instance is not None
    yield fingerprint(saved, task.content)
    yield fingerprint(saved, content_digest(task.instance, omit=NO_WAITS))


def _text(settings: Settings) -> str:
    """The same for settings that give the same result. The CO2 curve's former default is today's at 0.18 L/km."""
    full = deciding(complete({"travel": STRAIGHT} | settings))
    if "threads" in full["solver"] and "threads" not in settings["solver"]:  # it then had one, as a study's runs do
        full["solver"]["threads"] = 1
    litres = {(bus or {}).get("litres_per_km") for bus in full["fleet"].values()}
    if litres <= {None, PAPER_LITRES_PER_KM} and full["costs"].get("emissions") == FORMER_CURVE:
        full["costs"]["emissions"]["scale"] = None
    return json.dumps(full, sort_keys=True)
