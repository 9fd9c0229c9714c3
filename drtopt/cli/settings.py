"""A run's settings: the config that Hydra composed, as plain data with every default spelt out."""

import re
from collections.abc import Sequence
from dataclasses import asdict, is_dataclass
from functools import reduce
from inspect import Parameter
from typing import Any, cast

import yaml
from hydra import compose
from hydra.conf import HydraConf
from omegaconf import DictConfig, OmegaConf

from drtopt.model.errors import InputError
from drtopt.model.fleet import VehicleType
from drtopt.model.prices import in_currency
from drtopt.runs.job import OPEN_NODES, ROOT_KEYS, SECTIONS, Options

from . import CONF, GROUPS
from .build import locate, no_setting
from .quoting import unescaped
from .schema import Settings, alternatives, defaults, parameters
from .stored_run import STORED, require_inherited

NEEDED = ("instance", "fleet", "costs", "solver")


class Composed:
    """``settings`` are complete. ``choices`` has each group's option, unless its ``_target_`` was replaced."""

    def __init__(self, config: DictConfig, hydra: HydraConf) -> None:
        self._config, self._hydra = config, hydra
        # The keys that the command names, with dots for slashes, and a ~ before those that it removes.
        self._named = {_key_of(word) for word in overrides_of(hydra)}
        self._replaced: set[str] = set()  # nodes whose `_target_` is not that of their option
        settings = _as_typed(OmegaConf.to_container(config, resolve=True))
        if unknown := sorted(settings.keys() - {*ROOT_KEYS}):
            raise InputError(no_setting(unknown[0], list(ROOT_KEYS)))
        for name in (name for name in (*OPEN_NODES, *SECTIONS) if f"~{name}" in self._named):
            settings[name] = self._section_off(name, settings.get(name) or {})
        self._keep_diesel_for_today(settings)
        settings = self._completed({name: {} for name in (*SECTIONS, "fleet", "today", "places")} | settings, "")
        self.settings = in_currency({key: settings[key] for key in ROOT_KEYS if key in settings})
        require_inherited(select(self.settings, "replan.run"))
        self.choices = {
            group: option
            for group, option in hydra.runtime.choices.items()
            if group in GROUPS and option not in (None, STORED) and group.replace("/", ".") not in self._replaced
            if group == "experiment" or select(self.settings, group.replace("/", ".")) is not None
        }

    def _completed(self, node: Any, key: str) -> Any:
        if not isinstance(node, dict):
            return node
        target = VehicleType if key.rpartition(".")[0] == "fleet" else SECTIONS.get(key) if key else Options
        if "_target_" in node:
            target = locate(str(node["_target_"]), key)
        prefix = f"{key}." if key else ""
        if target is not None:
            known = parameters(target)
            node = self._without_leftovers(node, key, known)
            removed = [name for name in known if name not in node and f"~{prefix}{name}" in self._named]
            off = {name: _off(prefix + name, known[name]) for name in removed}
            node = defaults(target) | off | node
            in_order = [name for name in ("_target_", *known) if name in node]
            node = dict.fromkeys(in_order) | node
        return {name: self._completed(value, prefix + name) for name, value in node.items()}

    def _without_leftovers(self, node: Settings, key: str, known: dict[str, Parameter]) -> Settings:
        """``solver._target_=mine.X`` replaces the class, but Hydra leaves the defaults of the option's class.

        Those are dropped, and so are the option's operators and null keys if the class has no argument for them. A key
        that the command names always stays, so that ``build`` refuses it if it would have no effect.
        """
        if "_target_" not in node:
            return node
        schema = OmegaConf.get_type(found) if (found := OmegaConf.select(self._config, key)) is not None else None
        option_defaults = asdict(schema()) if isinstance(schema, type) and is_dataclass(schema) else {}
        is_replaced = option_defaults.pop("_target_", node["_target_"]) != node["_target_"]
        if is_replaced or f"{key}._target_" in self._named:
            self._replaced.add(key)

        def is_leftover(name: str, value: Any) -> bool:
            if any(f"{named}.".startswith(f"{key}.{name}.") for named in self._named):
                return False
            is_operator = key in self._replaced and f"{key}/{name}" in GROUPS
            is_unused = name not in known and "**" not in known and (value is None or is_operator)
            is_default = name in option_defaults and value == option_defaults[name]
            return is_unused or (is_default and (is_replaced or key in SECTIONS))

        return {name: value for name, value in node.items() if not is_leftover(name, value)}

    def _section_off(self, name: str, node: Settings) -> Settings:
        """What ``~rules`` or ``~tracking`` leaves: no limit, every switch off, and the keys that the command sets."""
        if name in NEEDED:
            raise InputError(f"{name} cannot be removed, as every run needs it. Choose another option; see --help.")
        known = parameters(SECTIONS[name]) if name in SECTIONS else {}
        kinds = {key: alternatives(parameter.annotation) for key, parameter in known.items()}
        off = {key: False if bool in kind else None for key, kind in kinds.items() if {bool, type(None)} & {*kind}}
        is_set = {named.split(".")[1] for named in self._named if named.startswith(f"{name}.")}
        return off | {key: value for key, value in node.items() if key in is_set}

    def _keep_diesel_for_today(self, settings: Settings) -> None:
        """A command that drops the fleet's last diesel types plans without them, but they still run today."""
        words = overrides_of(self._hydra)
        drops = [word for word in words if re.fullmatch(r"~fleet\.[^.=]+|fleet\.[^.=]+=null", word)]
        if drops and not _diesel(settings.get("fleet")):
            fleet = compose_job(self._hydra, [word for word in words if word not in drops]).fleet
            whole = _as_typed(OmegaConf.to_container(fleet, resolve=True))
            today = {name: keys | {"max_vehicles": None} for name, keys in _diesel(whole).items()}
            settings["today"] = _merged(today, settings.get("today") or {})


def overrides_of(hydra: HydraConf | DictConfig, kind: str = "task") -> list[str]:
    """The ``task`` or ``hydra`` overrides as typed. To iterate over Hydra's list would resolve their ``${...}``."""
    return cast(list[str], OmegaConf.to_container(getattr(hydra.overrides, kind)))


def compose_job(hydra: HydraConf | DictConfig, overrides: Sequence[str]) -> DictConfig:
    """The config of this command with other overrides of the run's own keys. It includes the ``hydra`` node."""
    return compose(hydra.job.config_name, [*overrides_of(hydra, "hydra"), *overrides], return_hydra_config=True)


def select(settings: Any, key: str) -> Any:
    """The value of a dotted key, or None."""
    for name in key.split("."):
        settings = settings.get(unescaped(name)) if isinstance(settings, dict) else None
    return settings


def _key_of(override: str) -> str:
    return unescaped(override.partition("=")[0].lstrip("+").replace("/", "."))


def _as_typed(node: Any) -> Any:
    """Keys become text as typed, so that ``750432`` in a file and on the command line name the same place."""
    if not isinstance(node, dict):
        return node
    return reduce(_merged, ({unescaped(str(key)): _as_typed(value)} for key, value in node.items()), {})


def _merged(below: Any, above: Any) -> Any:
    if isinstance(below, dict) and isinstance(above, dict):
        return below | {key: _merged(below.get(key), value) for key, value in above.items()}
    return above


def _diesel(fleet: Any) -> Settings:
    types = fleet.items() if isinstance(fleet, dict) else ()
    return {name: keys for name, keys in types if select(keys, "litres_per_km") is not None}


def _off(key: str, parameter: Parameter) -> Any:
    """The value of a key that ``~KEY`` has removed. Left absent, it would come back as its default."""
    kinds, none = alternatives(parameter.annotation), CONF / key.replace(".", "/") / "none.yaml"
    if none.is_file():
        return {"_target_": yaml.safe_load(none.read_bytes())["_target_"]}
    if bool in kinds or type(None) in kinds:
        return False if bool in kinds else None
    if parameter.default in (0, (), ""):
        return [] if parameter.default == () else parameter.default
    raise InputError(f"{key} cannot be removed, as it cannot be switched off. Set it instead; --cfg job shows it.")
