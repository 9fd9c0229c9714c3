"""What ``solver=auto`` stands for. It depends on the kind of input alone, as in ``drtopt.solve``."""

from drtopt.model.demand import Demand

from .nodes import select
from .schema import Settings, build, returns
from .unused import has_routing_keys

AUTO, JOINT = "auto", "joint"


def plans_bookings(settings: Settings) -> bool:
    """Whether the input is bookings rather than trips. That of a replan is the earlier run's bookings."""
    return select(settings, ["replan", "run"]) is not None or returns(settings.get("instance"), "instance", Demand)


def can_route_first(instance: Settings) -> bool:
    """False for a benchmark of whole routes."""
    if not returns(instance, "instance", Demand):
        return True
    return has_routing_keys(instance) and instance.get("objective") != "published"


def routes_bookings(settings: Settings) -> bool:
    return getattr(build(settings.get("solver"), "solver"), "routes_bookings", False)
