"""The settings that a replan takes from the run that it starts from."""

import copy
from collections.abc import Collection
from dataclasses import fields, is_dataclass
from functools import lru_cache
from io import StringIO
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from drtopt.migrations.settings_yaml import upgraded, without_keys_that_joint_ignored
from drtopt.model.errors import InputError
from drtopt.model.travel import StraightLine
from drtopt.output_folder import OutputFolder, finish_move
from drtopt.readers.day_json import FILE as DAY_FILE, read_day_json
from drtopt.roads.stored import as_planned, keys_of
from drtopt.roads.travel import Roads
from drtopt.writers.run_folder import SETTINGS_FILE

from .messages import one_line
from .nodes import nested, select
from .schema import Settings
from .settings_file import require_small
from .travel import STRAIGHT

BOOKINGS_READER = "drtopt.read_demand"
GROUPS = ("instance", "travel", "places", "fleet", "costs", "rules")
REPLAN_KEYS = ("promise_minutes", "out_of_service")
UNTRACKED = {"tracking": {"enabled": False}}


def folder_of(run: str) -> Path:
    """The run's folder, if it can be replanned."""
    finish_move(given := Path(run).expanduser())
    folder = given.parent if given.is_file() else given
    if not run or not given.exists():
        raise InputError(f"replan.run: there is no run {run!r}. Name the folder that it printed after 'Files:'.")
    if not (folder / DAY_FILE).is_file():
        is_run = (folder / "schedule.json").is_file()
        what = "was not planned from bookings by solver=joint" if is_run else "is not a run's folder"
        raise InputError(
            f"replan.run: {folder} has no {DAY_FILE}, so it {what}. Name a run of instance=bookings solver=joint."
        )
    return folder


def inherited(run: str) -> Settings:
    """From its settings.yaml; or from its day.json, if it was written from Python, and so was not tracked."""
    return without_keys_that_joint_ignored(_stored(folder_of(run)))


def _stored(folder: Path) -> Settings:
    record = OutputFolder(folder).record()
    if not (path := folder / SETTINGS_FILE).is_file() or (DAY_FILE in record and SETTINGS_FILE not in record):
        return _of_day(folder) | UNTRACKED
    try:
        saved = copy.deepcopy(_parsed(path.read_text(encoding="utf-8"), str(path.absolute())))
        stored = upgraded(saved, saved)
        replan = {key: value for key, value in stored.get("replan", {}).items() if key in REPLAN_KEYS}
        groups = {key: dict(({"places": {}, "travel": STRAIGHT} | stored)[key]) for key in GROUPS}
        groups["travel"] = as_planned(groups["travel"])
        return groups | {"replan": replan} | ({} if select(stored, ["tracking", "enabled"]) else UNTRACKED)
    except InputError:
        raise
    except (yaml.YAMLError, OmegaConfBaseException, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged ({one_line(error)}). Name another run of the day.") from error


@lru_cache(maxsize=8)
def _parsed(text: str, path: str) -> Any:
    """A replan asks about ten times, and a sweep as often for each run."""
    require_small(Path(path))
    file = StringIO(text)
    file.name = path  # for the message about a damaged one
    return OmegaConf.to_container(OmegaConf.load(file))


def on_top_of(earlier: Settings, composed: Settings, defaults: Settings, groups: Collection[str]) -> Settings:
    """``composed``, with the earlier run's values for all that the ``groups`` named by the command do not set."""
    own = _differences(composed, defaults)
    own.pop("tracking", None)  # only the command itself, and no config, can track a replan of an untracked run
    for group in groups:
        if (names := group.split("/"))[0] in (*GROUPS, "tracking"):
            own = _merged(own, nested(names, select(composed, names) or {}))
    settings = composed | _merged(earlier, {key: own[key] for key in earlier if key in own})
    return settings | {"tracking": _merged(composed.get("tracking"), settings.get("tracking", {}))}


def _differences(node: Settings, usual: Settings) -> Settings:
    return {
        key: _differences(value, usual[key]) if _are_alike(usual.get(key), value) else value
        for key, value in node.items()
        if key not in usual or value != usual[key]
    }


def _merged(below: Any, above: Any) -> Any:
    if not _are_alike(below, above):
        return below if above == "???" and below is not None else above
    return below | {key: _merged(below.get(key), value) for key, value in above.items()}


def _are_alike(below: Any, above: Any) -> bool:
    """Whether both hold keys, and of the same class."""
    both = isinstance(below, dict) and isinstance(above, dict)
    return both and above.get("_target_") in (None, below.get("_target_"))


def _of_day(folder: Path) -> Settings:
    plan, terms, _ = read_day_json(folder)
    instance: Settings = {"_target_": BOOKINGS_READER, "path": str(folder / DAY_FILE)}
    for key in ("seats", "max_ride_minutes", "max_extra_ride_minutes", "timezone"):
        instance[key] = getattr(plan.demand, key)
    if plan.demand.date:
        instance["date"] = plan.demand.date.isoformat()
    roads = plan.demand.travel if isinstance(plan.demand.travel, Roads) else None
    if isinstance(travel := roads.own if roads else plan.demand.travel, StraightLine):
        instance |= {"detour": travel.detour, "speed_kmh": travel.speed_kmh}
    costs = _keys(terms.costs)
    costs["emissions"]["_target_"] = f"drtopt.{type(terms.costs.emissions).__name__}"
    fleet = {name: _keys(kind) for name, kind in terms.fleet.items()}
    settings = {
        "instance": instance,
        "travel": keys_of(roads) if roads else STRAIGHT,
        "places": {},
        "fleet": fleet,
        "costs": costs,
        "rules": _keys(terms.rules),
        "replan": {},
    }
    for key, value in plan.demand.settings.items():
        settings = _merged(settings, nested(key.split("."), _keys(value)))
    return settings


def _keys(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: _keys(getattr(value, field.name)) for field in fields(value) if field.init}
    if isinstance(value, dict):
        return {key: _keys(item) for key, item in value.items()}
    return [_keys(item) for item in value] if isinstance(value, tuple) else value
