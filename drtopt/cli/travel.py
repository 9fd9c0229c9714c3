"""The config group ``travel``."""

from typing import Any

from drtopt.model.errors import InputError
from drtopt.roads.server import LOGIN, OsrmRoads
from drtopt.roads.travel import Roads

from .schema import build

STRAIGHT = {"_target_": "drtopt.roads.straight"}


def roads_from(node: Any) -> Roads | None:
    """None for straight lines, which are also what settings without the group stand for."""
    if node is None or node == STRAIGHT:
        return None
    if isinstance(node, dict) and (node | STRAIGHT == node or "_target_" not in node):
        key = next(iter(node.keys() - STRAIGHT.keys()), "path")
        option = {"path": "travel=osm", "url": "travel=osrm"}.get(key, "travel=osm or travel=osrm")
        raise InputError(f"travel.{key} needs {option}. Straight lines are set by instance.speed_kmh and detour.")
    if not isinstance(roads := build(node, "travel"), Roads):
        raise InputError("travel._target_ must be drtopt.OsmRoads or drtopt.OsrmRoads.")
    if isinstance(roads, OsrmRoads) and "@" in roads.url:  # Hydra stores the command line as it was typed
        raise InputError(f"travel.url holds a login, which the run's files would keep. Set {LOGIN}=USER:PASSWORD.")
    return roads
