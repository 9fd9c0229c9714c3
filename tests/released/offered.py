"""The attributes, group options and config keys that the code offers today."""

import dataclasses

import drtopt
from drtopt.cli import CONF
from drtopt.cli.composer import Composer

GROUPS_WITH_OWN_KEYS = ("instance", "solver", "travel", "costs/emissions")


def attributes(name):
    """The fields, properties and methods of a public class."""
    kind = getattr(drtopt, name)
    if not isinstance(kind, type):
        return set()
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    inherited = dir(tuple if issubclass(kind, tuple) else object)
    return {attribute for attribute in {*dir(kind), *fields} - {*inherited} if not attribute.startswith("_")}


def options():
    return sorted(f"{path.parent.relative_to(CONF).as_posix()}={path.stem}" for path in CONF.glob("*/**/*.yaml"))


def keys():
    """Every key that some option has, and those of a place."""
    chosen = [option for option in options() if option.partition("=")[0] in GROUPS_WITH_OWN_KEYS]
    with Composer() as composer:
        found = {key for option in chosen for key in _dotted(composer.completed([option]))}
    return found | {f"places.ID.{attribute}" for attribute in attributes("Place")}


def _dotted(settings, prefix=""):
    for key, value in settings.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
