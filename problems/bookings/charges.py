"""Adds a charge to a route, or drops one. Each is tried on a copy of the route's legs before the route changes."""

from math import inf
from typing import NamedTuple

from drtopt.problems.array_types import Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import EPS, Arrays
from .drives import drive
from .energy import shortfall
from .pull_ins import is_at_depot
from .route_cost import evaluate
from .state import BACKUP_ROW, MOST_CHARGES_AND_BREAKS, TRIAL_ROW, State, copy_row, insert_stop, remove_stop, uniform

SHORTFALL_PRICE = 3.0  # of a kWh that is still lacking after a new charge, in costs of the km that it would drive
SKIP_CHANCE = 0.05  # that a place for a charge is passed over, which varies the result
NO_NODE = -1


class Visit(NamedTuple):
    """A detour to a charger between two stops, with the shortest charge."""

    node: int
    cost: float  # added to the route
    early: float  # the earliest start of the charge
    late: float  # the latest
    minutes_in: float  # from the start of the stop before it to the start of the charge
    minutes_out: float  # from then to the start of the next stop
    km_in: float
    km_out: float


@inline_kernel
def has_place_after(net: Arrays, vehicle: Records, stops: Records, size: int, at: int) -> bool:
    """Whether a charge or break can follow a position. Only a bus that starts below full may charge before any trip."""
    settings = net.settings[0]
    is_free = max(stops[at]["node"], stops[at + 1]["node"]) < settings["first_charger"] and stops[at]["parties"] == 0
    is_too_early = at < vehicle["fixed_stops"] or (at == 0 and vehicle["initial"] >= vehicle["full"])
    is_too_late = at >= size - 2 and not settings["allows_final_charge_or_break"]
    return bool(is_free and not is_too_early and not is_too_late)


@inline_kernel
def _pulls_in_after(state: State, row: int, at: int) -> bool:
    found = False
    for position in state.pull_ins[row, : state.buses[row]["pull_ins"]]:
        found |= position == at
    return found


@inline_kernel
def _visit(net: Arrays, state: State, row: int, at: int, node: int) -> Visit:
    """The detour to a charger's node after a position."""
    settings, vehicle = net.settings[0], net.classes[state.buses[row]["vehicle_class"]]
    before, after, least = state.stops[row, at], state.stops[row, at + 1], settings["plug_in"] + settings["min_charge"]
    minutes_in, km_in, cost_in = drive(net, vehicle, before["node"], node)
    minutes_out, km_out, cost_out = drive(net, vehicle, node, after["node"])
    minutes_in, minutes_out = minutes_in + before["service"], minutes_out + least + settings["layover"]
    cost = cost_in + cost_out - before["cost"]
    if vehicle["per_minute"]:
        wage = vehicle["per_minute"] * max(after["early"] - before["late"] - minutes_in - minutes_out + least, 0.0)
        if _pulls_in_after(state, row, at):  # it drives to its depot anyway, and elsewhere its wait is paid
            cost = 0.0 if is_at_depot(net, vehicle, node) else cost + wage
        elif is_at_depot(net, vehicle, node):
            cost -= wage
    early, late = before["early"] + minutes_in, after["late"] - minutes_out
    return Visit(node, cost, early, late, minutes_in, minutes_out, km_in, km_out)


@inline_kernel
def _shortfall_with(net: Arrays, state: State, row: int, at: int, within: int, visit: Visit) -> float:
    """The kWh that a route would lack with a visit after the position ``at``, which splits the leg ``within``."""
    settings, bus, stops = net.settings[0], state.buses[row], state.stops[row]
    vehicle, own, trial = net.classes[bus["vehicle_class"]], state.legs[row], state.legs[-TRIAL_ROW]
    for number in range(bus["charges_and_breaks"] + 1):
        trial[number + (number >= within)] = own[number]
    begin, end = stops[own[within - 1]["position"] if within else 0], stops[own[within]["position"]]
    before, after, to_it, from_it = stops[at], stops[at + 1], trial[within], trial[within + 1]
    to_it["charger"], to_it["early"], to_it["late"] = visit.node - settings["first_charger"], visit.early, visit.late
    to_it["service"], to_it["is_break"] = settings["plug_in"] + settings["min_charge"], 0
    to_it["kwh"] = (before["km"] - begin["km"] + visit.km_in) * vehicle["kwh_per_km"]
    from_it["kwh"] = (end["km"] - after["km"] + visit.km_out) * vehicle["kwh_per_km"]
    to_it["minutes"] = before["clock"] - begin["clock"] + visit.minutes_in
    from_it["minutes"] = end["clock"] - after["clock"] + visit.minutes_out
    if within:
        trial[within - 1]["late"] = min(trial[within - 1]["late"], visit.late - to_it["minutes"])
    return shortfall(net, vehicle, trial[: bus["charges_and_breaks"] + 2], stops[0]["early"], bus["extra_reserve"])[0]


@kernel
def add_charge(net: Arrays, state: State, row: int, most: float) -> bool:
    """Add the charge that does most for the battery at the least cost, if one helps and costs less than ``most``."""
    first_charger, bus, stops = net.settings[0]["first_charger"], state.buses[row], state.stops[row]
    vehicle = net.classes[bus["vehicle_class"]]
    if bus["charges_and_breaks"] == MOST_CHARGES_AND_BREAKS or bus["size"] == len(stops):
        return False
    per_kwh = SHORTFALL_PRICE * max(vehicle["per_km"], EPS) / max(vehicle["kwh_per_km"], EPS)
    best, best_at, best_node, within = inf, -1, NO_NODE, 0
    for at in range(bus["size"] - 1):
        within += state.legs[row, within]["position"] == at
        if not has_place_after(net, vehicle, stops, bus["size"], at):
            continue
        for node in range(first_charger, first_charger + len(net.plugs)):
            visit = _visit(net, state, row, at, node)
            if visit.early > visit.late or visit.cost >= min(best, most) or uniform(state) < SKIP_CHANCE:
                continue
            lacking = _shortfall_with(net, state, row, at, within, visit)
            score = visit.cost + (per_kwh * (lacking + 1) if lacking else 0.0)
            helps = lacking == 0 or lacking < bus["shortfall"] - 1
            if helps and score < best:
                best, best_at, best_node = score, at, node
    if best_at >= 0:
        insert_stop(state, row, best_at, best_node)
        evaluate(net, state, row)
    return best_at >= 0


@kernel
def dearest_needless_charge(net: Arrays, state: State, row: int) -> tuple[float, int]:
    """(the cost of its detour, its position), among the charges that the battery can do without; else (0, -1)."""
    settings, bus, stops = net.settings[0], state.buses[row], state.stops[row]
    vehicle, own, trial = net.classes[bus["vehicle_class"]], state.legs[row], state.legs[-TRIAL_ROW]
    count, best, best_at = bus["charges_and_breaks"], -EPS, -1
    for charge in range(count):
        if own[charge]["is_break"]:
            continue
        at = own[charge]["position"]
        before, after = stops[at - 1], stops[at + 1]
        minutes, km, cost = drive(net, vehicle, before["node"], after["node"])
        saving = before["cost"] + stops[at]["cost"] - cost
        if saving <= best:
            continue
        for number in range(count):  # join the two legs on either side of it
            trial[number] = own[number + (number >= charge)]
        trial[charge]["kwh"] += own[charge]["kwh"] + (km - after["km"] + before["km"]) * vehicle["kwh_per_km"]
        gap = before["service"] + minutes + settings["layover"]
        trial[charge]["minutes"] += own[charge]["minutes"] + gap - after["clock"] + before["clock"]
        if shortfall(net, vehicle, trial[:count], stops[0]["early"], bus["extra_reserve"])[0] > 0:
            continue
        best, best_at = saving, at
    return max(best, 0.0), best_at


@kernel
def drop_needless_charges(net: Arrays, state: State, row: int) -> None:
    """Take out of a feasible route the charges that it can do without, the dearest first."""
    bus = state.buses[row]
    while bus["charges_and_breaks"] and net.classes[bus["vehicle_class"]]["electric"]:
        position = dearest_needless_charge(net, state, row)[1]
        if position < 0 or not replace_charge_or_break(net, state, row, position, NO_NODE):
            return


@kernel
def replace_charge_or_break(net: Arrays, state: State, row: int, at: int, node: int) -> bool:
    """Put another node, or NO_NODE, in its place, if the route is then feasible and costs no more."""
    bus, backup = state.buses[row], len(state.buses) - BACKUP_ROW
    copy_row(state, row, backup)
    if node == NO_NODE:
        remove_stop(state, row, at)
    else:
        state.stops[row, at]["node"] = node
    if evaluate(net, state, row) and bus["cost"] <= state.buses[backup]["cost"] + EPS:
        return True
    copy_row(state, backup, row)
    return False
