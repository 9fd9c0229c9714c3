"""Overrides in, plain settings out, through Hydra's compose API.

Hydra composes each choice of groups once. The keys are then set on a copy, so that a large sweep is planned quickly,
and so that a replan's inherited settings can go between the two.
"""

import copy
import re
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Self, cast

from hydra import initialize_config_dir
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.object_type import ObjectType
from hydra.core.override_parser.types import Override
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import InterpolationKeyError

from drtopt.migrations.settings_yaml import upgraded
from drtopt.model.errors import InputError
from drtopt.model.prices import KeyPath, currency_of, in_currency, marked_as

from . import CONF
from .default_solver import AUTO, JOINT, plans_bookings
from .earlier_run import inherited, on_top_of
from .hydra_errors import plain_errors
from .job import complete
from .messages import suggest
from .nodes import merged, nested, select
from .overrides import fixed, parse, rewrite, unescape, unescaped
from .removal import remove
from .schema import Settings, takes
from .sources import Sources

VERSION_BASE = "1.3"


class Composer:
    """Use it as a context manager. Those of ``words`` that are Hydra's own hold for all that it composes."""

    def __init__(self, sources: Sources | None = None, words: Sequence[str] = ()) -> None:
        self.sources = sources or Sources()
        own = [rewrite(word, lambda _: False) for word in words if re.match(r"[+~]*hydra[./]", word)]
        self.for_hydra = fixed(own)
        self.is_study = False
        self._composed: dict[tuple[str, ...], DictConfig] = {}
        self._is_group: dict[str, bool] = {}

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self.sources.searched())
            stack.enter_context(initialize_config_dir(str(CONF), "drtopt", VERSION_BASE))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def loader(self) -> ConfigLoader:
        return GlobalHydra.instance().config_loader()

    def options(self, group: str, kind: ObjectType | None = ObjectType.CONFIG) -> list[str]:
        with plain_errors():
            return self.loader.get_group_options(group, kind, self.sources.name, self.for_hydra)

    def is_group(self, key: str) -> bool:
        if key not in self._is_group:
            may_add_folders = not self.sources.is_shipped or any("searchpath" in word for word in self.for_hydra)
            is_known = any(source.is_group(key) for source in self.loader.get_sources())
            self._is_group[key] = is_known or (may_add_folders and bool(self.options(key, None)))
        return self._is_group[key]

    def names_group(self, word: str) -> bool:
        """Whether it chooses, adds or removes an option of one of the application's groups."""
        override = parse(word)
        is_option = not (override.is_hydra_override() or isinstance(override.value(), dict))
        return is_option and self.is_group(override.key_or_group)

    def overrides(self, words: Sequence[str]) -> list[str]:
        """The command line's words in Hydra's grammar."""
        overrides = [rewrite(word, self.is_group) for word in words]
        for key in (parse(override).key_or_group for override in overrides):
            if "/" in key and not self.is_group(key):
                parent = key.rpartition("/")[0]
                groups = self.options(parent, ObjectType.GROUP)
                raise InputError(f"There is no group {key}. {suggest(key, [f'{parent}/{name}' for name in groups])}")
        return overrides

    def config(self, overrides: Sequence[str]) -> DictConfig:
        """What the chosen groups come to, with the ``hydra`` node. It is shared, so copy it to change it."""
        return self._compose(self.selection(overrides))

    def selection(self, overrides: Sequence[str]) -> list[str]:
        """Hydra's own overrides and those of groups, as its defaults list takes them.

        A run's saved settings have a group's keys, but not the group. There, an option replaces those keys.
        """
        groups = [word for word in fixed(overrides) if self.names_group(word)]
        if self.sources.is_shipped and not any(word.startswith("~") for word in groups):
            return [*self.for_hydra, *groups]
        words = list(self.for_hydra)
        last_of_each = {parse(word).get_key_element(): word for word in groups}.values()
        for word in sorted(last_of_each, key=lambda word: (word[0] == "~", parse(word).key_or_group.count("/"))):
            override, before = parse(word), self._compose(words)
            group, key = override.key_or_group, override.key_or_group.replace("/", ".")
            has_keys = OmegaConf.select(before, key, throw_on_resolution_failure=False) is not None
            if override.is_add() or override.package or group in before.hydra.runtime.choices:
                words.append(word)
            elif override.is_delete():
                words += [word] * (override.value() is not None)
            elif has_keys:
                cleared = OmegaConf.from_dotlist([f"{key}=null"])
                ConfigStore.instance().store("cleared", cleared, f"hydra/replaced/{group}", "_global_")
                words += [f"+hydra/replaced/{group}=cleared", f"+{word}"]
            else:
                words.append(word if "/" in group else f"+{word}")
        return words

    def _compose(self, words: Sequence[str]) -> DictConfig:
        """As for a multirun, where a group that must be chosen may be a swept one."""
        if (key := tuple(words)) not in self._composed:
            with plain_errors():
                self._composed[key] = self.loader.load_configuration(self.sources.name, list(words), RunMode.MULTIRUN)
        return self._composed[key]

    def asks_for_multirun(self, overrides: Sequence[str]) -> bool:
        outer = [word for word in overrides if not word.lstrip("+~").startswith("solver/")]
        if (hydra := self.config(outer).hydra).mode == RunMode.MULTIRUN:
            return True
        if swept := next((o for o in map(parse, overrides) if o.is_sweep_override()), None):
            decimal = re.search(r"=(-?\d+),(\d+)$", str(swept.input_line))
            other = f"a decimal as {decimal[1]}.{decimal[2]}" if decimal else "a list as [a,b]"
            raise InputError(
                f"{unescape(swept.key_or_group)} has several values. Add -m to run each, or write {other}."
            )
        for group in map(str, hydra.runtime.choices):
            if OmegaConf.is_missing(hydra.runtime.choices, group):
                raise InputError(f"{group} must be chosen, as in {group}=NAME. {suggest('', self.options(group))}")
        return False

    def settings(self, overrides: Sequence[str]) -> Settings:
        """One run's settings, without the keys that are left to their defaults."""
        return self._settings(self.with_solver(overrides))

    def completed(self, overrides: Sequence[str]) -> Settings:
        """The settings with every default, and with their interpolations as they were written."""
        return merged(complete(self._settings(overrides)), self._written(overrides))

    def with_solver(self, overrides: Sequence[str]) -> Sequence[str]:
        """The overrides, with the joint solver named where ``solver=auto`` stands for it."""
        if any(o.startswith("solver=") and o != f"solver={AUTO}" for o in overrides):
            return overrides
        inner = [o for o in overrides if re.match(r"solver[./]", parse(o).key_or_group)]
        outer = [override for override in overrides if override not in inner]
        if self.config(outer).hydra.runtime.choices.get("solver") != AUTO:
            return overrides
        joint = [f"solver={JOINT}", *(override for override in overrides if parse(override).key_or_group != "solver")]
        settings = self._written(outer)
        with suppress(InputError):  # an interpolation may name one of the solver's keys
            settings = self._settings(outer)
        return joint if plans_bookings(settings) else overrides

    def _settings(self, overrides: Sequence[str]) -> Settings:
        """An interpolation may name a key that is left to its default."""
        if "${" not in repr(settings := self._written(overrides)):
            return settings
        with plain_errors():
            config = copy.deepcopy(self.config(overrides))
            if not self.is_study:
                config.hydra.runtime.output_dir = str(Path.cwd())  # a stand-in, until Hydra has made the folder
            HydraConfig.instance().set_config(config)
            with suppress(InterpolationKeyError):
                return _resolved(settings)
            return _only(_resolved(complete(settings)), settings)

    def _written(self, overrides: Sequence[str]) -> Settings:
        """The groups' keys, over those of any earlier run, and then the command's."""
        parsed = [override for override in map(parse, overrides) if not override.is_hydra_override()]
        groups = [override for override in parsed if self.names_group(str(override.input_line))]
        composed = settings = _own(self.config(overrides))
        named = [group.key_or_group for group in groups if not group.is_delete()]
        if (run := _earlier_run(settings, parsed)) is not None:
            settings = on_top_of(saved := inherited(run), composed, self._shipped, named)
        else:
            saved = {} if self.sources.is_shipped else _own(self.config([]))
            settings = upgraded(settings, saved)

        def is_saved(path: KeyPath) -> bool:
            is_chosen = path[0] in named and select(composed, path) is not None
            return not is_chosen and select(settings, path) == select(saved, path)

        if currency := currency_of(saved):  # its prices stay in its currency, whatever the command's is
            settings = marked_as(currency, settings, is_saved)
        fleet = copy.copy(settings.get("fleet"))
        for group in groups:
            if group.is_delete() and not group.package and group.key_or_group != "experiment":
                remove(settings, group.key_or_group.split("/"), is_group=True)
        for override in parsed:
            if override not in groups:
                _apply(override, settings)
        self._drop_unused_operators(settings, [o.key_or_group for o in parsed if not o.is_delete()])
        _keep_diesel_for_today(fleet, settings)
        return in_currency(settings)

    @cached_property
    def _shipped(self) -> Settings:
        """The defaults. In a config that the user names, every value is the user's."""
        return _own(self.config([])) if self.sources.is_shipped else {}

    def _drop_unused_operators(self, settings: Settings, keys: Sequence[str]) -> None:
        """With ``solver._target_``, leave out the replaced solver's operators that the new one has no argument for.

        One that the command line names stays, so that the schema refuses it.
        """
        if "solver._target_" not in keys or "_target_" not in (solver := settings.get("solver") or {}):
            return
        named = {tuple(re.split("[./]", key)[:2]) for key in keys}
        with suppress(InputError):  # a target that cannot be loaded is reported with its run
            for name in list(solver):
                is_default_operator = self.is_group(f"solver/{name}") and ("solver", name) not in named
                if is_default_operator and not takes(solver, "solver", name):
                    del solver[name]


def _own(config: DictConfig) -> Settings:
    """Without Hydra's node. A name that YAML read as a number is text again."""
    settings = unescaped(OmegaConf.to_container(config))
    del settings["hydra"]
    return settings


def _apply(override: Override, settings: Settings) -> None:
    """Set one key, or remove it."""
    path, value = [unescape(name) for name in override.key_or_group.split(".")], unescaped(override.value())
    old = select(settings, path, ...)
    if override.is_delete():
        if value is not None and value != old:
            raise InputError(f"{'.'.join(path)} is not {value!r}, so it was not removed. Write ~{'.'.join(path)}.")
        remove(settings, path)
    elif old is ... and not override.is_force_add():
        raise InputError(f"There is no setting {'.'.join(path)}.")
    else:
        settings |= merged(settings, nested(path, value))


def _keep_diesel_for_today(fleet: Any, settings: Settings) -> None:
    """A command that removes the last diesel types of ``fleet`` plans without them, but they still run today."""

    def diesel(types: Any) -> Settings:
        items = types.items() if isinstance(types, dict) else ()
        return {name: keys for name, keys in items if select(keys, ["litres_per_km"]) is not None}

    if not diesel(settings.get("fleet")):
        for name, keys in diesel(fleet).items():
            if select(settings, ["fleet", name]) is None:
                settings["today"] = merged({name: keys | {"max_vehicles": None}}, settings.get("today") or {})


def _earlier_run(settings: Settings, overrides: Sequence[Override]) -> str | None:
    """The value of ``replan.run``."""
    own = {"replan": copy.deepcopy(settings.get("replan", {}))}
    for override in overrides:
        if override.key_or_group in ("replan", "replan.run"):
            _apply(override, own)
    run = select(own, ["replan", "run"])
    if isinstance(run, str) and "${" in run:
        with plain_errors():
            run = OmegaConf.select(OmegaConf.create(settings | own), "replan.run", throw_on_resolution_failure=False)
    return None if run is None else str(run)


def _resolved(settings: Settings) -> Settings:
    return cast(Settings, OmegaConf.to_container(OmegaConf.create(settings), resolve=True))


def _only(full: Any, part: Any) -> Any:
    """``full``, cut down to the keys that ``part`` has."""
    return {key: _only(full[key], node) for key, node in part.items()} if isinstance(part, dict) else full
