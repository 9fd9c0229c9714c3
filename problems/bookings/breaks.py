"""Adds a driver's break to a route, or drops one. A break is taken where the bus became empty, or at a charger."""

from math import inf

from drtopt.problems.array_types import Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import EPS, NO_PLUG, Arrays
from .charges import add_charge, change_halt, is_gap
from .route_cost import evaluate
from .state import MOST_HALTS, OVERWORKED, State, put, uniform
from .windows import lead_in

UNCOUPLE = 0.3  # the chance that a break at a charger is tried without its charge


@inline_kernel
def _least_work(stops: Records, begins: int, ends: int) -> float:
    """The least minutes of a spell of work, from its first stop to the start of the stop ``ends``."""
    a, b = stops[begins], stops[ends]
    return max(b["early"] - a["late"], b["clock"] - a["clock"]) + lead_in(stops, begins)


@inline_kernel
def spell_around(stretches: Records, halts: int, at: int) -> tuple[int, int]:
    """(the first stop, the break or pull-in that ends it) of the spell of work that goes on from a position."""
    begins = 0
    for stretch in stretches[:halts]:
        if stretch["rests"]:
            if stretch["position"] > at:
                return begins, stretch["position"]
            begins = stretch["position"] + 1
    return begins, stretches[halts]["position"]


@kernel
def _add_break(net: Arrays, state: State, row: int) -> bool:
    """Split a spell of work that is too long, at random among the places that make both parts short enough."""
    settings, bus, stops, stretches = net.settings[0], state.buses[row], state.stops[row], state.stretches[row]
    option, size, work, chargers = net.options[bus["option"]], bus["size"], settings["work"], len(net.plugs)
    least, best, best_at = net.nodes[settings["rest"]]["service"], inf, -1
    for at in range(1, size - 1):
        stop, after = stops[at], stops[at + 1]
        is_charge = settings["first_charger"] <= stop["node"] < settings["first_charger"] + chargers
        if not is_charge and not (is_gap(net, option, stops, size, at) and bus["halts"] < MOST_HALTS):
            continue
        done = 0.0 if is_charge else stop["service"]
        more = max(least - stop["service"], 0.0) if is_charge else least
        if stop["early"] + after["clock"] - stop["clock"] + more > after["late"] + EPS:
            continue
        begins, ends = spell_around(stretches, bus["halts"], at)
        due = option["break_by"] if begins == 0 else inf
        if _least_work(stops, begins, at) + done > work + EPS or stop["early"] + done > due + EPS:
            continue
        whole = max(_least_work(stops, begins, ends) - work, stops[ends]["early"] - due)
        rest = _least_work(stops, at + 1, ends)
        # Spells that are short enough by themselves can still need the same slack, so they are only the last choice.
        key = (0.0 if whole > EPS else 1e5 - whole) + (rest if rest > work + EPS else 0.0) + 30 * uniform(state)
        if key < best:
            best, best_at = key, at
    if best_at < 0 or size == len(stops):
        return False
    if stops[best_at]["node"] >= settings["first_charger"]:
        stops[best_at]["node"] += chargers
    else:
        put(state, row, best_at, settings["rest"])
    evaluate(net, state, row)
    return True


@kernel
def _charge_in_a_break(net: Arrays, state: State, row: int, most: float) -> bool:
    """Move the break to a charger that does most for the battery, if one helps and costs less than ``most``."""
    settings, bus, stops = net.settings[0], state.buses[row], state.stops[row]
    best, best_at, best_node, before = (bus["short"] - 1 if bus["short"] > 1 else EPS, inf), -1, -1, bus["cost"]
    for at in range(1, bus["size"] - 1):
        if stops[at]["node"] == settings["rest"]:
            for node in range(settings["rest"] - len(net.plugs), settings["rest"]):
                stops[at]["node"] = node
                evaluate(net, state, row)
                if (bus["short"], bus["cost"]) < best and bus["cost"] - before < most:
                    best, best_at, best_node = (bus["short"], bus["cost"]), at, node
            stops[at]["node"] = settings["rest"]
    if best_at >= 0:
        stops[best_at]["node"] = best_node
    evaluate(net, state, row)
    return best_at >= 0


@kernel
def add_halts(net: Arrays, state: State, row: int, most: float) -> bool:
    """Add breaks and charges while they help and the route costs less than ``most``; return whether it then holds."""
    bus, has_breaks = state.buses[row], net.settings[0]["rest"] >= 0
    while 0 < bus["short"] < inf:
        spare = most - bus["cost"]
        if bus["short"] >= OVERWORKED:
            helps = _add_break(net, state, row)
        else:
            helps = (has_breaks and _charge_in_a_break(net, state, row, spare)) or add_charge(net, state, row, spare)
        if not helps:
            break
    return bus["short"] == 0


@kernel
def drop_needless_breaks(net: Arrays, state: State, row: int) -> None:
    """Of a route that holds."""
    settings, bus, stops, stretches = net.settings[0], state.buses[row], state.stops[row], state.stretches[row]
    for number in range(bus["halts"] - 1, -1, -1):
        if not stretches[number]["rests"]:
            continue
        at, is_plain = stretches[number]["position"], stretches[number]["charger"] == NO_PLUG
        begins, ends = spell_around(stretches, bus["halts"], at - 1)[0], spell_around(stretches, bus["halts"], at)[1]
        saved = stops[at]["service"] + EPS
        lesser = -1 if is_plain else stops[at]["node"] - len(net.plugs)
        if _least_work(stops, begins, ends) - saved <= settings["work"] and change_halt(net, state, row, at, lesser):
            continue
        if not is_plain and at > 1 and uniform(state) < UNCOUPLE:
            change_halt(net, state, row, at, settings["rest"])
