"""Fits a route around the periods in which its bus has no driver at work: fixed breaks, and the time between shifts.

An off period is no stop of the route, so a booking can take its place in the order. It is given a *stand*, which is a
position after which the bus is empty: the last that the bus can reach in time. For a break the bus stays there, and
between two shifts it drives to its depot. If the stand is at a charge or a break, that takes place during the period.

A route's own stops keep the times that they would have without the periods, and a copy of them is narrowed.
"""

from math import inf

from drtopt.problems.array_types import Ints, Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import EPS, Arrays
from .drives import drive
from .pull_ins import is_at_depot
from .windows import settle_windows

NO_STAND = -1


@inline_kernel
def _is_charge_or_break(net: Arrays, stops: Records, at: int) -> bool:
    return bool(stops[at]["node"] >= net.settings[0]["first_charger"])


@inline_kernel
def _node_left(net: Arrays, stops: Records, at: int) -> int:
    return stops[at - (stops[at]["node"] == net.settings[0]["break_node"])]["node"]


@kernel
def _minutes_to_depot(net: Arrays, vehicle: Records, stops: Records, at: int) -> float:
    """From a position. It is inf next to a charge elsewhere, as a bus goes to only one place between two trips."""
    if is_at_depot(net, vehicle, stops[at]["node"]):
        return 0.0
    if _is_charge_or_break(net, stops, at + 1) or net.nodes[stops[at]["node"]]["charger"] >= 0:
        return inf
    return drive(net, vehicle, _node_left(net, stops, at), int(vehicle["depot_node"]))[0]


@kernel
def _way_to_stand(net: Arrays, vehicle: Records, stops: Records, at: int, period: Records) -> tuple[int, float]:
    """(the last stop that must come before the period, the minutes from its start until the bus is at the stand)."""
    minutes = _minutes_to_depot(net, vehicle, stops, at) if period["is_at_depot"] else 0.0
    if _is_charge_or_break(net, stops, at):
        return at - 1, stops[at]["clock"] - stops[at - 1]["clock"] + minutes
    return at, stops[at]["service"] + minutes


@kernel
def _last_stand(net: Arrays, vehicle: Records, stops: Records, size: int, first: int, period: Records) -> int:
    """The last stand from the position ``first`` on that the bus can reach by the period's start, or NO_STAND.

    None is just before a charge or break, as a bus goes to only one place between two trips.
    """
    for at in range(size - 2, first - 1, -1):
        if stops[at]["parties"] == 0 and (at == size - 2 or not _is_charge_or_break(net, stops, at + 1)):
            before, minutes = _way_to_stand(net, vehicle, stops, at, period)
            if stops[before]["early"] + minutes <= period["start"] + EPS:
                return at
    return NO_STAND


@kernel
def _drive_by_depot(
    net: Arrays, vehicle: Records, stops: Records, size: int, at: int, moves_break: bool
) -> tuple[float, float]:
    """Lead the drive after a position by the depot. Returns (its further cost, the minutes to the depot)."""
    origin, depot, following = _node_left(net, stops, at), int(vehicle["depot_node"]), stops[at + 1]["node"]
    minutes, km, cost = drive(net, vehicle, origin, following)
    minutes_in, km_in, cost_in = drive(net, vehicle, origin, depot)
    minutes_out, km_out, cost_out = drive(net, vehicle, depot, following)
    if moves_break:
        stops[at]["clock"] += minutes_in
        stops[at]["km"] += km_in
    for later in range(at + 1, size):
        stops[later]["clock"] += minutes_in + minutes_out - minutes
        stops[later]["km"] += km_in + km_out - km
    return cost_in + cost_out - cost, 0.0 if moves_break else minutes_in


@kernel
def _settle(net: Arrays, vehicle: Records, stops: Records, size: int) -> bool:
    for at in range(1, size):
        stop, before = stops[at], stops[at - 1]
        stop["early"] = max(stop["early"], before["early"] + stop["clock"] - before["clock"])
    return settle_windows(net, stops, size, float(vehicle["longest_block"]), inf, net.settings[0]["shares_doors"])


@kernel
def keep_off_periods(
    net: Arrays, vehicle: Records, stops: Records, size: int, stands: Ints
) -> tuple[bool, float, float]:
    """Narrow the times of a timed route's stops, and add its drives to the depot. ``stands`` gets each period's stand.

    That is NO_STAND for a period before the pull-out or after the last pull-in. Returns (whether the route still holds,
    the cost of those drives, the minutes between shifts that no stop at the depot accounts for).
    """
    is_on_road, home = vehicle["fixed_stops"] > 0, stops[size - 1]
    cost = unpaid = 0.0
    # Of the last stand: its position, whether it is at the depot, when its periods end, and the drive to it.
    last, is_in_depot, free, minutes_in = NO_STAND, False, -inf, 0.0
    for number in range(vehicle["off_periods"]):
        period, stands[number] = net.off_periods[vehicle["number"], number], NO_STAND
        if home["early"] <= period["start"] + EPS:
            home["late"] = min(home["late"], period["start"])
        else:
            at = _last_stand(net, vehicle, stops, size, max(int(vehicle["fixed_stops"]), last + 1, 1), period)
            if at == NO_STAND and last == NO_STAND:
                if is_on_road:
                    return False, 0.0, 0.0
                stops[0]["early"] = max(stops[0]["early"], period["end"])
            else:
                if at != NO_STAND:  # else no trip fits between this period and the one before, whose stand it shares
                    before, minutes = _way_to_stand(net, vehicle, stops, at, period)
                    stops[before]["late"] = min(stops[before]["late"], period["start"] - minutes)
                    last, is_in_depot, free, minutes_in = at, is_at_depot(net, vehicle, stops[at]["node"]), -inf, 0.0
                if period["is_at_depot"] and not is_in_depot:
                    arrives = free + _minutes_to_depot(net, vehicle, stops, last)
                    only_drives_home = last == size - 2 and last > vehicle["fixed_stops"]
                    if only_drives_home or not arrives <= period["start"] + EPS:  # no shift is planned for that
                        return False, 0.0, 0.0
                    moves_break = free == -inf and _is_charge_or_break(net, stops, last)
                    detour, minutes_in = _drive_by_depot(net, vehicle, stops, size, last, moves_break)
                    cost, unpaid, is_in_depot = cost + detour, unpaid + period["end"] - period["start"], True
                stand, following = stops[last], stops[last + 1]
                minutes_out = following["clock"] - stand["clock"] - stand["service"] - minutes_in
                following["early"] = max(following["early"], period["end"] + minutes_out)
                stands[number], free = last, period["end"]
        if not _settle(net, vehicle, stops, size):
            return False, 0.0, 0.0
    return True, cost, unpaid


@inline_kernel
def may_span_off_period(net: Arrays, vehicle: Records, before: Records, after: Records) -> bool:
    """Whether two stops' times leave room between them for one of the bus's off periods."""
    spans = False
    for number in range(vehicle["off_periods"]):
        period = net.off_periods[vehicle["number"], number]
        spans |= before["early"] <= period["start"] and period["end"] <= after["late"]
    return spans


@inline_kernel
def back_at_work(net: Arrays, vehicle: Records, minute: float) -> float:
    """The end of the last off period that has begun by that minute; -inf if there is none."""
    end = -inf
    for number in range(vehicle["off_periods"]):
        if net.off_periods[vehicle["number"], number]["start"] < minute:
            end = net.off_periods[vehicle["number"], number]["end"]
    return end
