"""Lets a command start from a stored run's settings, to repeat that run or to replan its day.

A command on a service's store starts from the settings of the day that it replans, or else of the day last planned.
A command that reads a run's case, or checks its plan, starts from that run's traffic alone.

Each group of the stored settings is registered as that group's option ``stored``, and the config ``stored_run`` chooses
those options in place of the shipped defaults. Hydra then applies the command's overrides as it always does.
"""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml
from hydra.core.config_store import ConfigStore
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from drtopt.dispatch.standing_day import folder_of
from drtopt.migrations.settings_yaml import is_saved_by_a_run, upgraded, without_keys_that_joint_ignored
from drtopt.model.errors import InputError
from drtopt.model.prices import currency_of, marked_as
from drtopt.model.traffic import NO_TRAFFIC, Traffic
from drtopt.output_folder import OutputFolder
from drtopt.readers.case import stored_traffic
from drtopt.readers.day_json import FILE as DAY_FILE, stored_day
from drtopt.readers.day_settings import STRAIGHT, settings_of_day
from drtopt.readers.plan import plan_file
from drtopt.readers.settings_file import require_small
from drtopt.roads.stored import as_planned
from drtopt.runs.earlier_day import earlier_day, last_planned_day
from drtopt.service.month import day_of
from drtopt.writers.run_folder import SETTINGS_FILE

from . import GROUPS
from .messages import one_line
from .quoting import parsed
from .schema import Settings, schema_name, shipped_targets

STORED = "stored"
# What a replan takes from its earlier run.
INHERITED = ("instance", "travel", "places", "fleet", "costs", "rules", "traffic", "reliability")


def register_stored_run(primary: Path | None, overrides: list[str]) -> bool:
    """``primary`` is the config that the user named. Returns whether it is a run's, which is then to be repeated."""
    named = _load(primary) if primary and primary.is_file() else {}
    run = _stated("replan.run", named if "defaults" in named else {}, overrides)
    store, date, now = (_stated(key, named, overrides) for key in ("store", "instance.date", "replan.now"))
    if is_repeat := is_saved_by_a_run(named):
        stored = upgraded({key: value for key, value in named.items() if key != "defaults"})
        _register(stored | {"replan": stored.get("replan", {}) | ({"run": run} if run else {})})
    elif run is not None:
        _inherit(stored_settings(run), ("promise_minutes", "out_of_service"), {"run": run})
    elif store is not None and now is not None:
        _inherit(stored_settings(None, store, date), ("promise_minutes", "out_of_service"))
    elif store is not None and (last := last_planned_day(store, date)) and "settings" in last.document:
        _inherit(_with_every_group(last.document["settings"], store), ("promise_minutes",))
    elif traffic := _traffic_of_input(*(_stated(key, named, overrides) for key in ("instance.path", "check"))):
        _register({"traffic": _traffic_keys(traffic)})
    return is_repeat


def _traffic_keys(traffic: Traffic) -> Settings:
    return asdict(traffic) | {"path": None}


def _stated(key: str, config: Settings, overrides: list[str]) -> str | None:
    """The one value that the command or the user's config gives a key, as far as it shows before Hydra composes."""
    value: Any = config
    for name in key.split("."):
        value = value.get(name) if isinstance(value, dict) else None
    for override in filter(None, map(parsed, overrides)):
        if override.key_or_group == key and not override.is_sweep_override():
            value = override.value()
    return None if value is None else str(value)


def _traffic_of_input(path: str | None, plan: str | None) -> Traffic | None:
    """The traffic of a run's case. Or else that of the run whose ``plan`` is checked, if it had any."""
    if path is not None and (of_case := stored_traffic(Path(path).expanduser())):
        return of_case
    of_plan = None if plan is None else stored_traffic(plan_file(plan).parent / "case")
    return None if of_plan == NO_TRAFFIC else of_plan


def require_inherited(run: str | None) -> None:
    """Refuse a replan whose earlier run was not known before Hydra composed, as it lacks that run's settings."""
    if run is not None and run != OmegaConf.select(ConfigStore.instance().load("stored_run.yaml").node, "replan.run"):
        raise InputError("Give replan.run on the command line, as one folder, so that its settings can be read.")


def stored_settings(run: str | None, store: str | None = None, date: object = None) -> Settings:
    """Those of a run, or else of a day in a store. Where a Python program planned the day, they follow from its plan.

    Traffic that was fitted to a table stays as it was fitted, since the table may have moved or grown.
    """
    if run is None:
        day = earlier_day(None, store, date)
        if "settings" not in day.document:
            return settings_of_day(day, str(store))
        settings = _with_every_group(day.document["settings"], day.source)
        fitted = day_of(day).demand.traffic if settings["traffic"].get("path") else None
    else:
        folder = folder_of(run)
        record = OutputFolder(folder).record()
        if not (path := folder / SETTINGS_FILE).is_file() or (DAY_FILE in record and SETTINGS_FILE not in record):
            return settings_of_day(stored_day(folder), str(folder / DAY_FILE))
        settings = _with_every_group(_load(path), str(path))
        fitted = stored_traffic(folder / "case") if settings["traffic"].get("path") else None
    return settings | {"traffic": _traffic_keys(fitted)} if fitted else settings


def _with_every_group(saved: Settings, path: str) -> Settings:
    stored = {"places": {}, "travel": STRAIGHT, "replan": {}, "tracking": {}} | upgraded(saved)
    if not all(isinstance(stored.get(group), dict) for group in (*INHERITED, "replan", "tracking")):
        raise InputError(f"{path} is damaged, as it lacks a group of settings. Name another run of the day.")
    return without_keys_that_joint_ignored(stored)


def _inherit(earlier: Settings, replan_keys: tuple[str, ...], more: Settings | None = None) -> None:
    """Make an earlier day's settings the defaults. Of the group ``replan``, only these keys last, and ``more`` join."""
    store = ConfigStore.instance()
    replan = {key: value for key, value in earlier["replan"].items() if key in replan_keys} | (more or {})
    choices = {"solver": "joint"} | ({} if earlier["tracking"].get("enabled") else {"tracking": "none"})
    day = _register({group: earlier[group] for group in INHERITED} | {"replan": replan}, choices)
    # An option that the command names, such as rules=winter, changes only the keys that it has. So the earlier values
    # must also be composed before the options: as the config `inherited`, and as the defaults of the reader and roads.
    costs = {key: value for key, value in day["costs"].items() if key not in ("emissions", "_target_")}
    store.store("inherited", {"costs": costs, "rules": day["rules"], "places": day["places"]})
    for node in (day["instance"], day["travel"]):
        if node.get("_target_") in shipped_targets().values():
            name = schema_name(node["_target_"])
            store.store(name, OmegaConf.merge(store.load(f"{name}.yaml").node, node))


def _register(settings: Settings, choices: dict[str, str] | None = None) -> Settings:
    """Returns the settings as registered, where each price says its currency, so that it is never taken for another."""
    if currency := currency_of(settings):
        settings = marked_as(currency, settings)
    if isinstance(settings.get("travel"), dict):
        settings = settings | {"travel": as_planned(settings["travel"])}
    groups = [group for group in GROUPS if isinstance(settings.get(group), dict)]
    for group in groups:
        _register_option(group, settings[group])
    chosen = [{f"override /{group}": name} for group, name in (dict.fromkeys(groups, STORED) | (choices or {})).items()]
    rest = {key: value for key, value in settings.items() if key not in groups}
    ConfigStore.instance().store("stored_run", {"defaults": ["_self_", *chosen], **rest})
    return settings


def _register_option(group: str, node: Settings) -> None:
    """A subgroup, such as solver/mutation, gets its own option, so that the command can replace it alone."""
    subgroups = [name.removeprefix(f"{group}/") for name in GROUPS if name.startswith(f"{group}/")]
    used = [name for name in subgroups if isinstance(node.get(name), dict)]
    for name in used:
        _register_option(f"{group}/{name}", node[name])
    defaults = ["_self_", *({name: STORED if name in used else None} for name in subgroups)]
    keys = {key: value for key, value in node.items() if key not in used}
    ConfigStore.instance().store(STORED, {"defaults": defaults, **keys}, group=group)


def _load(path: Path) -> Settings:
    require_small(path)
    try:
        return dict(OmegaConf.to_container(OmegaConf.load(path)))  # type: ignore[arg-type]
    except (yaml.YAMLError, OmegaConfBaseException, OSError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged ({one_line(error)}).") from error
