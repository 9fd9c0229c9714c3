"""Typed schemas for the config groups, read from the signature of whatever a group builds.

A class or function is its own schema: its arguments are the keys, with their types and defaults. So a user's own
operator is checked like ours, and no default is written twice.
"""

import dataclasses
import inspect
import os
import sys
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache, partial
from pathlib import Path, PurePath
from typing import Any, Literal

from hydra.errors import HydraException
from hydra.utils import instantiate

from drtopt.model.currency import Price
from drtopt.model.errors import DrtoptError, InputError

from .messages import one_line, suggest
from .misplaced import no_setting

Settings = dict[str, Any]
_REQUIRED = inspect.Parameter.empty
_HYDRA_KEYS = ("_target_", "_convert_", "_recursive_")
_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text", type(None): "null"}


class Field(typing.NamedTuple):
    hint: Any
    default: Any


def build(node: Any, key: str, target: Callable[..., Any] | None = None) -> Any:
    """The object that a node describes: its ``_target_``, or else ``target``, called with the node's keys."""
    call = prepare(node, key, target)
    try:
        return call()
    except InputError as error:
        starts_with_key = str(error).split(" ")[0].strip(":,") in with_defaults(node, key, target)
        raise InputError(_join(key, str(error)) if starts_with_key else f"{key}: {error}") from error
    except (TypeError, ValueError) as error:
        raise InputError(f"{key}: {one_line(error)}") from error


def prepare(node: Any, key: str, target: Callable[..., Any] | None = None) -> Callable[[], Any]:
    """Check a node's keys and types, and return the call without making it."""
    if not isinstance(node, dict):
        raise InputError(f"{key} is {node!r}; set its keys one by one, as in {key}.KEY=VALUE.")
    if "_target_" in node:
        target = _locate(str(node["_target_"]), key)
    if target is None:
        raise InputError(f"{key} needs a _target_: the class or function that it is built with.")
    known, open_ended = fields(_function(target))
    given = {name: value for name, value in node.items() if name not in _HYDRA_KEYS and value != "???"}
    for name in given:
        if name not in known and not open_ended:
            raise InputError(no_setting(_join(key, name), list(known)))
    for name, field in known.items():
        if name not in given and (field.default is _REQUIRED or name in node):
            raise InputError(f"{_join(key, name)} must be set, as in {_join(key, name)}=VALUE.")
    hints = {name: field.hint for name, field in known.items()}
    values = {name: convert(value, hints.get(name, Any), _join(key, name)) for name, value in given.items()}
    return lambda: target(**values)


def takes(node: Settings, key: str, name: str) -> bool:
    """Whether the node's ``_target_`` has an argument ``name``."""
    known, open_ended = fields(_target(node, key))
    return open_ended or name in known


def fields_of(node: Settings, key: str) -> dict[str, Field]:
    """The keys of the node's ``_target_``."""
    return fields(_target(node, key))[0]


def returns(node: Any, key: str, kind: type) -> bool:
    """Whether the node has a ``_target_`` that is annotated to return a ``kind``."""
    if not (isinstance(node, dict) and "_target_" in node):
        return False
    hint = None
    with suppress(NameError, TypeError):
        hint = typing.get_type_hints(_target(node, key)).get("return")
    return isinstance(hint, type) and issubclass(hint, kind)


def with_defaults(node: Any, key: str, target: Callable[..., Any] | None = None) -> Any:
    """The node with every key that it leaves to its default, as far as YAML can hold that."""
    if not isinstance(node, dict):
        return node
    full = {}
    if "_target_" in node:
        full["_target_"] = node["_target_"]
        target = _target(node, key)
    for name, field in fields(target)[0].items() if target else ():
        if name in node or field.default is _REQUIRED:
            full[name] = "???"
        else:
            with suppress(TypeError):
                full[name] = _plain(field.default)
    return full | {name: with_defaults(value, _join(key, name)) for name, value in node.items()}


@cache
def fields(target: Callable[..., Any]) -> tuple[dict[str, Field], bool]:
    """A target's keys, and whether it takes others too. ``**kwargs`` of a class are taken to go to its base."""
    functions = [target]
    if isinstance(target, type):
        functions = [vars(base)["__init__"] for base in target.__mro__[:-1] if "__init__" in vars(base)]
    known: dict[str, Field] = {}
    open_ended = False
    for depth, function in enumerate(functions):
        parameters = list(inspect.signature(function).parameters.values())[isinstance(target, type) :]
        hints: dict[str, Any] = {}
        with suppress(NameError, TypeError):
            hints = typing.get_type_hints(target if dataclasses.is_dataclass(target) else function)
            hints = typing.get_type_hints(function) | hints  # a dataclass's subclass may write its own __init__
        for p in parameters:
            if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD):  # a subclass may override a base's default
                known.setdefault(p.name, Field(hints.get(p.name, Any), ... if depth else p.default))
        open_ended = any(p.kind is p.VAR_KEYWORD for p in parameters)
        if not open_ended:
            break
    return known, open_ended


def convert(value: Any, hint: Any, key: str) -> Any:
    """``value`` as the type that ``hint`` names. An id typed as a number becomes text, and one id a list."""
    if isinstance(value, dict) and "_target_" in value:
        return build(value, key)
    options = alternatives(hint)
    for lenient in (False, True):
        for option in options:
            with suppress(_Mismatch):
                return _as(value, option, key, lenient)
    raise InputError(f"{key} is {value!r}; it must be {' or '.join(dict.fromkeys(map(_in_words, options)))}.")


class _Mismatch(Exception):
    pass


def _as(value: Any, hint: Any, key: str, lenient: bool) -> Any:
    kind, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if kind is Literal:
        if value in arguments:
            return value
    elif kind is Any or not isinstance(kind, type):
        return value
    elif kind in _WORDS:
        return _as_scalar(value, kind, lenient)
    elif issubclass(kind, PurePath | os.PathLike):
        return Path(_as_scalar(value, str, lenient))
    elif isinstance(value, dict) and dataclasses.is_dataclass(kind):
        return build(value, key, kind)
    elif issubclass(kind, Mapping):
        if isinstance(value, dict):
            inner = arguments[1] if arguments else Any
            return {name: convert(item, inner, _join(key, name)) for name, item in value.items()}
    elif issubclass(kind, Iterable):
        return _as_list(value, kind, arguments, key, lenient)
    raise _Mismatch


def _as_scalar(value: Any, kind: type, lenient: bool) -> Any:
    if type(value) is kind or (kind is float and type(value) in (int, Price)):
        return value
    if lenient and type(value) in (int, float, str):
        if kind is str:
            return str(value)
        with suppress(ValueError):
            if kind is float or (kind is int and float(value).is_integer()):
                return kind(float(value))
    raise _Mismatch


def _as_list(value: Any, kind: type, arguments: tuple[Any, ...], key: str, lenient: bool) -> Any:
    if lenient and type(value) in (str, int) and arguments and str in alternatives(arguments[0]):
        value = [value]
    if not isinstance(value, list):
        raise _Mismatch
    fixed = kind is tuple and arguments and ... not in arguments
    if fixed and len(value) != len(arguments):
        raise _Mismatch
    hints = arguments if fixed else (arguments[:1] or (Any,)) * len(value)
    items = [convert(item, hint, f"{key}[{n}]") for n, (item, hint) in enumerate(zip(value, hints, strict=True))]
    return kind(items) if kind in (tuple, set, frozenset) else items


def alternatives(hint: Any) -> tuple[Any, ...]:
    """The members of a union."""
    return typing.get_args(hint) if typing.get_origin(hint) in (typing.Union, types.UnionType) else (hint,)


def _in_words(hint: Any) -> str:
    kind = typing.get_origin(hint) or hint
    if kind is Literal:
        return " or ".join(map(str, typing.get_args(hint)))
    if kind in _WORDS:
        return _WORDS[kind]
    for base, words in (
        (os.PathLike, "a path"),
        (Mapping, "a mapping, as in {a:b}"),
        (Iterable, "a list, as in [a,b]"),
    ):
        if issubclass(kind, base):
            return words
    return f"a {kind.__name__} (set its _target_)"


@cache
def _locate(name: str, key: str) -> Callable[..., Any]:
    try:
        return instantiate({"_target_": name, "_partial_": True})
    except HydraException as error:
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        if isinstance(cause, DrtoptError):
            raise cause from None
        module, _, member = name.rpartition(".")
        if module in sys.modules and not hasattr(sys.modules[module], member):
            classes = [n for n, c in vars(sys.modules[module]).items() if inspect.isclass(c) and c.__module__ == module]
            choices = suggest(member, getattr(sys.modules[module], "__all__", classes))
            raise InputError(f"{key}._target_: {module} has no {member}. {choices}") from error
        reason = f"{type(cause).__name__}: {one_line(cause).rstrip('.')}"
        remedy = "Write MODULE.CLASS, with the module in this folder, in --config-dir, or installed"
        raise InputError(f"{key}._target_: cannot load {name} ({reason}). {remedy}.") from error


def _target(node: Settings, key: str) -> Callable[..., Any]:
    return _function(_locate(str(node["_target_"]), key))


def _function(target: Callable[..., Any]) -> Callable[..., Any]:
    return target.func if isinstance(target, partial) else target


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, Price):
        return {value.currency: float(value)}
    if type(value) in _WORDS:
        return value
    raise TypeError(f"{value!r} has no plain form")


def _join(key: str, name: str) -> str:
    return f"{key}.{name}" if key else name
