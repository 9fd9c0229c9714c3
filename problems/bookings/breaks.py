"""Adds a driver's break to a route, or drops one. A break is taken where the bus became empty, or at a charger.

A *work period* lasts from the pull-out or the end of a break until the next break or the pull-in. The node of a break
at a charger is that of the plain charge plus the number of chargers.
"""

from math import inf

from drtopt.problems.array_types import Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import EPS, NO_PLUG, Arrays
from .charges import NO_NODE, add_charge, has_place_after, replace_charge_or_break
from .off_periods import may_span_off_period
from .route_cost import evaluate
from .state import LACKS_A_BREAK, MOST_CHARGES_AND_BREAKS, State, insert_stop, uniform
from .windows import lead_in

WITHOUT_CHARGE_CHANCE = 0.3  # that a break at a charger is tried as a break on the spot
LAST_RESORT = 1e5  # added to the score of a place for a break
NOISE_MINUTES = 30  # the most that is added to that score at random


@inline_kernel
def _least_work(stops: Records, begins: int, ends: int) -> float:
    """The least minutes of a work period, from its first stop to the start of the stop at ``ends``."""
    first, last = stops[begins], stops[ends]
    return max(last["early"] - first["late"], last["clock"] - first["clock"]) + lead_in(stops, begins)


@inline_kernel
def work_period_around(legs: Records, last_leg: int, at: int) -> tuple[int, int]:
    """The positions of (the first stop, the closing break or pull-in) of the work period that goes on after ``at``."""
    begins = 0
    for leg in legs[:last_leg]:
        if leg["is_break"]:
            if leg["position"] > at:
                return begins, leg["position"]
            begins = leg["position"] + 1
    return begins, legs[last_leg]["position"]


@inline_kernel
def _score_of_break(net: Arrays, state: State, row: int, at: int) -> float:
    """How good a break after a position would be, or at it if that is a charge. Lower is better; inf if it cannot be.

    The work before the break must be within the limit. Best is a break that leaves the work after it within it too.
    """
    settings, bus, stops = net.settings[0], state.buses[row], state.stops[row]
    vehicle, limit, stop, after = net.classes[bus["vehicle_class"]], settings["longest_work"], stops[at], stops[at + 1]
    is_charge = settings["first_charger"] <= stop["node"] < settings["first_charger"] + len(net.plugs)
    has_room = bus["charges_and_breaks"] < MOST_CHARGES_AND_BREAKS
    if not is_charge and not (has_room and has_place_after(net, vehicle, stops, bus["size"], at)):
        return inf
    break_minutes = net.nodes[settings["break_node"]]["service"]
    until_break = 0.0 if is_charge else stop["service"]  # from the start of the stop
    added = max(break_minutes - stop["service"], 0.0) if is_charge else break_minutes
    if stop["early"] + after["clock"] - stop["clock"] + added > after["late"] + EPS:
        return inf
    begins, ends = work_period_around(state.legs[row], bus["charges_and_breaks"], at)
    due = vehicle["break_by"] if begins == 0 else inf
    if _least_work(stops, begins, at) + until_break > limit + EPS or stop["early"] + until_break > due + EPS:
        return inf
    excess = max(_least_work(stops, begins, ends) - limit, stops[ends]["early"] - due)
    work_after = _least_work(stops, at + 1, ends)
    # Work periods that are each short enough can still compete for the same slack, so splitting one may help.
    score = (0.0 if excess > EPS else LAST_RESORT - excess) + (work_after if work_after > limit + EPS else 0.0)
    is_free = may_span_off_period(net, vehicle, stop, after)  # the bus must stand then anyway
    return score + NOISE_MINUTES * uniform(state) - is_free * (limit + NOISE_MINUTES)


@kernel
def _add_break(net: Arrays, state: State, row: int) -> bool:
    """Split a work period that is too long, and say whether there was a place to do so."""
    settings, size, stops = net.settings[0], state.buses[row]["size"], state.stops[row]
    best, best_at = inf, -1
    for at in range(1, size - 1):
        score = _score_of_break(net, state, row, at)
        if score < best:
            best, best_at = score, at
    if best_at < 0 or size == len(stops):
        return False
    if stops[best_at]["node"] >= settings["first_charger"]:
        stops[best_at]["node"] += len(net.plugs)
    else:
        insert_stop(state, row, best_at, settings["break_node"])
    evaluate(net, state, row)
    return True


@kernel
def _charge_in_a_break(net: Arrays, state: State, row: int, most: float) -> bool:
    """Move one break on the spot to a charger, as does most for the battery, if that costs less than ``most``."""
    break_node, bus, stops = net.settings[0]["break_node"], state.buses[row], state.stops[row]
    best = (bus["shortfall"] - 1 if bus["shortfall"] > 1 else EPS, inf)  # the (shortfall, cost) to beat
    best_at, best_node, cost_before = -1, NO_NODE, bus["cost"]
    for at in range(1, bus["size"] - 1):
        if stops[at]["node"] == break_node:
            for node in range(break_node - len(net.plugs), break_node):
                stops[at]["node"] = node
                evaluate(net, state, row)
                if (bus["shortfall"], bus["cost"]) < best and bus["cost"] - cost_before < most:
                    best, best_at, best_node = (bus["shortfall"], bus["cost"]), at, node
            stops[at]["node"] = break_node
    if best_at >= 0:
        stops[best_at]["node"] = best_node
    evaluate(net, state, row)
    return best_at >= 0


@kernel
def add_charges_and_breaks(net: Arrays, state: State, row: int, most: float) -> bool:
    """Add breaks and charges while they help and the route costs less than ``most``. Says if it is then feasible."""
    bus, has_breaks = state.buses[row], net.settings[0]["break_node"] >= 0
    while 0 < bus["shortfall"] < inf:
        budget = most - bus["cost"]
        if bus["shortfall"] >= LACKS_A_BREAK:
            helps = _add_break(net, state, row)
        else:
            helps = (has_breaks and _charge_in_a_break(net, state, row, budget)) or add_charge(net, state, row, budget)
        if not helps:
            break
    return bus["shortfall"] == 0


@kernel
def drop_needless_breaks(net: Arrays, state: State, row: int) -> None:
    """Take out of a feasible route the breaks that it can do without. One at a charger becomes a plain charge."""
    settings, bus, stops, legs = net.settings[0], state.buses[row], state.stops[row], state.legs[row]
    for number in range(bus["charges_and_breaks"] - 1, -1, -1):
        if not legs[number]["is_break"]:
            continue
        at, is_on_the_spot = legs[number]["position"], legs[number]["charger"] == NO_PLUG
        begins = work_period_around(legs, bus["charges_and_breaks"], at - 1)[0]
        ends = work_period_around(legs, bus["charges_and_breaks"], at)[1]
        may_be_needless = _least_work(stops, begins, ends) - (stops[at]["service"] + EPS) <= settings["longest_work"]
        instead = NO_NODE if is_on_the_spot else stops[at]["node"] - len(net.plugs)
        if may_be_needless and replace_charge_or_break(net, state, row, at, instead):
            continue
        if not is_on_the_spot and at > 1 and uniform(state) < WITHOUT_CHARGE_CHANCE:
            replace_charge_or_break(net, state, row, at, settings["break_node"])
