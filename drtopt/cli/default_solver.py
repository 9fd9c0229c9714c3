"""What ``solver=auto`` stands for: the joint solver for bookings, unless a setting is for routing first."""

from collections.abc import Callable
from typing import Any

from drtopt.problems.demand import Demand
from drtopt.problems.errors import DrtoptError

from .nodes import select
from .schema import Settings, build, returns, with_defaults
from .unused import ROUTING_KEYS, has_routing_keys

AUTO, JOINT = "auto", "joint"


def is_for_joint(instance: Any) -> bool:
    """Whether these ``instance`` settings give bookings that are planned jointly by default."""
    if not returns(instance, "instance", Demand):
        return False
    if (objective := with_defaults(instance, "instance").get("objective")) is not None:
        return objective == "published"
    return not (has_routing_keys(instance) and instance.keys() & ROUTING_KEYS.keys())


def needs_joint(settings: Settings) -> bool:
    """Whether the settings ask for something that only the joint solver does."""

    def is_set(*keys: str) -> bool:
        return any(select(settings, key.split(".")) is not None for key in keys)

    if is_set("replan.run", "live_day.share_ahead"):
        return True
    instance = settings.get("instance")
    return is_set("instance.vehicles", "rules.break_minutes", "costs.taxi_per_booking", "costs.taxi_per_km") and (
        select(instance, ["_target_"]) == "drtopt.barcelona" or returns(instance, "instance", Demand)
    )


def can_route_first(instance: Settings) -> bool:
    """False for a benchmark of whole routes."""
    if not returns(instance, "instance", Demand):
        return True
    return has_routing_keys(instance) and instance.get("objective") != "published"


def prefers_joint(joint: Callable[[], Settings], two_steps: Callable[[], Settings]) -> bool:
    """Each argument composes the command's settings on top of one solver's.

    The joint solver is taken if it accepts them. If neither does, the one is taken whose refusal says more.
    """
    try:
        settings = joint()
        return routes_bookings(settings) and "assignment" not in settings["solver"]
    except DrtoptError as error:
        joint_lacks_key = _lacks_key(error)
    try:
        build(two_steps()["solver"], "solver")
    except DrtoptError as error:
        return _lacks_key(error) or not joint_lacks_key
    return False


def routes_bookings(settings: Settings) -> bool:
    return getattr(build(settings.get("solver"), "solver"), "routes_bookings", False)


def _lacks_key(error: DrtoptError) -> bool:
    return str(error).startswith(("There is no setting", "This solver has no"))
