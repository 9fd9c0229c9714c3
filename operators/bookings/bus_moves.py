"""Changes to whole buses that moving bookings one by one would not reach. Each removes the bookings in its way."""

from math import inf

from drtopt.problems.bookings.arrays import Arrays
from drtopt.problems.bookings.breaks import add_halts
from drtopt.problems.bookings.charges import is_gap
from drtopt.problems.bookings.removal import mark, strip
from drtopt.problems.bookings.route_cost import evaluate
from drtopt.problems.bookings.state import (
    MOST_HALTS,
    OVERWORKED,
    State,
    below,
    copy_row,
    first_late_enough,
    has_room,
    put,
    take,
    touch,
    uniform,
)
from drtopt.problems.jit import kernel

from .choosing import nearest_buses


@kernel
def _clear(net: Arrays, state: State, row: int, after: int, reach: int) -> None:
    """Mark the bookings that are aboard after a stop, and those with a stop within ``reach`` of that drive."""
    for at in range(1, state.buses[row]["size"] - 1):
        if at <= after < state.stops[row, at]["mate"] or after - reach < at <= after + reach:
            mark(net, state, row, at)


@kernel
def mend_halts(net: Arrays, state: State, row: int, clearings: int) -> bool:
    """Add halts until a touched route holds. Up to ``clearings`` times, bookings are removed to make time for one."""
    bus, stops = state.buses[row], state.stops[row]
    while not add_halts(net, state, row, inf):
        if clearings == 0 or bus["short"] >= OVERWORKED:
            return False
        clearings -= 1
        # The first stretch that runs flat is too long for a full battery, or the charge before it is too short.
        option, first, last, level = net.options[bus["option"]], 0, 0, net.options[bus["option"]]["initial"]
        for stretch in state.stretches[row, : bus["halts"] + 1]:
            first, last, level = last, stretch["position"], level - stretch["kwh"]
            if level < option["reserve"]:
                break
            level += stretch["gain"]
        reach_km = (option["full"] - option["reserve"]) / option["kwh_per_km"]
        if first and stops[last]["km"] - stops[first]["km"] <= reach_km:
            mark(net, state, row, first + 2 * below(state, 2) - 1)
        else:
            km = stops[first]["km"] + (0.5 + 0.4 * uniform(state)) * reach_km
            while first + 2 < last and stops[first]["km"] < km:
                first += 1
            _clear(net, state, row, first, 1)
        strip(net, state, row)
    return True


@kernel
def lift_break(net: Arrays, state: State, row: int, minute: float) -> None:
    """Take the break nearest to a time out of a route. It then lacks only halts, or is left as it was."""
    bus, nearest, least, spare = state.buses[row], -1, inf, len(state.buses) - 2
    for stretch in state.stretches[row, : bus["halts"]]:
        if stretch["rests"] and abs(stretch["early"] - minute) < least:
            nearest, least = stretch["position"], abs(stretch["early"] - minute)
    if nearest >= 0:
        copy_row(state, row, spare)
        take(state, row, nearest)
        if not evaluate(net, state, row) and bus["short"] == inf:
            copy_row(state, spare, row)


@kernel
def offer_charge(net: Arrays, state: State, row: int, minute: float) -> bool:
    """Put a charge into the gap nearest to a time, in the hope that it replaces another or lets the bus do more."""
    bus, stops, spare = state.buses[row], state.stops[row], len(state.buses) - 2
    if bus["halts"] == MOST_HALTS or bus["size"] == len(stops):
        return False
    nearest, least = -1, inf
    for at in range(bus["size"] - 1):
        apart = max(stops[at]["early"] - minute, minute - stops[at + 1]["late"])
        if apart < least and is_gap(net, net.options[bus["option"]], stops, bus["size"], at):
            nearest, least = at, apart
    if nearest < 0:
        return False
    copy_row(state, row, spare)
    put(state, row, nearest, net.settings[0]["first_charger"] + below(state, len(net.plugs)))
    if not evaluate(net, state, row):
        copy_row(state, spare, row)
        return False
    return True


@kernel
def _holds_on(net: Arrays, state: State, row: int, first: int) -> bool:
    """Whether a stop from ``first`` on must stay with the bus."""
    bus = state.buses[row]
    for at in range(first, bus["size"] - 1 if net.options[bus["option"]]["head"] else 0):
        if net.nodes[state.stops[row, at]["node"]]["stays"]:
            return True
    return False


@kernel
def swap_tails(net: Arrays, state: State, node: int, minute: float) -> bool:
    """Two buses near the seed swap the rest of their days; return whether both routes hold."""
    buses, stride, spare = nearest_buses(net, state, node, minute), state.stops.shape[1], len(state.buses) - 2
    if buses < 2:
        return False
    a, b = state.items[0] // stride, state.items[1 + int(uniform(state) ** 2 * (buses - 1))] // stride
    cut_a = first_late_enough(state.stops[a], state.buses[a]["size"], minute)
    cut_b = first_late_enough(state.stops[b], state.buses[b]["size"], minute)
    size_a, size_b = state.buses[a]["size"], state.buses[b]["size"]
    if max(cut_a + size_b - cut_b, cut_b + size_a - cut_a) > stride or _holds_on(net, state, a, cut_a):
        return False
    if _holds_on(net, state, b, cut_b):
        return False
    touch(state, a)
    touch(state, b)
    _clear(net, state, a, cut_a - 1, below(state, 3))
    _clear(net, state, b, cut_b - 1, below(state, 3))
    # A booking that was aboard at the cut has its drop-off in one route and its pickup in the other. Stripping a
    # drop-off lifts the mark, so those pickups are left out here.
    copy_row(state, a, spare)
    for head, cut, tail, onward, size in ((a, cut_a, b, cut_b, size_b), (b, cut_b, spare, cut_a, size_a)):
        stops, kept = state.stops[head], 1
        for at in range(1, cut):
            if stops[at]["mate"] < cut:
                stops[kept]["node"] = stops[at]["node"]
                kept += 1
        for at in range(onward, size):
            stops[kept]["node"] = state.stops[tail, at]["node"]
            kept += 1
        state.buses[head]["size"] = kept
    strip(net, state, a)
    strip(net, state, b)
    return mend_halts(net, state, a, 2) and mend_halts(net, state, b, 2)


@kernel
def change_option(net: Arrays, state: State, row: int) -> bool:
    """Give a bus another type or depot. If the limits forbid that, it trades with another bus."""
    counts, bus = state.counts[0], state.buses[row]
    option, other = (bus["option"] + 1 + below(state, len(net.options) - 1)) % len(net.options), row
    if net.options[bus["option"]]["head"]:
        return False
    if not has_room(net, state, option, row) or uniform(state) < 0.2:
        other = counts["first"] + below(state, counts["rows"] - counts["first"])
        option = state.buses[other]["option"]
        if not state.buses[other]["size"] or option == bus["option"] or net.options[option]["head"]:
            return False
        touch(state, other)
        state.buses[other]["option"] = bus["option"]
        strip(net, state, other)
    touch(state, row)
    bus["option"] = option
    strip(net, state, row)
    return mend_halts(net, state, row, 12) and mend_halts(net, state, other, 12)
