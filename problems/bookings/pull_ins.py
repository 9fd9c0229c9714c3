"""Where it pays for a bus to pull in between two trips, as time at its own depot is not paid by the hour.

A *piece of work* lasts from a pull-out to the next pull-in. A stop's ``clock`` is the minutes of driving and service
before it, and its *offset* is its time less its clock: the minute at which the bus would have left if it never waited.
So a piece from stop i to stop j is paid for its driving and service, and for a wait of

    max(the earliest offset of j - the latest offset of i, 0)

A pull-in splits a piece in two, which saves some of that wait and adds a detour. ``best_pull_in`` and
``further_waiting_cost`` only estimate: ``route_cost.evaluate`` prices the route with the pull-ins that it takes.
"""

from math import inf

from drtopt.problems.array_types import Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import EPS, Arrays
from .drives import drive
from .state import State


@inline_kernel
def _earliest_offset(stops: Records, at: int) -> float:
    return stops[at]["early"] - stops[at]["clock"]


@inline_kernel
def _latest_offset(vehicle: Records, stops: Records, at: int) -> float:
    """A bus that is already on the road is paid from now on, so its first piece of work cannot begin later."""
    return float(vehicle["opens"]) if at == 0 and vehicle["fixed_stops"] else stops[at]["late"] - stops[at]["clock"]


@inline_kernel
def is_at_depot(net: Arrays, vehicle: Records, node: int) -> bool:
    """Whether the node is a charge, a break or parking at the vehicle's own depot."""
    return net.nodes[node]["depot"] == vehicle["depot"]


@kernel
def _detour(net: Arrays, vehicle: Records, origin: int, destination: int) -> tuple[float, float]:
    """(further minutes, further cost with their wage) of a drive by way of the depot, where the layover is unpaid."""
    minutes, _, cost = drive(net, vehicle, origin, destination)
    minutes_in, _, cost_in = drive(net, vehicle, origin, int(vehicle["depot_node"]))
    minutes_out, _, cost_out = drive(net, vehicle, int(vehicle["depot_node"]), destination)
    further = minutes_in + minutes_out - minutes
    return further, cost_in + cost_out - cost + vehicle["per_minute"] * (further - net.settings[0]["layover"])


@kernel
def best_pull_in(net: Arrays, vehicle: Records, stops: Records, size: int, below: float) -> tuple[float, int]:
    """(the saving, the position of the drop-off before it) of the pull-in that saves most but less than ``below``.

    The position is -1 if none saves anything. A break that follows the drop-off would be taken at the depot.
    """
    settings, best, best_at = net.settings[0], EPS, -1
    begins = ends = 0  # the first and the last position of the piece of work around `at`
    for at in range(max(int(vehicle["fixed_stops"]), 1), size - 2):
        while ends <= at:
            begins, ends = ends + (ends > 0), ends + 1
            while ends < size - 1 and not is_at_depot(net, vehicle, stops[ends]["node"]):
                ends += 1
        after = at + 1 + (stops[at + 1]["node"] == settings["break_node"])
        if stops[at]["parties"] or max(stops[at]["node"], stops[after]["node"]) >= 2 * settings["bookings"]:
            continue  # this is not between two trips, or the bus charges there
        # Offsets: of the piece's two ends, and of the two new ends that the pull-in would make.
        starts, finishes = _latest_offset(vehicle, stops, begins), _earliest_offset(stops, ends)
        pulls_in, pulls_out = _earliest_offset(stops, at), _latest_offset(vehicle, stops, after)
        unpaid = max(finishes - starts, 0.0) - max(pulls_in - starts, 0.0) - max(finishes - pulls_out, 0.0)
        unpaid += stops[at + 1]["service"] if after > at + 1 else 0.0
        if unpaid + settings["layover"] > EPS:
            further, cost = _detour(net, vehicle, stops[at]["node"], stops[after]["node"])
            saving = vehicle["per_minute"] * unpaid - cost
            if best < saving < below and further <= pulls_out - pulls_in + EPS:
                best, best_at = saving, at
    return best, best_at


@inline_kernel
def _node_left(net: Arrays, stops: Records, at: int) -> int:
    """The node that the bus drives from after a position. A break on the spot takes place at the stop before it."""
    return stops[at - (stops[at]["node"] == net.settings[0]["break_node"])]["node"]


@inline_kernel
def _node_ahead(net: Arrays, stops: Records, at: int) -> int:
    """The node that the bus drives to after a position, passing over a break on the spot."""
    return stops[at + 1 + (stops[at + 1]["node"] == net.settings[0]["break_node"])]["node"]


@kernel
def _pull_in_cost(net: Arrays, vehicle: Records, origin: int, destination: int) -> float:
    """The detour's cost; inf next to a charge elsewhere, as a bus goes to only one place between two trips."""
    for node in (origin, destination):
        if net.nodes[node]["charger"] >= 0 and not is_at_depot(net, vehicle, node):
            return inf
    return _detour(net, vehicle, origin, destination)[1]


@inline_kernel
def _piece_around(state: State, row: int, first: int, second: int) -> tuple[int, int, int]:
    """(the first position, the last) of the work around two positions, and that of a pull-in between them, or -1."""
    bus = state.buses[row]
    begins, ends, pull_in_between = 0, bus["size"] - 1, -1
    for at in state.pull_ins[row, : bus["pull_ins"]]:
        if at < first:
            begins = at + 1
        elif at <= second:
            pull_in_between = at
        else:
            ends = min(ends, at)
    return begins, ends, pull_in_between


@kernel
def further_waiting_cost(
    net: Arrays,
    state: State,
    row: int,
    booking: int,
    first: int,
    second: int,
    offsets: tuple[float, float],
    minutes: float,
) -> float:
    """How the cost of paid waits and pull-ins changes if a booking boards after ``first`` and alights after ``second``.

    The booking adds ``minutes`` to the clock. ``offsets`` are the latest offset that it leaves to the stops before it,
    and the earliest to those after it. The bus may pull in before it, after it, both or neither.
    """
    bus, stops = state.buses[row], state.stops[row]
    vehicle = net.classes[bus["vehicle_class"]]
    wage, (latest_before, earliest_after) = vehicle["per_minute"], offsets
    begins, ends, between = _piece_around(state, row, first, second)
    starts, finishes = _latest_offset(vehicle, stops, begins), _earliest_offset(stops, ends)
    present = wage * max(finishes - starts, 0.0)
    if between >= 0:  # the booking takes the place of this pull-in
        present = _pull_in_cost(net, vehicle, _node_left(net, stops, between), _node_ahead(net, stops, between))
        present += wage * max(_earliest_offset(stops, between) - starts, 0.0)
        present += wage * max(finishes - _latest_offset(vehicle, stops, between + 1), 0.0)

    now_starts, now_finishes = min(starts, latest_before), max(finishes, earliest_after)
    least = wage * max(now_finishes - now_starts - minutes, 0.0)
    before = after = inf  # the cost of a pull-in there, with the wait in the piece that it cuts off
    if least > 0 and first > 0 and not stops[first]["parties"]:
        before = _pull_in_cost(net, vehicle, _node_left(net, stops, first), 2 * booking)
        before += wage * max(_earliest_offset(stops, first) - starts, 0.0)
    if least > 0 and second < bus["size"] - 2 and not stops[second]["parties"]:
        after = _pull_in_cost(net, vehicle, 2 * booking + 1, _node_ahead(net, stops, second))
        after += wage * max(finishes - _latest_offset(vehicle, stops, second + 1), 0.0)
    least = min(least, before + wage * max(now_finishes - latest_before - minutes, 0.0))
    least = min(least, after + wage * max(earliest_after - now_starts - minutes, 0.0))
    return min(least, before + after + wage * max(earliest_after - latest_before - minutes, 0.0)) - present


@kernel
def minutes_at_depot(net: Arrays, stops: Records, legs: Records) -> float:
    """The unpaid minutes between a route's pieces of work, given each leg's earliest ``start``.

    Going backwards, each piece pulls out as late as it can without ending later. Its charges and breaks move with it.
    """
    settings, minutes, latest = net.settings[0], 0.0, legs[len(legs) - 1]["start"]
    for number in range(len(legs) - 2, -1, -1):
        leg = legs[number]
        latest = min(leg["late"], latest - legs[number + 1]["minutes"])
        if not leg["at_depot"]:
            latest = min(latest - leg["extra_minutes"], leg["break_due"])
            continue
        has_layover = stops[leg["position"] + 1]["node"] < 2 * settings["bookings"]
        latest = max(latest, leg["start"] + leg["extra_minutes"])
        minutes += latest - leg["start"] + leg["service"] + (settings["layover"] if has_layover else 0.0)
        for later in legs[number + 1 :]:
            later["start"] = max(later["start"], latest + later["minutes"])
            latest = later["start"] + later["extra_minutes"]
            if later["at_depot"]:
                break
        latest = leg["start"]
    return minutes
