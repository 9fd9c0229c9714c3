"""Adds a charge to a route, or drops one. Each is tried on a copy of the route's stretches before the route changes."""

from math import inf

from drtopt.problems.array_types import Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import EPS, Arrays
from .drives import drive
from .energy import shortfall
from .pull_ins import is_at_depot
from .route_cost import evaluate
from .state import MOST_HALTS, State, copy_row, put, take, uniform

SHORTFALL_PRICE = 3.0  # of a kWh that is still lacking after a new charge, in costs of the km that it would drive
SKIP = 0.05  # the chance that a place for a charge is passed over


@inline_kernel
def is_gap(net: Arrays, option: Records, stops: Records, size: int, at: int) -> bool:
    """Whether a halt can follow this position. Only a bus that does not start full may charge before its first trip."""
    settings = net.settings[0]
    is_free = max(stops[at]["node"], stops[at + 1]["node"]) < settings["first_charger"] and stops[at]["parties"] == 0
    is_inside = (at > 0 or option["initial"] < option["full"]) and (at < size - 2 or settings["halts_last"])
    return bool(is_free and is_inside and at >= option["head"])


@inline_kernel
def _pulls_in_after(state: State, row: int, at: int) -> bool:
    found = False
    for position in state.pull_ins[row, : state.buses[row]["pull_ins"]]:
        found |= position == at
    return found


@kernel
def add_charge(net: Arrays, state: State, row: int, most: float) -> bool:
    """Add the charge that does most for the battery at the least cost, if one helps and costs less than ``most``."""
    settings, bus, stops = net.settings[0], state.buses[row], state.stops[row]
    option, count = net.options[bus["option"]], bus["halts"]
    if count == MOST_HALTS or bus["size"] == len(stops):
        return False
    own, trial, least = state.stretches[row], state.stretches[-1], settings["plug_in"] + settings["min_charge"]
    per_kwh = SHORTFALL_PRICE * max(option["per_km"], EPS) / max(option["kwh_per_km"], EPS)
    best, best_at, best_node, within = inf, -1, -1, 0
    for at in range(bus["size"] - 1):
        within += own[within]["position"] == at
        if not is_gap(net, option, stops, bus["size"], at):
            continue
        a, b = stops[at], stops[at + 1]
        first, last = stops[own[within - 1]["position"] if within else 0], stops[own[within]["position"]]
        for node in range(settings["first_charger"], settings["first_charger"] + len(net.plugs)):
            minutes_in, km_in, cost_in = drive(net, option, a["node"], node)
            minutes_out, km_out, cost_out = drive(net, option, node, b["node"])
            minutes_in, minutes_out = minutes_in + a["service"], minutes_out + least + settings["layover"]
            early, late, cost = a["early"] + minutes_in, b["late"] - minutes_out, cost_in + cost_out - a["cost"]
            if option["per_minute"]:
                wage = option["per_minute"] * max(b["early"] - a["late"] - minutes_in - minutes_out + least, 0.0)
                if _pulls_in_after(state, row, at):  # it drives to its depot anyway, and elsewhere its wait is paid
                    cost = 0.0 if is_at_depot(net, option, node) else cost + wage
                elif is_at_depot(net, option, node):
                    cost -= wage
            if early > late or cost >= min(best, most) or uniform(state) < SKIP:
                continue
            for number in range(count + 1):
                trial[number + (number >= within)] = own[number]
            new, rest = trial[within], trial[within + 1]
            new["charger"], new["early"], new["late"] = node - settings["first_charger"], early, late
            new["service"], new["rests"] = least, 0
            new["kwh"] = (a["km"] - first["km"] + km_in) * option["kwh_per_km"]
            rest["kwh"] = (last["km"] - b["km"] + km_out) * option["kwh_per_km"]
            new["minutes"] = a["clock"] - first["clock"] + minutes_in
            rest["minutes"] = last["clock"] - b["clock"] + minutes_out
            if within:
                trial[within - 1]["late"] = min(trial[within - 1]["late"], late - new["minutes"])
            short, _ = shortfall(net, option, trial[: count + 2], stops[0]["early"], bus["keep"])
            score = cost + (per_kwh * (short + 1) if short else 0.0)
            if (short == 0 or short < bus["short"] - 1) and score < best:
                best, best_at, best_node = score, at, node
    if best_at >= 0:
        put(state, row, best_at, best_node)
        evaluate(net, state, row)
    return best_at >= 0


@kernel
def dearest_charge(net: Arrays, state: State, row: int) -> tuple[float, int]:
    """(the cost of its detour, its position), among those that the battery can do without; -1 for none."""
    settings, bus, stops = net.settings[0], state.buses[row], state.stops[row]
    option, own, trial = net.options[bus["option"]], state.stretches[row], state.stretches[-1]
    best, best_at = -EPS, -1
    for charge in range(bus["halts"]):
        if own[charge]["rests"]:
            continue
        at = own[charge]["position"]
        a, b = stops[at - 1], stops[at + 1]
        minutes, km, cost = drive(net, option, a["node"], b["node"])
        saving = a["cost"] + stops[at]["cost"] - cost
        if saving <= best:
            continue
        for number in range(bus["halts"]):
            trial[number] = own[number + (number >= charge)]
        trial[charge]["kwh"] += own[charge]["kwh"] + (km - b["km"] + a["km"]) * option["kwh_per_km"]
        gap = a["service"] + minutes + settings["layover"]
        trial[charge]["minutes"] += own[charge]["minutes"] + gap - b["clock"] + a["clock"]
        if shortfall(net, option, trial[: bus["halts"]], stops[0]["early"], bus["keep"])[0] > 0:
            continue
        best, best_at = saving, at
    return max(best, 0.0), best_at


@kernel
def drop_needless_charges(net: Arrays, state: State, row: int) -> None:
    """Of a route that holds."""
    while state.buses[row]["halts"] and net.options[state.buses[row]["option"]]["electric"]:
        position = dearest_charge(net, state, row)[1]
        if position < 0 or not change_halt(net, state, row, position, -1):
            return


@kernel
def change_halt(net: Arrays, state: State, row: int, at: int, node: int) -> bool:
    """Replace a halt by another node, or drop it for -1, if the route then holds and costs no more."""
    bus, spare = state.buses[row], len(state.buses) - 2
    copy_row(state, row, spare)
    if node < 0:
        take(state, row, at)
    else:
        state.stops[row, at]["node"] = node
    if evaluate(net, state, row) and bus["cost"] <= state.buses[spare]["cost"] + EPS:
        return True
    copy_row(state, spare, row)
    return False
