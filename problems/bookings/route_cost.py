"""Whether one route holds, and what it costs. Every change to a route ends here, so moves may prune by estimates."""

import math
from math import inf

from drtopt.problems.array_types import Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import EPS, Arrays
from .energy import plan_charges, surcharge
from .pull_ins import best_pull_in, is_at_depot, minutes_at_depot
from .state import MOST_HALTS, OVERWORKED, SCRATCH_ROWS, State, copy_row, put, take
from .windows import drive_route, settle_windows, settle_work


@kernel
def _apply_weather(net: Arrays, stops: Records, size: int, option: Records) -> None:
    """Scale each drive's km by the weather of its trip: the worst of the hours in which its middle may fall."""
    first, before, total, factor = 1, 0.0, 0.0, float(option["weather"])
    while first < size:
        last = first
        while stops[last]["parties"]:
            last += 1
        # The drive to a halt or the pull-in counts with the trip before.
        if last > first and not (option["head"] and first == 1):
            a, b, factor = stops[first], stops[last], 0.0
            hours = (a["early"] + b["early"] + b["service"]) / 120, (a["late"] + b["late"] + b["service"]) / 120
            for hour in range(math.floor(hours[0] - 1e-6), math.floor(hours[1] + 1e-6) + 1):
                factor = max(factor, net.weather[hour % 24])
        for at in range(first, last + 1):
            total, before = total + factor * (stops[at]["km"] - before), stops[at]["km"]
            stops[at]["km"] = total
        first = last + 1


@kernel
def _set_stretches(net: Arrays, option: Records, stops: Records, size: int, stretches: Records) -> int:
    """Returns the number of halts; -1 if there are too many."""
    halts, a, first_charger = 0, stops[0], net.settings[0]["first_charger"]
    for at in range(1, size):
        b = stops[at]
        if b["node"] >= first_charger or at == size - 1:
            if halts > MOST_HALTS:
                return -1
            node, stretch = net.nodes[b["node"]], stretches[halts]
            stretch["position"], stretch["charger"], stretch["rests"] = at, node["charger"], node["rests"]
            stretch["early"], stretch["late"], stretch["service"] = b["early"], b["late"], b["service"]
            stretch["kwh"], stretch["minutes"] = (b["km"] - a["km"]) * option["kwh_per_km"], b["clock"] - a["clock"]
            stretch["at_depot"] = is_at_depot(net, option, b["node"])
            if node["rests"]:  # the limit on work says when a break must begin, and not when it must end
                stretch["late"] = stops[at + 1]["late"] - stops[at + 1]["clock"] + b["clock"]
            halts, a = halts + 1, b
    return halts - 1


@kernel
def _evaluate_nodes(net: Arrays, state: State, row: int) -> bool:
    """As ``evaluate``, for a bus that goes to its nodes and nowhere else."""
    settings, bus, stops = net.settings[0], state.buses[row], state.stops[row]
    size, option, has_breaks = bus["size"], net.options[bus["option"]], settings["work"] < inf
    bus["halts"] = 0
    if size <= 2:
        bus["size"] = bus["bookings"] = bus["cost"] = bus["short"] = 0
        return True
    bus["short"] = inf
    feasible, cost, bus["bookings"] = drive_route(net, option, stops, size, state.position)
    if not feasible or not settle_windows(net, stops, size, option["longest"], inf):
        return False
    if option["electric"] and settings["hourly_weather"]:
        cost -= stops[size - 1]["km"] * option["kwh_per_km"] * option["per_kwh"]
        _apply_weather(net, stops, size, option)
        cost += stops[size - 1]["km"] * option["kwh_per_km"] * option["per_kwh"]
    is_rested = not has_breaks or settle_work(net, option, stops, size, state.stops[-1])
    timed = state.stops[-1] if has_breaks and is_rested else stops
    has_stretches = option["electric"] or has_breaks or size > 2 + 2 * bus["bookings"]
    halts = _set_stretches(net, option, timed, size, state.stretches[row]) if has_stretches else 0
    if halts < 0:
        return False
    stretches, bus["halts"], home = state.stretches[row, : halts + 1], halts, timed[size - 1]
    span = max(home["early"] - timed[0]["late"], home["clock"])
    first = timed[1]["early"] - timed[1]["clock"]
    if has_breaks and halts and not stretches[0]["rests"]:  # a later start leaves that charge more of the spell
        first = max(first, stretches[0]["early"] - stretches[0]["minutes"])
    first = min(first, timed[0]["late"])
    hurries = option["per_minute"] or option["longest"] < inf or stops[1]["node"] >= settings["first_charger"]
    last = max(home["early"] - span, first) if hurries and not option["head"] else first
    returns = home["early"]
    if option["electric"]:
        plan_charges(net, option, stretches, bus, first, last)
        returns = stretches[halts]["start"]
        span = returns - bus["leaves"]
        if settings["tariff"]:
            cost += surcharge(net, option, stretches)
    else:
        now = last
        for stretch in stretches[: halts + (halts > 0)]:
            if stretch["charger"] >= 0:
                return False
            now = stretch["start"] = max(stretch["early"], now + stretch["minutes"])
            stretch["longer"], stretch["until"] = 0.0, inf
        bus["short"], bus["leaves"] = 0.0, last
    bus["short"] += 0.0 if is_rested else OVERWORKED
    paid = returns - option["opens"] if option["head"] else span
    if halts and option["per_minute"]:
        paid -= minutes_at_depot(net, stops, stretches)
    bus["cost"] = option["fixed"] + cost + option["per_minute"] * paid
    return bus["short"] == 0


@kernel
def _try_pull_in(net: Arrays, state: State, row: int, at: int, node: int) -> bool:
    """Halt at a node after a position, in place of any break there. Undone unless the route then costs less.

    A route that held must still hold. One that lacks a charge or a break anyway only gets its price corrected.
    """
    bus, stops = state.buses[row], state.stops[row]
    before, held, rest = bus["cost"], bus["short"] == 0, net.settings[0]["rest"]
    is_break = stops[at + 1]["node"] == rest
    if is_break:
        take(state, row, at + 1)
    put(state, row, at, node)
    _evaluate_nodes(net, state, row)
    if (bus["short"] == 0 if held else bus["short"] < inf) and bus["cost"] < before - EPS:
        return True
    take(state, row, at + 1)
    if is_break:
        put(state, row, at, rest)
    _evaluate_nodes(net, state, row)
    return False


@kernel
def _with_pull_ins(net: Arrays, state: State, row: int) -> int:
    """Copy an evaluated route to a scratch row, add the pull-ins that pay, best first, and return that row.

    Where the battery does not last for the detour, the bus charges at its depot, unless it would have to queue.
    """
    settings, copy = net.settings[0], len(state.buses) - SCRATCH_ROWS
    copy_row(state, row, copy)
    bus, stops, below = state.buses[copy], state.stops[copy], inf
    option = net.options[bus["option"]]
    may_charge = option["electric"] and option["charger"] >= 0 and not settings["shared"]
    while bus["size"] < len(stops):
        saving, at = best_pull_in(net, option, stops, bus["size"], below)
        if at < 0:
            break
        is_break = stops[at + 1]["node"] == settings["rest"]
        parking = settings["first_parking"] + 2 * option["depot"] + is_break
        charger = settings["first_charger"] + option["charger"] + is_break * len(net.plugs)
        if not (
            _try_pull_in(net, state, copy, at, parking) or (may_charge and _try_pull_in(net, state, copy, at, charger))
        ):
            below = saving
    return copy


@kernel
def evaluate(net: Arrays, state: State, row: int) -> bool:
    """Work out a row from its nodes and its option, and say whether it keeps every rule.

    Each pickup must come before its drop-off, and no halt may follow another. The cost is that with the pull-ins that
    pay. They stay out of the row's stops, so that a booking can take their time.
    """
    holds, bus = _evaluate_nodes(net, state, row), state.buses[row]
    bus["pull_ins"] = 0
    if bus["size"] and bus["short"] < inf and net.options[bus["option"]]["per_minute"]:
        copy, added = _with_pull_ins(net, state, row), 0
        bus["cost"] = state.buses[copy]["cost"]
        for halt in state.stretches[copy, : state.buses[copy]["halts"]]:
            if halt["at_depot"]:
                added += state.stops[row, halt["position"] - added]["node"] < net.settings[0]["first_charger"]
                state.pull_ins[row, bus["pull_ins"]] = halt["position"] - added
                bus["pull_ins"] += 1
    return holds


@inline_kernel
def crowding(state: State, bookings: int) -> float:
    """A further cost that is concave in a bus's bookings, so that the search gains by emptying the emptiest buses."""
    return state.counts[0]["pressure"] * math.sqrt(bookings)


@kernel
def change_in_cost(state: State) -> float:
    """What the rows that this step has touched cost more than before it, ``crowding`` included."""
    change = 0.0
    for row in state.touched[: state.counts[0]["touched"]]:
        now, before = state.buses[row], state.buses[len(state.touched) + row]
        change += now["cost"] - before["cost"] + crowding(state, now["bookings"]) - crowding(state, before["bookings"])
    return change
