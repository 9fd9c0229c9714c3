"""The form of roads in a run's day.json: their settings, without drives and without a login."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from .extract import OsmRoads
from .server import OsrmRoads
from .travel import Roads

KINDS: dict[str, type[Roads]] = {kind.__name__: kind for kind in (OsmRoads, OsrmRoads)}
# What the runs that were stored without these keys were planned with. On other drives their plans would not hold.
_UNSTATED: dict[str, dict[str, Any]] = {
    "OsmRoads": {"ferries": True, "ferry_wait_minutes": 0, "profile": "car"},
    "OsrmRoads": {"ferries": True},
}


def state_of(roads: Roads) -> dict[str, Any]:
    return roads.__getstate__() | ({"url": roads.address} if isinstance(roads, OsrmRoads) else {})


def restored(name: str, state: Mapping[str, Any]) -> Roads:
    """Neither OSRM nor the extract need be there until a drive is asked for."""
    roads, state = object.__new__(KINDS[name]), _UNSTATED[name] | dict(state)
    if lacking := {key.name for key in fields(roads)} - state.keys():
        raise KeyError(*sorted(lacking))
    roads.__setstate__(state)
    return roads


def as_planned(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The group ``travel`` of a stored settings.yaml, with the values that its run had for the keys that it lacks."""
    return _UNSTATED.get(str(keys.get("_target_")).removeprefix("drtopt."), {}) | dict(keys)


def keys_of(roads: Roads) -> dict[str, Any]:
    """The keys of the config group ``travel`` that give these roads."""
    state = state_of(roads)
    return {"_target_": f"drtopt.{type(roads).__name__}"} | {k.name: state[k.name] for k in fields(roads) if k.init}
