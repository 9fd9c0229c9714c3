"""``~KEY`` and ``~GROUP``. A key that is merely deleted would come back as its default, so it is switched off."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import yaml

from drtopt.model.errors import InputError
from drtopt.model.fleet import VehicleType
from drtopt.model.instance import Place

from . import CONF
from .job import SCHEMAS, Options
from .misplaced import no_setting
from .schema import Field, Settings, alternatives, fields, fields_of
from .travel import STRAIGHT

WHEN_OFF: dict[str, Settings] = {"places": {}, "rules": {}, "replan": {}, "live_day": {}, "travel": STRAIGHT}
WHEN_OFF |= {"today": {}, "candidates": {}, "electrification": {}}
WHEN_OFF["driver"] = dict.fromkeys(("max_length_minutes", "max_work_minutes", "max_stretch_minutes"))
NEEDED = ("instance", "fleet", "costs", "solver")
_BY_NAME = {"fleet": VehicleType, "today": VehicleType, "places": Place}


def remove(settings: Settings, path: list[str], *, is_group: bool = False) -> None:
    """Switch off what ``path`` leads to, or refuse if no run can do without it. A group may be absent."""
    *parents, name = path
    key, node = ".".join(path), _node(settings, parents)
    known = _keys(node, parents)
    if name in known and (none := CONF.joinpath(*path, "none.yaml")).is_file():
        node[name] = yaml.safe_load(none.read_bytes())
    elif key in NEEDED or (name == "_target_" and "_target_" in node and _schema(parents) is None):
        raise InputError(f"{key} cannot be removed, as every run needs it. Choose another; --help lists the options.")
    elif key in WHEN_OFF:
        node[name] = dict(WHEN_OFF[key])
    elif name in known:
        node[name] = _off(key, known[name])
    elif (name in node and parents == ["fleet"]) or parents == ["today"]:
        node[name] = None
    elif name in node or is_group:
        node.pop(name, None)
    else:
        raise InputError(no_setting(key, [*known, *node, *NEEDED * (not parents)]))


def _node(settings: Settings, path: list[str]) -> Settings:
    def child(parent: Settings, name: str) -> Settings:
        found = parent.setdefault(name, {})
        return found if isinstance(found, dict) else {}

    return reduce(child, path, settings)


def _schema(path: list[str]) -> Callable[..., Any] | None:
    """What a node with no ``_target_`` is built with."""
    return Options if not path else {1: SCHEMAS, 2: _BY_NAME}.get(len(path), {}).get(path[0])


def _keys(node: Settings, path: list[str]) -> dict[str, Field]:
    if "_target_" in node:
        return fields_of(node, ".".join(path))
    return fields(schema)[0] if (schema := _schema(path)) else {}


def _off(key: str, field: Field) -> Any:
    kinds = alternatives(field.hint)
    if bool in kinds or isinstance(field.default, bool):
        return False
    if type(None) in kinds or field.default is None:
        return None
    if isinstance(field.default, int | float | str | tuple) and not field.default:
        return [] if field.default == () else field.default
    raise InputError(f"{key} cannot be removed, as it cannot be switched off. Set it instead; --cfg job shows it.")
