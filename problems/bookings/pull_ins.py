"""Where it pays for a bus to pull in between two trips, as time at its own depot is not paid by the hour.

A *piece of work* lasts from a pull-out to the next pull-in. A stop's *offset* is its time less its ``clock``: the
minute at which the bus would have left if it never waited. So a piece from stop i to stop j is paid for its driving and
service, and for a wait of

    max(the earliest offset of j - the latest offset of i, 0)

To pull in splits a piece in two, which saves some of that wait and adds a detour. The functions here only estimate:
``route_cost.evaluate`` prices the route with the pull-ins that they propose.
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
def _latest_offset(option: Records, stops: Records, at: int) -> float:
    """A bus that is already out is paid from now on, so it cannot begin later."""
    return float(option["opens"]) if at == 0 and option["head"] else stops[at]["late"] - stops[at]["clock"]


@inline_kernel
def is_at_depot(net: Arrays, option: Records, node: int) -> bool:
    return net.nodes[node]["depot"] == option["depot"]


@kernel
def _detour(net: Arrays, option: Records, origin: int, destination: int) -> tuple[float, float]:
    """(further minutes, further cost with their wage) of a drive by way of the depot, where the layover is unpaid."""
    minutes, _, cost = drive(net, option, origin, destination)
    minutes_in, _, cost_in = drive(net, option, origin, int(option["node"]))
    minutes_out, _, cost_out = drive(net, option, int(option["node"]), destination)
    further = minutes_in + minutes_out - minutes
    return further, cost_in + cost_out - cost + option["per_minute"] * (further - net.settings[0]["layover"])


@kernel
def best_pull_in(net: Arrays, option: Records, stops: Records, size: int, below: float) -> tuple[float, int]:
    """(the saving, the position of the drop-off before it) of the pull-in that saves most but less than ``below``.

    The position is -1 if none saves anything. A break that follows the drop-off would be taken at the depot.
    """
    settings, best, best_at, begins, ends = net.settings[0], EPS, -1, 0, 0
    for at in range(max(int(option["head"]), 1), size - 2):
        while ends <= at:
            begins, ends = ends + (ends > 0), ends + 1
            while ends < size - 1 and not is_at_depot(net, option, stops[ends]["node"]):
                ends += 1
        after = at + 1 + (stops[at + 1]["node"] == settings["rest"])
        if stops[at]["parties"] or max(stops[at]["node"], stops[after]["node"]) >= 2 * settings["bookings"]:
            continue
        opens, closes = _latest_offset(option, stops, begins), _earliest_offset(stops, ends)
        comes, goes = _earliest_offset(stops, at), _latest_offset(option, stops, after)
        unpaid = max(closes - opens, 0.0) - max(comes - opens, 0.0) - max(closes - goes, 0.0)
        unpaid += stops[at + 1]["service"] if after > at + 1 else 0.0
        if unpaid + settings["layover"] > EPS:
            further, cost = _detour(net, option, stops[at]["node"], stops[after]["node"])
            saving = option["per_minute"] * unpaid - cost
            if best < saving < below and further <= goes - comes + EPS:
                best, best_at = saving, at
    return best, best_at


@inline_kernel
def _place(net: Arrays, stops: Records, at: int, step: int) -> int:
    """The node of a stop. A break has no place of its own, so it stands for the stop a ``step`` away."""
    return stops[at + step * (stops[at]["node"] == net.settings[0]["rest"])]["node"]


@kernel
def _pull_in_cost(net: Arrays, option: Records, origin: int, destination: int) -> float:
    """Of a pull-in between two nodes; inf beside a charge elsewhere, as a bus makes one halt between two trips."""
    for node in (origin, destination):
        if net.nodes[node]["charger"] >= 0 and not is_at_depot(net, option, node):
            return inf
    return _detour(net, option, origin, destination)[1]


@kernel
def further_waiting_cost(
    net: Arrays,
    state: State,
    row: int,
    booking: int,
    first: int,
    second: int,
    offsets: tuple[float, float],
    more: float,
) -> float:
    """How the cost of paid waits and pull-ins changes if a booking boards after ``first`` and alights after ``second``.

    It adds ``more`` minutes to the clock. ``offsets`` are the latest that it leaves to the stops before it, and the
    earliest to those after it. The bus may pull in before it, after it, both or neither.
    """
    bus, stops = state.buses[row], state.stops[row]
    option, begins, ends, split = net.options[bus["option"]], 0, bus["size"] - 1, -1
    for at in state.pull_ins[row, : bus["pull_ins"]]:
        if at < first:
            begins = at + 1
        elif at <= second:
            split = at
        else:
            ends = min(ends, at)
    wage, opens, closes = option["per_minute"], _latest_offset(option, stops, begins), _earliest_offset(stops, ends)
    now = wage * max(closes - opens, 0.0)
    if split >= 0:
        now = _pull_in_cost(net, option, _place(net, stops, split, -1), _place(net, stops, split + 1, 1))
        now += wage * max(_earliest_offset(stops, split) - opens, 0.0)
        now += wage * max(closes - _latest_offset(option, stops, split + 1), 0.0)
    starts, finishes = min(opens, offsets[0]), max(closes, offsets[1])
    least = wage * max(finishes - starts - more, 0.0)
    before = after = inf  # the cost of the pull-in there, with the wait in the piece that it cuts off
    if least > 0 and first > 0 and not stops[first]["parties"]:
        before = _pull_in_cost(net, option, _place(net, stops, first, -1), 2 * booking)
        before += wage * max(_earliest_offset(stops, first) - opens, 0.0)
    if least > 0 and second < bus["size"] - 2 and not stops[second]["parties"]:
        after = _pull_in_cost(net, option, 2 * booking + 1, _place(net, stops, second + 1, 1))
        after += wage * max(closes - _latest_offset(option, stops, second + 1), 0.0)
    least = min(least, before + wage * max(finishes - offsets[0] - more, 0.0))
    least = min(least, after + wage * max(offsets[1] - starts - more, 0.0))
    return min(least, before + after + wage * max(offsets[1] - offsets[0] - more, 0.0)) - now


@kernel
def minutes_at_depot(net: Arrays, stops: Records, stretches: Records) -> float:
    """The unpaid minutes of a route whose halts have their earliest ``start``.

    The bus pulls out as late as it can without being back later, and the halts on that piece of work move with it.
    """
    settings, minutes, latest = net.settings[0], 0.0, stretches[len(stretches) - 1]["start"]
    for at in range(len(stretches) - 2, -1, -1):
        halt = stretches[at]
        latest = min(halt["late"], latest - stretches[at + 1]["minutes"])
        if not halt["at_depot"]:
            latest = min(latest - halt["longer"], halt["until"])
            continue
        has_layover = stops[halt["position"] + 1]["node"] < 2 * settings["bookings"]
        latest = max(latest, halt["start"] + halt["longer"])
        minutes += latest - halt["start"] + halt["service"] + (settings["layover"] if has_layover else 0.0)
        for later in stretches[at + 1 :]:
            later["start"] = max(later["start"], latest + later["minutes"])
            latest = later["start"] + later["longer"]
            if later["at_depot"]:
                break
        latest = halt["start"]
    return minutes
