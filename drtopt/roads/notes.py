"""The sentences that say where drives came from."""

from collections.abc import Mapping

from .travel import Roads, length

NO_SPEED = "On roads, instance.speed_kmh and instance.detour have no effect. travel.factor sets the speed."


def farthest(offsets: Mapping[str, float], roads: Roads) -> str:
    """A sentence to append, on the point that was moved the most."""
    moved = {name: metres for name, metres in offsets.items() if 1 <= metres <= roads.max_snap_metres}
    name = max(moved, key=moved.__getitem__, default=None)
    return "" if name is None else f" Points are moved to a road by up to {length(moved[name])} ({name})."
