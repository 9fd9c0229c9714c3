"""Turns what people type into overrides that Hydra's grammar accepts and reads as they meant.

Hydra knows only ASCII keys, reads ``1e3`` as a number and stumbles over paths such as ``数据/a (1).csv``.
"""

import os
import re
from collections.abc import Callable, Sequence
from functools import cache, reduce
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from drtopt.model.errors import InputError

from .nodes import merged

_WORD = re.compile(r"(?P<sign>\+{0,2}|~)(?P<key>[^=+~][^=]*)(=(?P<value>.*))?", re.DOTALL)
_ATOM = re.compile(r"(?:\$\{[^{}]*\}|[^\[\]{},])+")
_NAMED = re.compile(r"(places|fleet|today)\.(.+)\.([^.]+)")
_PATH_KEYS = ("path", "dir", "warm_start", "check", "instance.places", "instance.vehicles", "replan.run")
_HYDRA_FOLDERS = ("hydra.run.dir", "hydra.sweep.dir", "hydra.sweep.subdir")


def rewrite(word: str, is_group: Callable[[str], bool]) -> str:
    """One word of the command line as an override. Any key may be set; the schemas refuse the unknown ones."""
    match = _WORD.fullmatch(word)
    if not match or (match["value"] is None and match["sign"] != "~"):
        raise InputError(f"{word!r} is not a setting. Write KEY=VALUE, such as instance.path=FILE; see --help.")
    sign, key, value = match["sign"], match["key"], match["value"]
    own = not key.startswith(("hydra.", "hydra/"))
    may_name_group = re.fullmatch(r"(?!null$)[\w,-]+", value) if value else sign == "~"
    if own and may_name_group and is_group(key.replace(".", "/")):
        key = key.replace(".", "/")
    if key == "experiment" and sign == "+":
        sign = ""
    if own and value == "null" and "/" in key and is_group(key):
        key = key.replace("/", ".")
    elif value == "null" and is_group(key):
        raise InputError(f"{key} cannot be null. Choose one of its options, which --help lists, or leave it out.")
    if own and "/" not in key.split(".")[0] and (not is_group(key) or (value or "").startswith("{")):
        drops_type = re.fullmatch(r"fleet\.[^.]+", key) and value == "null"
        sign = sign if sign == "~" or drops_type else "++"
        named = _NAMED.fullmatch(key)
        key = ".".join(map(_escape, named.groups() if named else key.split(".")))
    override = sign + key + ("" if value is None else f"={_value(key, value)}")
    if not parses(override):
        raise InputError(f"Cannot read {word!r}. Check its brackets and quotes.")
    if is_group(key) and isinstance(options := parse(override).value(), list) and len(options) > 1:
        sweep = f"{key}={','.join(map(str, options))}"
        raise InputError(f"{word!r} lists several options, and a run takes one. To run each, write -m {sweep}.")
    if value and is_group(key) and type(parse(override).value()) in (bool, int, float):
        return f"{sign}{key}={quoted(value)}"  # Hydra looks for an option by its name only if that is text
    return override


@cache
def parse(override: str) -> Override:
    return _parser().parse_override(override)


def fixed(overrides: Sequence[str]) -> list[str]:
    """Those that have one value."""
    return [word for word in overrides if not parse(word).is_sweep_override()]


def unescape(text: str) -> str:
    """Undo the escaping of names in keys."""
    return re.sub(r"\$x((?:[0-9a-f]{2})+)\$", lambda match: bytes.fromhex(match[1]).decode(), text)


def unescaped(node: Any) -> Any:
    """The node with its keys as they were typed, and as text. A name from a file and its escaped form become one."""
    if isinstance(node, dict):
        return reduce(merged, ({unescape(str(key)): unescaped(value)} for key, value in node.items()), {})
    return [unescaped(item) for item in node] if isinstance(node, list) else node


def quoted(text: str) -> str:
    return QuotedString(text=text, quote=Quote.single).with_quotes()


def _escape(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z_][\w-]*", name, re.ASCII) else f"$x{name.encode().hex()}$"


def _value(key: str, value: str) -> str:
    if value.startswith(("'", '"')):
        return value
    if key in _HYDRA_FOLDERS or (key.endswith(_PATH_KEYS) and os.path.lexists(value) and key != "hydra.searchpath"):
        return quoted(f"{Path.home()}{value[1:]}" if value.startswith("~/") else value)  # shells leave KEY=~/ alone
    lists_ids = key == "replan.out_of_service" or (key.startswith("instance.") and value.startswith("["))
    if "'" in value or '"' in value:
        return value if parses(f"k={value}") or value.startswith(("[", "{")) else quoted(value)
    if not lists_ids and parses(f"k={value}"):
        return value
    return _ATOM.sub(_entry if value.startswith("{") else lambda match: _atom(match[0]), value)


def _entry(match: re.Match[str]) -> str:
    name, colon, text = match[0].partition(":")
    return f"{_escape(name.strip())}:{_atom(text)}" if colon else _atom(name)


def _atom(text: str) -> str:
    """Quote a single value unless Hydra would hand back the same spelling."""
    text = text.strip()
    return text if not text or (parses(f"k={text}") and str(parse(f"k={text}").value()) == text) else quoted(text)


def parses(override: str) -> bool:
    try:
        parse(override)
    except HydraException:
        return False
    return True


@cache
def _parser() -> OverridesParser:
    return OverridesParser.create()
