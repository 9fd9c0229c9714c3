"""``with_roads``: the one way in, for bookings and for timetables."""

from typing import TypeVar, cast

from drtopt.model.demand import Demand
from drtopt.model.errors import InputError
from drtopt.model.instance import Instance
from drtopt.model.travel import StraightLine

from .bookings import demand_on_roads
from .deadheads import instance_on_roads
from .travel import Roads

Input = TypeVar("Input", bound=Instance | Demand)


def with_roads(given: Input, roads: Roads) -> Input:
    """The demand or instance, with the drives that it does not list taken from ``OsmRoads`` or ``OsrmRoads``.

    Limits on rides that follow from the direct drive are derived again. Raises InputError, with their names,
    for points that are far from any road.
    """
    if not isinstance(roads, Roads):
        raise InputError(f"roads is a {type(roads).__name__}; it must be a drtopt.OsmRoads or a drtopt.OsrmRoads.")
    if isinstance(given, Demand):
        return cast(Input, demand_on_roads(given, roads))
    if not isinstance(given, Instance):
        raise InputError(f"{given!r:.60} is neither an Instance nor a Demand, as the readers return.")
    if given.arc_costs is not None or (given.demand and not isinstance(given.demand.travel, StraightLine | Roads)):
        raise InputError(f"{given.name} has drives of its own, which roads would not match. Leave out travel.")
    if given.demand is not None:
        raise InputError(f"The bookings of {given.name} are routed already. Put their Demand on the roads instead.")
    return cast(Input, instance_on_roads(given, roads))


def roads_of(instance: Instance) -> Roads | None:
    """The roads that its deadheads, or the drives of its bookings, were measured on."""
    found = (instance.roads, instance.demand and instance.demand.travel)
    return next((roads for roads in found if isinstance(roads, Roads)), None)
