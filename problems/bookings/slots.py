"""Finds the cheapest *slot* for a booking: the two positions in a route after which its party boards and alights.

The earliest and latest times of a route's stops rule out most slots at once. Only a slot that beats the best so far is
tested against the rides that it lengthens, the driver's limit on work and the battery. These tests are estimates:
``route_cost.evaluate`` has the last word.

A stop's ``clock`` is the minutes of driving and service since the pull-out, without any waiting. Its *offset* is its
time less its clock, and only waiting makes it grow along a route. A booking's windows therefore give two bounds:

    the offset of every stop before the booking <= offsets[0],   that of every stop after it >= offsets[1]
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from drtopt.problems.array_types import Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import EPS, Arrays
from .breaks import work_period_around
from .crowds import may_take_turn, search_crowds
from .doors import uncounted_minutes
from .drives import drive
from .energy import shortfall
from .positions import Slot
from .pull_ins import further_waiting_cost
from .risk import added_risk, ready_minute
from .route_cost import crowding, further_cost
from .state import TRIAL_ROW, State, first_late_enough, uniform
from .windows import lead_in


class Request(NamedTuple):
    """The booking to insert, with the latest times and the longest ride that its own limits allow."""

    booking: int
    last_pickup: float
    last_dropoff: float
    longest_ride: float


class Ride(NamedTuple):
    """The booking's party aboard a bus, from its pickup after the stop at position ``first`` to the node ``here``."""

    first: int
    to_pickup: float  # minutes from the start of the stop at `first` to the pickup
    boards: float  # the earliest pickup
    boards_by: float  # the latest pickup that keeps the next stop on time
    here: int
    ready: float  # the earliest that the bus can leave `here`
    aboard: float  # minutes from the start of the pickup until then, without waiting
    pickup_minutes: float  # added to the route by the pickup, once the bus has gone on to another stop
    cost: float  # added to the route so far
    km: float  # likewise


class Detour(NamedTuple):
    """What a pickup and a drop-off add to a route. ``cost`` leaves out wages, and is inf if a time limit is broken."""

    cost: float
    km: float
    dropoff_minutes: float  # added to the route besides the ride's `pickup_minutes`
    offsets: tuple[float, float]  # the two bounds at the top of this file


@inline_kernel
def _board(net: Arrays, vehicle: Records, stops: Records, first: int, request: Request, cost: float) -> Ride:
    """Pick the party up after the stop at ``first``. ``cost`` is what using this bus adds anyway."""
    settings, before, node = net.settings[0], stops[first], 2 * request.booking
    place = stops[first - (before["node"] == settings["break_node"])]["node"]  # a break is taken at the stop before it
    minutes, km, drive_cost = drive(net, vehicle, place, node)
    minutes += before["service"] + (settings["layover"] if first and not before["parties"] else 0.0)
    boards, service = max(net.nodes[node]["early"], before["early"] + minutes), net.nodes[node]["service"]
    ready = boards + service
    return Ride(first, minutes, boards, request.last_pickup, node, ready, service, 0.0, cost + drive_cost, km)


@inline_kernel
def _ride_on(net: Arrays, vehicle: Records, stops: Records, position: int, ride: Ride) -> Ride:
    """Keep the party aboard through the route's next stop, which is at ``position``."""
    before, stop, layover = stops[position - 1], stops[position], net.settings[0]["layover"]
    boards_by, added, cost, km = ride.boards_by, ride.pickup_minutes, ride.cost, ride.km
    if position == ride.first + 1:  # the drive from the pickup replaces that from the stop before
        minutes, drive_km, drive_cost = drive(net, vehicle, ride.here, stop["node"])
        minutes += net.nodes[ride.here]["service"]
        cost, km = cost + drive_cost - before["cost"], km + drive_km - stop["km"] + before["km"]
        added = ride.to_pickup + minutes - stop["clock"] + before["clock"]
        begins, aboard, boards_by = ride.boards, 0.0, min(boards_by, stop["late"] - minutes + EPS)
    else:
        minutes = stop["clock"] - before["clock"]
        begins, aboard = ride.ready - before["service"], ride.aboard - before["service"]
        if before["parties"] == 0:  # two trips become one, with no layover between
            minutes, added = minutes - layover, added - layover
    ready, aboard = max(stop["early"], begins + minutes) + stop["service"], aboard + minutes + stop["service"]
    here: Any = np.int64(stop["node"])  # as wide as in `_board`, since numba needs one type of Ride
    return Ride(ride.first, ride.to_pickup, ride.boards, boards_by, here, ready, aboard, added, cost, km)


@inline_kernel
def _alight(net: Arrays, vehicle: Records, stops: Records, second: int, request: Request, ride: Ride) -> Detour:
    """Set the party down after the stop at ``second``, and drive on to the next stop."""
    settings, before, after, node = net.settings[0], stops[second], stops[second + 1], 2 * request.booking + 1
    dropoff, first_depot, impossible = net.nodes[node], 2 * settings["bookings"], Detour(inf, 0.0, 0.0, (0.0, 0.0))
    if after["late"] < dropoff["early"]:
        return impossible
    minutes_to, km_to, cost_to = drive(net, vehicle, ride.here, node)
    alights = max(dropoff["early"], ride.ready + minutes_to)
    if alights > request.last_dropoff or max(ride.aboard + minutes_to, alights - ride.boards_by) > request.longest_ride:
        return impossible
    is_break = after["node"] == settings["break_node"]
    target = stops[second + 1 + is_break]
    onward, km_on, cost_on = drive(net, vehicle, node, target["node"])
    if is_break:  # the break moves to the drop-off, so the drive after it changes
        onward -= lead_in(stops, second + 2) - (settings["layover"] if target["node"] < first_depot else 0.0)
        km_on, cost_on = km_on - target["km"] + after["km"], cost_on - after["cost"]
    begins_trip = not before["parties"] and after["node"] < first_depot
    onward += dropoff["service"] + (settings["layover"] if begins_trip else 0.0)
    if alights + onward > after["late"] + EPS:
        return impossible
    since_before = ride.to_pickup + ride.aboard if second == ride.first else before["service"]
    alights_by = min(request.last_dropoff, after["late"] - onward)
    leaves_by = min(ride.boards_by, alights_by - ride.aboard - minutes_to) - ride.to_pickup
    return Detour(
        ride.cost + cost_to + cost_on - before["cost"],
        ride.km + km_to + km_on - after["km"] + before["km"],
        since_before + minutes_to + onward - after["clock"] + before["clock"],
        (leaves_by - stops[ride.first]["clock"], alights + onward - after["clock"]),
    )


@inline_kernel
def _rides_hold(net: Arrays, stops: Records, second: int, ride: Ride, detour: Detour) -> bool:
    """Whether the other parties aboard keep their ride limits with the minutes that the two new stops add."""
    at, aboard = ride.first, stops[second]["parties"]  # `aboard` counts those who are still to alight after `second`
    while at < second or aboard:
        at += 1
        stop = stops[at]
        boarded = stop["other_end"]
        if boarded < at and boarded <= second:  # the drop-off of a party that shares the ride
            more = ride.pickup_minutes if boarded <= ride.first else 0.0
            more += detour.dropoff_minutes if at > second else 0.0
            excess = stop["clock"] - stops[boarded]["clock"] + more - net.nodes[stop["node"]]["longest_ride"] - EPS
            if excess > 0 and not (
                net.settings[0]["shares_doors"] and excess <= uncounted_minutes(net, stops, boarded, at)
            ):
                return False
            aboard -= at > second
    return True


@inline_kernel
def _block_holds(vehicle: Records, stops: Records, size: int, ride: Ride, detour: Detour) -> bool:
    """Whether the time from the pull-out to the pull-in stays within the longest block."""
    home = stops[size - 1]
    leaves, returns = min(stops[0]["late"], detour.offsets[0]), max(home["early"], detour.offsets[1] + home["clock"])
    driving = home["clock"] + ride.pickup_minutes + detour.dropoff_minutes
    return bool(max(returns - leaves, driving) <= vehicle["longest_block"] + EPS)


@inline_kernel
def _work_holds(net: Arrays, state: State, row: int, first: int, minutes: float, offsets: tuple[float, float]) -> bool:
    """Whether the driver's work between two breaks stays within its limit with ``minutes`` more after ``first``."""
    bus, stops = state.buses[row], state.stops[row]
    begins, ends = work_period_around(state.legs[row], bus["charges_and_breaks"], first)
    a, b = stops[begins], stops[ends]
    leaves = min(a["late"], offsets[0] + a["clock"]) - lead_in(stops, begins)
    arrives = max(b["early"], offsets[1] + b["clock"])
    least = max(arrives - leaves, b["clock"] - a["clock"] + lead_in(stops, begins) + minutes)
    return least <= net.settings[0]["longest_work"] + EPS and (
        begins > 0 or arrives <= net.classes[bus["vehicle_class"]]["break_by"]
    )


@inline_kernel
def _battery_holds(net: Arrays, state: State, row: int, first: int, minutes: float, detour: Detour) -> bool:
    """Whether the route's present charges suffice with the detour after ``first``. Tried on a copy of its legs."""
    bus, stops, own, trial = state.buses[row], state.stops[row], state.legs[row], state.legs[-TRIAL_ROW]
    vehicle, within = net.classes[bus["vehicle_class"]], 0  # `within` becomes the leg that has the detour
    for number in range(bus["charges_and_breaks"] + 1):
        trial[number] = own[number]
        within += own[number]["position"] <= first
    leg = trial[within]
    leg["kwh"] += detour.km * vehicle["kwh_per_km"]
    leg["minutes"] += minutes
    leg["early"] = max(leg["early"], detour.offsets[1] + stops[leg["position"]]["clock"])
    if within:
        before = trial[within - 1]
        before["late"] = min(before["late"], detour.offsets[0] + stops[before["position"]]["clock"])
    return (
        shortfall(net, vehicle, trial[: bus["charges_and_breaks"] + 1], stops[0]["early"], bus["extra_reserve"])[0] == 0
    )


@inline_kernel
def _work_and_battery_hold(net: Arrays, state: State, row: int, first: int, minutes: float, detour: Detour) -> bool:
    """Whether the route can take the detour without a further break or charge."""
    if net.settings[0]["break_node"] >= 0 and not _work_holds(net, state, row, first, minutes, detour.offsets):
        return False
    is_electric = net.classes[state.buses[row]["vehicle_class"]]["electric"]
    return not is_electric or _battery_holds(net, state, row, first, minutes, detour)


@inline_kernel
def _has_time_for(net: Arrays, stops: Records, after: int, node: Records) -> bool:
    """Whether the slack after a position covers at least the node's service. That needs no drive to be looked up."""
    before, following = stops[after], stops[after + 1]
    slack = following["late"] - before["early"] - (following["clock"] - before["clock"])
    saving = net.settings[0]["shortcut"] + net.settings[0]["layover"]  # two trips may become one
    return bool(slack + saving + EPS >= node["service"])


@inline_kernel
def _pickup_fits(net: Arrays, vehicle: Records, stops: Records, ride: Ride, most: float) -> bool:
    """Whether the pickup by itself keeps the next stop on time, and adds less than ``most``.

    The drop-off can only add to both, unless the way by it is a shortcut. So most positions need no further look.
    """
    settings, before, following = net.settings[0], stops[ride.first], stops[ride.first + 1]
    if settings["shortcut"] > net.nodes[ride.here + 1]["service"] + EPS or following["node"] == settings["break_node"]:
        return True
    minutes, _, cost = drive(net, vehicle, ride.here, following["node"])
    return bool((ride.ready + minutes <= following["late"] + EPS) & (ride.cost + cost - before["cost"] < most))


@inline_kernel
def _may_alight(net: Arrays, stops: Records, second: int, booking: int, ride: Ride) -> bool:
    """``may_take_turn`` for the drop-off. Straight after its own pickup it follows no turn, as after the pull-out."""
    node = 2 * booking + 1
    alights = ride.ready + drive(net, net.classes[0], ride.here, node)[0]
    return may_take_turn(net, stops, second if second > ride.first else 0, node, alights)


@inline_kernel
def _search_route(
    net: Arrays, state: State, row: int, request: Request, blink: float, best: Slot, needs_charge: Slot
) -> tuple[Slot, Slot]:
    """``best`` and ``needs_charge`` as in ``cheapest_slots``, after a look at every slot of one more route."""
    settings, bus, stops, booking = net.settings[0], state.buses[row], state.stops[row], request.booking
    size, vehicle = bus["size"], net.classes[bus["vehicle_class"]]
    pickup, dropoff = net.nodes[2 * booking], net.nodes[2 * booking + 1]
    bus_cost = net.assignment_costs[booking, bus["vehicle_class"]]
    bus_cost += crowding(state, bus["bookings"] + 1) - crowding(state, bus["bookings"])
    # The most seats and wheelchair places that others may take up, for the party to fit.
    seats = vehicle["seats"] - pickup["load"] - pickup["chairs"] * vehicle["extra_chair_seats"]
    chairs = vehicle["chairs"] - pickup["chairs"]
    first_in_time = first_late_enough(stops, size, pickup["early"] + pickup["service"] - EPS) - 1
    for first in range(max(first_in_time, vehicle["fixed_stops"]), size - 1):
        before = stops[first]
        if before["early"] + before["service"] > request.last_pickup:
            break
        if before["load"] > seats or before["chairs"] > chairs or not _has_time_for(net, stops, first, pickup):
            continue
        ride = _board(net, vehicle, stops, first, request, bus_cost)
        if ride.boards > request.last_pickup or not _pickup_fits(net, vehicle, stops, ride, best.cost):
            continue
        if settings["shares_doors"] and not may_take_turn(net, stops, first, 2 * booking, ride.boards):
            continue
        for second in range(first, size - 1):
            if second > first:
                ride, stop = _ride_on(net, vehicle, stops, second, ride), stops[second]
                costs_too_much = second == first + 1 and ride.cost >= best.cost and not vehicle["per_minute"]
                is_full = stop["load"] > seats or stop["chairs"] > chairs
                is_late = ride.boards > ride.boards_by or ride.ready > request.last_dropoff
                must_be_empty = ride.here >= 2 * settings["bookings"]  # at a charge or break
                if costs_too_much or is_full or is_late or must_be_empty or ride.aboard > request.longest_ride:
                    break
                if not _has_time_for(net, stops, second, dropoff):
                    continue
            detour = _alight(net, vehicle, stops, second, request, ride)
            if detour.cost >= best.cost or not _rides_hold(net, stops, second, ride, detour):
                continue
            cost, minutes = detour.cost, ride.pickup_minutes + detour.dropoff_minutes
            if vehicle["per_minute"]:
                cost += vehicle["per_minute"] * minutes
                cost += further_waiting_cost(net, state, row, booking, first, second, detour.offsets, minutes)
            if not _block_holds(vehicle, stops, size, ride, detour) or cost >= best.cost or uniform(state) < blink:
                continue
            if settings["shares_doors"] and not _may_alight(net, stops, second, booking, ride):
                continue
            if (
                settings["ride_per_minute"]
                or settings["late_minute_cost"]
                or len(net.own_terms)
                or vehicle["off_periods"]
            ):
                cost += further_cost(net, state, row, booking, first, second)
                if cost >= best.cost:
                    continue
            if settings["spread"]:
                cost += _risk_cost(net, state, row, booking, second, ride, best.cost - cost)
                if cost >= best.cost:
                    continue
            if _work_and_battery_hold(net, state, row, first, minutes, detour):
                best = Slot(cost, row, first, second)
            elif cost < needs_charge.cost:
                is_shared = before["parties"] > 0 or second > first
                if not (is_shared and bus["no_sharing_in"] == state.counts[0]["insertion"]):
                    needs_charge = Slot(cost, row, first, second)
    return best, needs_charge


@inline_kernel
def _risk_cost(net: Arrays, state: State, row: int, booking: int, second: int, ride: Ride, most: float) -> float:
    """The price of what the slot adds to the chances that this party and the route's others are let down."""
    last_minutes = drive(net, net.classes[0], ride.here, 2 * booking + 1)[0]
    alights = max(ride.ready + last_minutes, net.nodes[2 * booking + 1]["early"])
    ready = ready_minute(net, booking, ride.boards, alights, alights - ride.boards - ride.aboard - last_minutes)
    return added_risk(net, state, row, booking, ride.first, second, ready, most)


@kernel
def cheapest_slots(net: Arrays, state: State, booking: int, most: float, blink: float) -> tuple[Slot, Slot]:
    """(the cheapest slot that adds less than ``most``, a still cheaper one that needs a further charge or break).

    Each slot is passed over with the chance ``blink``, which varies the result.
    """
    counts, pickup, dropoff = state.counts[0], net.nodes[2 * booking], net.nodes[2 * booking + 1]
    direct = drive(net, net.classes[0], 2 * booking, 2 * booking + 1)[0]
    last_pickup = min(pickup["late"], dropoff["late"] - direct - pickup["service"])
    request = Request(booking, last_pickup + EPS, dropoff["late"] + EPS, pickup["longest_ride"] + EPS)
    best = needs_charge = Slot(most, -1, 0, 0)
    for row in range(counts["first"], counts["rows"]):
        bus = state.buses[row]
        has_room = 0 < bus["size"] <= state.stops.shape[1] - 2
        is_candidate = has_room and bus["passed_over_in"] != counts["insertion"]
        if is_candidate and net.assignment_costs[booking, bus["vehicle_class"]] < inf:
            best, needs_charge = _search_route(net, state, row, request, blink, best, needs_charge)
            if pickup["has_crowd"] or dropoff["has_crowd"]:
                best = search_crowds(net, state, row, booking, best)
    return best, needs_charge
