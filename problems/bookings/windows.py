"""The earliest and latest time of every stop of a route, under time windows, ride limits and limits on work.

Each limit bounds the difference of two times, so the feasible times have a least and a greatest solution. Both are
found exactly, without iterating. A ride limit (a booking's ``max_ride_minutes``) can only push its pickup later, and
that never delays its own drop-off unless the ride is too long even without waiting. So one pass over the pickups, from
the last to the first, settles the earliest times; and likewise the latest.

A *work period* lasts from the pull-out or the end of a break until the next break or the pull-in. It is limited like a
ride, and so is the whole block.
"""

from math import inf

from drtopt.problems.array_types import Ints, Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import EPS, Arrays
from .doors import latest_start, longest_ride, takes_next_turn, waits_end_in_time
from .drives import drive


@inline_kernel
def drive_route(
    net: Arrays, vehicle: Records, stops: Records, size: int, position: Ints, has_doors: bool
) -> tuple[bool, float, int]:
    """Fill in the stops from their nodes, in one pass. Returns (feasible so far, the running cost, the bookings).

    This checks seats, wheelchair places and time windows, and each ride limit as if the bus never waited. It leaves
    ``early`` and ``late`` for ``settle_windows`` to finish. ``position`` is scratch.
    """
    settings = net.settings[0]
    first_depot, layover = 2 * settings["bookings"], settings["layover"]
    stops[0]["node"] = here = int(vehicle["start_node"])
    stops[size - 1]["node"] = vehicle["end_node"]
    early, clock, service, total_km, total_cost = vehicle["opens"], 0.0, 0.0, 0.0, 0.0
    load = chairs = parties = bookings = 0
    stop, feasible = stops[0], True
    stop["early"], stop["clock"], stop["service"], stop["km"] = early, 0.0, 0.0, 0.0
    stop["load"] = stop["chairs"] = stop["parties"] = stop["other_end"] = stop["door"] = 0
    for at in range(1, size):
        stop = stops[at]
        there = int(stop["node"])
        node, booking = net.nodes[there], there >> 1
        stays_put = there == settings["break_node"]
        minutes, km, cost = (0.0, 0.0, 0.0) if stays_put else drive(net, vehicle, here, there)
        stops[at - 1]["cost"] = cost
        begins_later_trip = parties == 0 and at > 1 and there < first_depot
        gap = service + minutes + (layover if begins_later_trip else 0.0)
        waits = node["early"] > early + gap + EPS
        early, clock, service = max(node["early"], early + gap), clock + gap, node["service"]
        total_km, total_cost = total_km + km, total_cost + cost
        load, chairs = load + node["load"] + node["chairs"] * vehicle["extra_chair_seats"], chairs + node["chairs"]
        stop["other_end"], stop["clock"], late = at, clock, node["late"]
        if has_doors:
            is_next_turn = not (minutes or waits) and takes_next_turn(net, stops[at - 1], there)
            stop["door"] = stops[at - 1]["door"] if is_next_turn else at
            late = latest_start(net, there, clock - stops[stop["door"]]["clock"]) if there < first_depot else late
        if there >= first_depot:  # a charge, a break or the pull-in
            feasible &= parties == 0
        elif there & 1:  # a drop-off
            boarded = position[booking]
            stop["other_end"], stops[boarded]["other_end"], parties = boarded, at, parties - 1
            feasible &= clock - stops[boarded]["clock"] <= longest_ride(net, stops, boarded, at, has_doors) + EPS
        else:  # a pickup
            position[booking], parties, bookings = at, parties + 1, bookings + 1
            total_cost += net.assignment_costs[booking, vehicle["number"]]
        feasible &= (load <= vehicle["seats"]) & (chairs <= vehicle["chairs"]) & (early <= late + EPS)
        stop["early"], stop["late"], stop["service"] = early, late, service
        stop["km"], stop["load"], stop["chairs"], stop["parties"] = total_km, load, chairs, parties
        here = here if stays_put else there
    stops[0]["late"], stops[size - 1]["late"] = vehicle["leaves_by"], vehicle["closes"]
    feasible &= (early <= vehicle["closes"] + EPS) & (clock <= vehicle["longest_block"] + EPS) & (total_cost < inf)
    return feasible, total_cost, bookings


@inline_kernel
def _delay(stops: Records, size: int, at: int, minute: float) -> None:
    """Let a stop begin no earlier than ``minute``, and pass that on to the stops after it."""
    offset = minute - stops[at]["clock"]
    while at < size and stops[at]["early"] < offset + stops[at]["clock"]:
        stops[at]["early"] = offset + stops[at]["clock"]
        at += 1


@inline_kernel
def _advance(stops: Records, at: int, minute: float) -> None:
    """Let a stop begin no later than ``minute``, and pass that back to the stops before it."""
    offset = minute - stops[at]["clock"]
    while at >= 0 and stops[at]["late"] > offset + stops[at]["clock"]:
        stops[at]["late"] = offset + stops[at]["clock"]
        at -= 1


@inline_kernel
def lead_in(stops: Records, at: int) -> float:
    """The minutes of driving and layover before a stop. They count as work if it is the first after a break."""
    return stops[at]["clock"] - stops[at - 1]["clock"] - stops[at - 1]["service"] if at else 0.0


@inline_kernel
def _settle_earliest(
    net: Arrays, stops: Records, size: int, longest_block: float, longest_work: float, has_doors: bool
) -> bool:
    """Going backwards, delay the start of each ride, work period or block that would otherwise last too long.

    The same pass lowers each ``late`` to leave time for the later stops. Returns False if a work period is too long
    even without waiting.
    """
    last = period_end = size - 1
    offset, feasible = stops[last]["late"] - stops[last]["clock"], True
    for at in range(last - 1, -1, -1):
        stop = stops[at]
        offset = min(offset, stop["late"] - stop["clock"])
        stop["late"] = offset + stop["clock"]
        if stop["other_end"] > at:  # a pickup
            _delay(
                stops,
                size,
                at,
                stops[stop["other_end"]]["early"] - longest_ride(net, stops, at, stop["other_end"], has_doors),
            )
        if longest_work < inf and (at == 0 or net.nodes[stop["node"]]["is_break"]):
            begins, ends = at + (at > 0), stops[period_end]
            feasible &= ends["clock"] - stops[begins]["clock"] + lead_in(stops, begins) <= longest_work + EPS
            _delay(stops, size, begins, ends["early"] - longest_work + lead_in(stops, begins))
            period_end = at
    _delay(stops, size, 0, stops[last]["early"] - longest_block)
    return feasible


@inline_kernel
def _settle_latest(
    net: Arrays, stops: Records, size: int, longest_block: float, longest_work: float, has_doors: bool
) -> bool:
    """Going forwards, bring forward the latest end of each ride, work period and block. False if a window is empty."""
    last, begins, feasible = size - 1, 0, True
    for at in range(size):
        stop = stops[at]
        feasible &= stop["early"] <= stop["late"] + EPS
        if stop["other_end"] < at:  # a drop-off
            _advance(
                stops, at, stops[stop["other_end"]]["late"] + longest_ride(net, stops, stop["other_end"], at, has_doors)
            )
        if longest_work < inf and (at == last or net.nodes[stop["node"]]["is_break"]):
            _advance(stops, at, stops[begins]["late"] + longest_work - lead_in(stops, begins))
            begins = at + 1
    _advance(stops, last, stops[0]["late"] + longest_block)
    return feasible


@inline_kernel
def settle_windows(
    net: Arrays, stops: Records, size: int, longest_block: float, longest_work: float, has_doors: bool
) -> bool:
    """Finish ``early`` and ``late`` after ``drive_route``. Returns whether any times keep every limit."""
    feasible = _settle_earliest(net, stops, size, longest_block, longest_work, has_doors)
    return _settle_latest(net, stops, size, longest_block, longest_work, has_doors) and feasible


@inline_kernel
def time_route(net: Arrays, vehicle: Records, stops: Records, size: int, position: Ints) -> tuple[bool, float, int]:
    """``drive_route`` and ``settle_windows``, compiled apart for days with doors so that other days lose no speed."""
    if net.settings[0]["shares_doors"]:
        return _time_route_with_doors(net, vehicle, stops, size, position)
    feasible, cost, bookings = drive_route(net, vehicle, stops, size, position, False)
    return feasible and settle_windows(net, stops, size, float(vehicle["longest_block"]), inf, False), cost, bookings


@kernel
def _time_route_with_doors(
    net: Arrays, vehicle: Records, stops: Records, size: int, position: Ints
) -> tuple[bool, float, int]:
    feasible, cost, bookings = drive_route(net, vehicle, stops, size, position, True)
    feasible = feasible and settle_windows(net, stops, size, float(vehicle["longest_block"]), inf, True)
    return feasible and waits_end_in_time(net, stops, size), cost, bookings


@kernel
def settle_work(net: Arrays, vehicle: Records, stops: Records, size: int, copy: Records) -> bool:
    """Fill ``copy`` with the stops, timed under the limit on work as well. Returns whether any times keep it."""
    in_first_period = True
    for at in range(size):
        copy[at] = stops[at]
        if in_first_period and (at == size - 1 or net.nodes[stops[at]["node"]]["is_break"]):
            copy[at]["late"], in_first_period = min(stops[at]["late"], vehicle["break_by"]), False
    settings, longest_block = net.settings[0], float(vehicle["longest_block"])
    return settle_windows(net, copy, size, longest_block, settings["longest_work"], settings["shares_doors"])
