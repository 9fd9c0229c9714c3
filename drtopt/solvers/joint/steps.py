"""Turns a route whose times are fixed into a duty's stops, charges and pauses."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import NamedTuple

from drtopt.model.day_plan import Item, site_point
from drtopt.model.demand import Call
from drtopt.model.passenger_trips import place_id, stop_at
from drtopt.model.schedule import Charge, Pause
from drtopt.model.shifts import OffPeriod
from drtopt.model.travel import Point
from drtopt.problems.array_types import Records
from drtopt.problems.bookings.network import RouteNetwork

Where = tuple[str, Point | None]


class TimedRoute(NamedTuple):
    """``stops`` are the kernels' records. The other fields go by their positions: ``stands`` has the off periods."""

    network: RouteNetwork
    vehicle_class: int
    stops: Records
    times: Sequence[float]
    charges: Mapping[int, Charge]
    stands: Mapping[int, Sequence[OffPeriod]]


def items_of(route: TimedRoute) -> Iterator[Item]:
    """For a bus that is on the road, only what is still to come."""
    network, nodes = route.network, route.stops["node"].tolist()
    _, depot, bus = network.vehicle_classes[route.vehicle_class]
    fixed_stops = int(network.arrays.classes[route.vehicle_class]["fixed_stops"])
    out = network.situation.out.get(bus.vehicle_id) if bus else None
    at_depot: Where = depot, site_point(network.demand, depot)
    here: Where = (out.place, out.point) if out else at_depot
    free = out.free if out else -inf
    yield from _off_duty(route, fixed_stops, here, at_depot, free)
    for at in range(fixed_stops + 1, len(nodes) - 1):
        if nodes[at] < 2 * len(network):
            call = Call(network.bookings[nodes[at] // 2], "dropoff" if nodes[at] % 2 else "pickup")
            yield (stop := stop_at(call, route.times[at]))
            here, free = (place_id(stop), call.visit.point), stop.minute + call.visit.service_minutes
            yield from _off_duty(route, at, here, at_depot, free)
            continue
        if at in route.charges:
            here = route.charges[at].place, site_point(network.demand, route.charges[at].place)
        elif nodes[at] >= network.arrays.settings[0]["first_parking"]:
            here = at_depot
        left = out.free if out and out.anchor and at == fixed_stops + 1 else route.times[at - 1]
        arrives = min(left + route.stops[at]["clock"] - route.stops[at - 1]["clock"], route.times[at])
        yield from _between_trips(route, at, here, at_depot, route.times[at] if at == 1 else float(arrives))


def _off_duty(route: TimedRoute, at: int, here: Where, depot: Where, free: float) -> Iterator[Pause]:
    """The pauses for the off periods of a bus that is empty after a stop, from the minute ``free``."""
    for period in route.stands.get(at, ()):
        if period.is_at_depot:  # where it also takes any later break
            yield _parked(route, at, here, depot, free)
            return
        is_needed_rest = route.network.arrays.nodes[route.stops[at]["node"]]["is_break"]
        yield Pause("break", here[0], free if is_needed_rest else max(period.start, free), period.end, here[1])
        free = period.end


def _parked(route: TimedRoute, at: int, here: Where, depot: Where, free: float) -> Pause:
    demand = route.network.demand
    arrives = demand.traffic.arrival(free, float(demand.travel([here[1], depot[1]])[0][0, 1]))  # type: ignore[list-item]
    return Pause("parked", depot[0], arrives, max(arrives, route.stands[at][-1].end), depot[1])


def _between_trips(route: TimedRoute, at: int, here: Where, depot: Where, arrives: float) -> Iterator[Item]:
    """A charge, a break or parking, with any off periods there. A pause lasts until the bus must leave.

    Where delays are planned for, a break ends sooner if it can, as the time after it is then slack.
    """
    net, stop, charge = route.network.arrays, route.stops[at], route.charges.get(at)
    is_break, parks = net.nodes[stop["node"]]["is_break"], stop["node"] >= net.settings[0]["first_parking"]
    periods = route.stands.get(at, ())
    shift_ends = next((number for number, period in enumerate(periods) if period.is_at_depot), None)
    lunch = periods[:shift_ends][-1] if periods[:shift_ends] else None
    leaves = route.times[at + 1] - float(route.stops[at + 1]["clock"] - stop["clock"] - stop["service"])
    if shift_ends is not None and not charge and not parks:  # between two shifts, no further break is needed
        yield from _off_duty(route, at, here, depot, route.times[at - 1] + float(route.stops[at - 1]["service"]))
        return
    if is_break and (route.network.demand.is_planned_for_delays or shift_ends is not None):
        leaves = min(leaves, max(_shortest_break_end(route, at, arrives), lunch.end if lunch else -inf))
    if is_break or parks:
        yield Pause("break" if is_break else "parked", here[0], arrives, leaves, here[1])
    elif lunch:
        yield Pause("break", here[0], arrives, lunch.end, here[1])
    if charge:
        yield charge
    if shift_ends is not None and (charge or is_break):
        yield _parked(route, at, depot, depot, max(charge.end if charge else -inf, leaves if is_break else -inf))


def _shortest_break_end(route: TimedRoute, at: int, start: float) -> float:
    """The end of the break at a position that is long enough, and late enough for the work that follows it."""
    net, nodes = route.network.arrays, route.stops["node"]
    next_rest = next((later for later in range(at + 1, len(nodes)) if net.nodes[nodes[later]]["is_break"]), -1)
    least = start + float(route.stops[at]["service"])
    return max(least, route.times[next_rest] - float(net.settings[0]["longest_work"]))
