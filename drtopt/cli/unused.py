"""Settings that a run's solver would pass over. They are refused, so that nobody takes a plan to respect them."""

from dataclasses import fields

from drtopt.model.demand import Demand, TwoSteps
from drtopt.model.rules import Rules

from .nodes import select
from .schema import Settings, returns, takes

ROUTING_KEYS = {field.name: field.default for field in fields(TwoSteps)}
_DEADHEAD_KEYS = {"detour": Rules.detour, "deadhead_kmh": Rules.deadhead_kmh}
JOINT_TARGET = "drtopt.Joint"


def has_routing_keys(instance: Settings) -> bool:
    """Whether the reader takes the settings of routing first. Another reader's ``seed`` is its own."""
    return returns(instance, "instance", Demand) and takes(instance, "instance", "max_trip_minutes")


def unused_by_joint(settings: Settings) -> list[str]:
    """The keys that are not at their defaults, and that the joint solver does not read."""
    groups = {"instance": ROUTING_KEYS if has_routing_keys(settings.get("instance", {})) else {}}
    return [
        f"{group}.{key}"
        for group, defaults in (groups | {"rules": _DEADHEAD_KEYS}).items()
        for key, default in defaults.items()
        if select(settings, [group, key], default) != default
    ]


def is_joint(settings: Settings) -> bool:
    return select(settings, ["solver", "_target_"]) == JOINT_TARGET
