"""Quotes what people type, where Hydra's grammar would refuse it or change it.

Hydra refuses a path such as ``数据/a (1).csv``, reads the id ``1e3`` as a number, and allows only ASCII in a key.
"""

import os
import re
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from drtopt.model.errors import InputError
from drtopt.tracking import without_passwords

from . import GROUPS

PATH_KEYS = (
    *("path", "dir", "warm_start", "check", "best_known", "store"),
    *("instance.places", "instance.vehicles", "instance.addresses", "replan.run", "replan.events"),
)
_ITEM = re.compile(r"(?:\$\{[^{}]*\}|[^\[\]{},])+")  # what stands between brackets and commas
_USERS_NAME = re.compile(r"([+~]*(?:places|fleet|today)\.)(.+)(\.[^.]+)")  # as in places.NAME.plugs


def as_override(word: str) -> str:
    """One word of the command line, as Hydra must be given it."""
    key, equals, value = word.partition("=")
    if not equals and not key.startswith("~"):
        raise InputError(
            f"{word!r} is not a setting. Write KEY=VALUE, such as instance.path=FILE, in quotes if it has a space."
        )
    if key in GROUPS and value.startswith("["):  # Hydra would merge the options into one
        raise InputError(f"A run takes one option of {key}. To run each, write -m {key}={value.strip('[]')}.")
    if named := _USERS_NAME.fullmatch(key):
        key = named[1] + _escaped(named[2]) + named[3]
    override = ("experiment" if key == "+experiment" else key) + equals + _quoted_value(key.lstrip("+"), value)
    if parsed(override) is None:
        raise InputError(f"Cannot read {word!r}. Check its brackets and quotes.")
    return override


def hide_passwords(words: list[str]) -> tuple[list[str], dict[str, str]]:
    """Hydra saves its overrides in several files, so a value with a password is passed by an environment variable.

    Returns the words, which refer to those variables, and the variables.
    """
    hidden, variables = [], {}
    for word in words:
        key, _, value = word.partition("=")
        if value != without_passwords(value):
            name = "DRTOPT_" + re.sub(r"\W", "_", key.lstrip("+")).upper()
            word, variables[name] = f"{key}=${{oc.env:{name}}}", value.strip("'\"")
        hidden.append(word)
    return hidden, variables


def parsed(override: str) -> Override | None:
    try:
        return OverridesParser.create().parse_override(override)
    except HydraException:
        return None


def quoted(text: str) -> str:
    return QuotedString(text=text, quote=Quote.single).with_quotes()


def unescaped(key: str) -> str:
    """The key as it was typed, with the names that ``_escaped`` spelt in hexadecimal."""
    return re.sub(r"\$x((?:[0-9a-f]{2})+)\$", lambda found: bytes.fromhex(found[1]).decode(), key)


def _escaped(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z_][\w-]*|[1-9]\d*", name, re.ASCII) else f"$x{name.encode().hex()}$"


def _quoted_value(key: str, value: str) -> str:
    """Quote what Hydra's grammar would refuse or change: a path as a whole, and else each item of a list or a map."""
    if value.startswith(("'", '"')):
        return value
    is_path = key.endswith(PATH_KEYS) and key != "hydra.searchpath" and os.path.lexists(value)
    if is_path or key in ("hydra.run.dir", "hydra.sweep.dir"):
        return quoted(f"{Path.home()}{value[1:]}" if value.startswith("~/") else value)  # shells leave KEY=~/ alone
    is_accepted = parsed(f"k={value}") is not None
    if "'" in value or '"' in value:
        return value if is_accepted or value.startswith(("[", "{")) else quoted(value)
    lists_ids = key == "replan.out_of_service" or (key.startswith("instance.") and value.startswith("["))
    if is_accepted and not lists_ids:
        return value
    return _ITEM.sub(lambda item: (_entry if value.startswith("{") else _text)(item[0]), value)


def _entry(entry: str) -> str:
    """One ``NAME:TEXT`` of a map, with both parts as Hydra accepts them."""
    name, colon, text = entry.partition(":")
    return f"{_escaped(name.strip())}:{_text(text)}" if colon else _text(name)


def _text(text: str) -> str:
    """Quote a single value, unless Hydra would hand back the same spelling."""
    override = parsed(f"k={(text := text.strip())}")
    return text if not text or (override and str(override.value()) == text) else quoted(text)
