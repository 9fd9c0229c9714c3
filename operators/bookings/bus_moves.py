"""Changes to whole buses that moving bookings one by one would not reach. Each removes the bookings in its way."""

from math import inf

from drtopt.problems.bookings.arrays import Arrays
from drtopt.problems.bookings.breaks import add_charges_and_breaks
from drtopt.problems.bookings.charges import has_place_after
from drtopt.problems.bookings.removal import mark, remove_marked
from drtopt.problems.bookings.route_cost import evaluate
from drtopt.problems.bookings.state import (
    BACKUP_ROW,
    LACKS_A_BREAK,
    MOST_CHARGES_AND_BREAKS,
    State,
    copy_row,
    first_late_enough,
    insert_stop,
    limits_allow,
    random_below,
    remove_stop,
    touch,
    uniform,
)
from drtopt.problems.jit import kernel

from .choosing import nearest_buses

# How many times `repair` may remove bookings to make time for a charge, after each of the two moves.
REMOVALS_AFTER_SWAP, REMOVALS_AFTER_NEW_CLASS = 2, 12
TRADE_CHANCE = 0.2  # that two buses trade classes even though the limits allow one of them a new class


@kernel
def _mark_around(net: Arrays, state: State, row: int, after: int, reach: int) -> None:
    """Mark the bookings that are aboard after a position, and those with a stop within ``reach`` of that drive."""
    for at in range(1, state.buses[row]["size"] - 1):
        if at <= after < state.stops[row, at]["other_end"] or after - reach < at <= after + reach:
            mark(net, state, row, at)


@kernel
def _mark_for_a_charge(net: Arrays, state: State, row: int) -> None:
    """Mark bookings whose removal would give the battery time to charge, on the first leg that needs a charge."""
    bus, stops = state.buses[row], state.stops[row]
    vehicle = net.classes[bus["vehicle_class"]]
    first, last, level = 0, 0, vehicle["initial"]  # the positions of that leg's two ends
    for leg in state.legs[row, : bus["charges_and_breaks"] + 1]:
        first, last, level = last, leg["position"], level - leg["kwh"]
        if level < vehicle["reserve"]:
            break
        level += leg["charged_kwh"]
    range_km = (vehicle["full"] - vehicle["reserve"]) / vehicle["kwh_per_km"]
    if first and stops[last]["km"] - stops[first]["km"] <= range_km:
        # A full battery would last, so the charge before the leg is too short. Remove the stop before or after it.
        mark(net, state, row, first + 2 * random_below(state, 2) - 1)
    else:  # make room for a new charge, after 50% to 90% of the range
        km = stops[first]["km"] + (0.5 + 0.4 * uniform(state)) * range_km
        while first + 2 < last and stops[first]["km"] < km:
            first += 1
        _mark_around(net, state, row, first, 1)


@kernel
def repair(net: Arrays, state: State, row: int, removals: int) -> bool:
    """Add charges and breaks to a touched route, and say whether that made it feasible.

    Up to ``removals`` times, bookings are removed to make time for a charge.
    """
    while not add_charges_and_breaks(net, state, row, inf):
        if removals == 0 or state.buses[row]["shortfall"] >= LACKS_A_BREAK:
            return False
        removals -= 1
        _mark_for_a_charge(net, state, row)
        remove_marked(net, state, row)
    return True


@kernel
def remove_break(net: Arrays, state: State, row: int, minute: float) -> None:
    """Take out the break nearest to a time, unless the route would then lack more than charges and breaks."""
    bus, nearest, least, backup = state.buses[row], -1, inf, len(state.buses) - BACKUP_ROW
    for leg in state.legs[row, : bus["charges_and_breaks"]]:
        if leg["is_break"] and abs(leg["early"] - minute) < least:
            nearest, least = leg["position"], abs(leg["early"] - minute)
    if nearest >= 0:
        copy_row(state, row, backup)
        remove_stop(state, row, nearest)
        if not evaluate(net, state, row) and bus["shortfall"] == inf:
            copy_row(state, backup, row)


@kernel
def add_spare_charge(net: Arrays, state: State, row: int, minute: float) -> None:
    """Add a charge near a time, at a random charger, if it fits. It may replace another, or let the bus do more."""
    bus, stops, backup = state.buses[row], state.stops[row], len(state.buses) - BACKUP_ROW
    if bus["charges_and_breaks"] == MOST_CHARGES_AND_BREAKS or bus["size"] == len(stops):
        return
    nearest, least = -1, inf
    for at in range(bus["size"] - 1):
        apart = max(stops[at]["early"] - minute, minute - stops[at + 1]["late"])
        if apart < least and has_place_after(net, net.classes[bus["vehicle_class"]], stops, bus["size"], at):
            nearest, least = at, apart
    if nearest >= 0:
        copy_row(state, row, backup)
        insert_stop(state, row, nearest, net.settings[0]["first_charger"] + random_below(state, len(net.plugs)))
        if not evaluate(net, state, row):
            copy_row(state, backup, row)


@kernel
def _tail_must_stay(net: Arrays, state: State, row: int, cut: int) -> bool:
    """Whether a stop from the position ``cut`` on must stay with its bus, as only one on the road can have."""
    bus = state.buses[row]
    if net.classes[bus["vehicle_class"]]["fixed_stops"]:
        for at in range(cut, bus["size"] - 1):
            if net.nodes[state.stops[row, at]["node"]]["stays_on_bus"]:
                return True
    return False


@kernel
def _replace_tail(state: State, row: int, cut: int, donor: int, donor_cut: int) -> None:
    """Replace a route's stops from ``cut`` on by those of the row ``donor`` from ``donor_cut`` on.

    A booking that is aboard at a cut has been marked, and ``remove_marked`` will clear that mark at its drop-off, which
    is then in the other route. So its pickup is dropped here.
    """
    stops, kept = state.stops[row], 1
    for at in range(1, cut):
        if stops[at]["other_end"] < cut:
            stops[kept]["node"] = stops[at]["node"]
            kept += 1
    for at in range(donor_cut, state.buses[donor]["size"]):
        stops[kept]["node"] = state.stops[donor, at]["node"]
        kept += 1
    state.buses[row]["size"] = kept


@kernel
def swap_tails(net: Arrays, state: State, node: int, minute: float) -> bool:
    """Let two buses near a node swap the rest of their days from a minute on. Says whether both are then feasible."""
    buses, most_stops = nearest_buses(net, state, node, minute), state.stops.shape[1]
    if buses < 2:
        return False
    a, b = state.items[0] // most_stops, state.items[1 + int(uniform(state) ** 2 * (buses - 1))] // most_stops
    size_a, size_b = state.buses[a]["size"], state.buses[b]["size"]
    cut_a, cut_b = first_late_enough(state.stops[a], size_a, minute), first_late_enough(state.stops[b], size_b, minute)
    if max(cut_a + size_b - cut_b, cut_b + size_a - cut_a) > most_stops:
        return False
    if _tail_must_stay(net, state, a, cut_a) or _tail_must_stay(net, state, b, cut_b):
        return False
    touch(state, a)
    touch(state, b)
    _mark_around(net, state, a, cut_a - 1, random_below(state, 3))
    _mark_around(net, state, b, cut_b - 1, random_below(state, 3))
    copy_of_a = len(state.buses) - BACKUP_ROW
    copy_row(state, a, copy_of_a)
    _replace_tail(state, a, cut_a, b, cut_b)
    _replace_tail(state, b, cut_b, copy_of_a, cut_a)
    remove_marked(net, state, a)
    remove_marked(net, state, b)
    return repair(net, state, a, REMOVALS_AFTER_SWAP) and repair(net, state, b, REMOVALS_AFTER_SWAP)


@kernel
def change_class(net: Arrays, state: State, row: int) -> bool:
    """Give a bus another vehicle class, or trade with another bus's. Says whether the routes are then feasible.

    A bus that is already on the road keeps its class.
    """
    counts, bus, other = state.counts[0], state.buses[row], row
    old = bus["vehicle_class"]
    new = (old + 1 + random_below(state, len(net.classes) - 1)) % len(net.classes)
    if net.classes[old]["fixed_stops"]:
        return False
    if not limits_allow(net, state, new, row) or uniform(state) < TRADE_CHANCE:
        other = counts["first"] + random_below(state, counts["rows"] - counts["first"])
        new = state.buses[other]["vehicle_class"]
        if not state.buses[other]["size"] or new == old or net.classes[new]["fixed_stops"]:
            return False
        touch(state, other)
        state.buses[other]["vehicle_class"] = old
        remove_marked(net, state, other)  # nothing is marked, but a fuel bus loses its charges
    touch(state, row)
    bus["vehicle_class"] = new
    remove_marked(net, state, row)
    return repair(net, state, row, REMOVALS_AFTER_NEW_CLASS) and repair(net, state, other, REMOVALS_AFTER_NEW_CLASS)
