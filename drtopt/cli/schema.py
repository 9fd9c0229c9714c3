"""Hydra's structured configs, made from the signatures of the classes and readers, so that a default stands once.

The schema of ``drtopt.NGA`` is registered as ``NGA_schema``. An option's file lists it among its defaults.
"""

import json
import re
import types
import typing
from collections.abc import Callable
from contextlib import suppress
from dataclasses import field, is_dataclass, make_dataclass
from functools import cache
from inspect import Parameter, signature
from typing import Any, Literal

from hydra.core.config_store import ConfigNode, ConfigStore
from hydra.utils import get_object
from omegaconf import MISSING, DictConfig, OmegaConf

from . import CONF

Settings = dict[str, Any]
Target = Callable[..., Any]
SCALARS = (bool, int, float, str, types.NoneType)


class _Store(dict):
    """The table of Hydra's ``ConfigStore``, which makes a schema when it is first asked for.

    So a command imports only the classes that it uses. ``--help`` shows no key, and gets empty schemas.
    """

    is_empty = False

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or name in _schema_files()

    def __missing__(self, name: str) -> ConfigNode:
        target = _schema_files()[name]
        node = OmegaConf.create() if self.is_empty else _root() if target is None else _node(get_object(target), target)
        return self.setdefault(name, ConfigNode(name=name, node=node, group=None, package=None, provider="drtopt"))

    def __deepcopy__(self, _: object) -> "_Store":
        return self  # Hydra would copy the whole store for every job that it composes, and changes none of it


def register_schemas(*, empty: bool = False) -> None:
    store = ConfigStore.instance()
    store.repo = _Store({name: entry for name, entry in store.repo.items() if name not in _schema_files()})
    store.repo.is_empty = empty
    store.store("stored_run", {})  # see stored_run.py
    store.store("inherited", {})
    OmegaConf.register_new_resolver("default_budget", _default_budget, replace=True)


@cache
def _schema_files() -> dict[str, str | None]:
    """The ``_target_`` of each schema, by its name in the store. ``run_schema`` is that of the whole config."""
    targets = {*shipped_targets().values(), "drtopt.VehicleType"}
    return {"run_schema.yaml": None} | {f"{schema_name(target)}.yaml": target for target in targets}


def schema_name(target: str) -> str:
    return f"{target.rpartition('.')[2]}_schema"


@cache
def shipped_targets() -> dict[tuple[str, str], str]:
    """The ``_target_`` of each shipped option that has one, by its group and name."""
    return {
        (path.parent.relative_to(CONF).as_posix(), path.stem): target
        for path in sorted(CONF.glob("*/**/*.yaml"))
        for target in re.findall(r"^_target_: (\S+)", path.read_text(encoding="utf-8"), re.MULTILINE)
    }


@cache
def parameters(target: Target) -> dict[str, Parameter]:
    """A class's or function's arguments. ``**kwargs`` of a class are taken to go to its base class.

    If other keywords are accepted too, there is an entry ``**``.
    """
    functions = [target]
    if isinstance(target, type):
        functions = [vars(base)["__init__"] for base in target.__mro__[:-1] if "__init__" in vars(base)]
    found: dict[str, Parameter] = {}
    for function in functions:
        hints: dict[str, Any] = {}
        with suppress(NameError, TypeError):
            hints = typing.get_type_hints(target if is_dataclass(target) else function)
            hints = typing.get_type_hints(function) | hints  # a dataclass's subclass may write its own __init__
        found.pop("**", None)
        for argument in list(signature(function).parameters.values())[isinstance(target, type) :]:
            name = "**" if argument.kind is argument.VAR_KEYWORD else argument.name
            # A base's default is not known to apply, as the subclass may pass it another. An ellipsis marks that.
            has_own_default = function is functions[0] and name != "**"
            if name not in found and argument.kind is not argument.VAR_POSITIONAL:
                typed = argument.replace(kind=argument.KEYWORD_ONLY, annotation=hints.get(name, Any))
                found[name] = typed if has_own_default else typed.replace(default=...)
        if "**" not in found:
            break
    return found


def defaults(target: Target) -> Settings:
    """The arguments' defaults, where YAML can hold them. A required argument has OmegaConf's ``MISSING``."""
    given = {name: MISSING if p.default is p.empty else p.default for name, p in parameters(target).items()}
    return {name: json.loads(json.dumps(value)) for name, value in given.items() if _is_plain(value)}  # tuples as lists


def alternatives(annotation: Any) -> tuple[Any, ...]:
    """The members of a union."""
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    return typing.get_args(annotation) if is_union else (annotation,)


def _is_plain(value: Any) -> bool:
    """Whether YAML can hold it. A ``Price`` stays out, or Hydra would merge its currency into any option's prices."""
    return all(map(_is_plain, value)) if isinstance(value, tuple | list) else type(value) in SCALARS


def _node(target: Target, name: str | None = None) -> DictConfig:
    """The node is left open, so that a user's own class takes its keys without a ``+``. ``build`` checks those."""
    from drtopt.model.prices import PRICE_NAMES  # a price may be given by currency, so Hydra must not make it a float

    fields: list[Any] = [] if name in (None, "drtopt.VehicleType") else [("_target_", str, name)]
    for key, default in defaults(target).items():
        kind = Any if key in PRICE_NAMES else _hydra_type(parameters(target)[key].annotation)
        fields.append((key, kind, field(default_factory=default.copy) if isinstance(default, list) else default))
    OmegaConf.set_struct(node := OmegaConf.structured(make_dataclass(target.__name__, fields)), False)
    return node


def _root() -> DictConfig:
    from drtopt.runs.job import OPEN_NODES, SECTIONS, Options

    root = OmegaConf.create({name: DictConfig({}, flags={"struct": False}) for name in OPEN_NODES})
    root.merge_with(_node(Options))
    root.update({name: _node(section) for name, section in SECTIONS.items()})
    return root


def _hydra_type(annotation: Any) -> Any:
    """OmegaConf checks one scalar type, which may be optional. A key of any other type is checked by ``build``."""
    members = [str if typing.get_origin(kind) is Literal else kind for kind in alternatives(annotation)]
    kinds = set(members) - {types.NoneType}
    if len(kinds) != 1 or (kind := kinds.pop()) not in SCALARS:
        return Any
    return kind | None if types.NoneType in members else kind


def _default_budget(amount: float, *, _parent_: DictConfig, _node_: Any) -> float | None:
    """``${default_budget:N}`` in an experiment: N, unless the solver has another budget, or none of this kind."""
    key = _node_._key()
    others = {"time_limit", "generations", "max_evaluations", "steps"} - {key}
    is_wanted = key in parameters(get_object(_parent_._target_)) and all(_parent_.get(name) is None for name in others)
    return amount if is_wanted else None
