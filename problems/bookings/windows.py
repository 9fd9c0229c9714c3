"""The earliest and latest time of every stop of a route, under windows, ride limits, the longest block and breaks.

Each limit bounds the difference of two times, so the feasible times have a least and a greatest solution. Both are
found exactly, without iterating: a simple cycle of limits holds only one ride, so once no ride is too long even without
waiting, one pass over the pickups from the last to the first settles the earliest times, and likewise the latest.
A spell of work, from leaving the depot or a break until the next break or the pull-in, is limited like a ride.
"""

from math import inf

from drtopt.problems.array_types import Ints, Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import EPS, Arrays
from .drives import drive


@inline_kernel
def drive_route(net: Arrays, option: Records, stops: Records, size: int, position: Ints) -> tuple[bool, float, int]:
    """Fill in loads, km, and earliest times but for rides; return (feasible so far, cost, bookings)."""
    settings, fits = net.settings[0], net.fits
    places, layover = 2 * settings["bookings"], settings["layover"]
    stops[0]["node"] = here = int(option["start"])
    stops[size - 1]["node"] = option["node"]
    early, clock, service, total_km, total_cost = option["opens"], 0.0, 0.0, 0.0, 0.0
    load = chairs = parties = bookings = 0
    stop, feasible = stops[0], True
    stop["early"], stop["clock"], stop["service"], stop["km"] = early, 0.0, 0.0, 0.0
    stop["load"] = stop["chairs"] = stop["parties"] = stop["mate"] = 0
    for at in range(1, size):
        stop = stops[at]
        there = int(stop["node"])
        node = net.nodes[there]
        stays_put = there == settings["rest"]
        minutes, km, cost = (0.0, 0.0, 0.0) if stays_put else drive(net, option, here, there)
        stops[at - 1]["cost"] = cost
        gap = service + minutes + (layover if parties == 0 and at > 1 and there < places else 0.0)
        early, clock, service = max(node["early"], early + gap), clock + gap, node["service"]
        total_km, total_cost = total_km + km, total_cost + cost
        load, chairs = load + node["load"] + node["chairs"] * option["folded"], chairs + node["chairs"]
        stop["mate"] = at
        if there >= places:
            feasible &= parties == 0
        elif there & 1:
            mate = position[there >> 1]
            stop["mate"], stops[mate]["mate"], parties = mate, at, parties - 1
            feasible &= clock - stops[mate]["clock"] <= node["ride"] + EPS
        else:
            position[there >> 1], parties, bookings = at, parties + 1, bookings + 1
            total_cost += fits[there >> 1, option["number"]]
        feasible &= (load <= option["seats"]) & (chairs <= option["chairs"]) & (early <= node["late"] + EPS)
        stop["early"], stop["late"], stop["clock"], stop["service"] = early, node["late"], clock, service
        stop["km"], stop["load"], stop["chairs"], stop["parties"] = total_km, load, chairs, parties
        here = here if stays_put else there
    stops[0]["late"], stops[size - 1]["late"] = option["leaves_by"], option["closes"]
    feasible &= (early <= option["closes"] + EPS) & (clock <= option["longest"] + EPS) & (total_cost < inf)
    return feasible, total_cost, bookings


@inline_kernel
def delay(stops: Records, size: int, at: int, minute: float) -> None:
    """Let a stop begin no earlier than ``minute``, and pass that on to the stops after it."""
    offset = minute - stops[at]["clock"]
    while at < size and stops[at]["early"] < offset + stops[at]["clock"]:
        stops[at]["early"] = offset + stops[at]["clock"]
        at += 1


@inline_kernel
def _advance(stops: Records, at: int, minute: float) -> None:
    offset = minute - stops[at]["clock"]
    while at >= 0 and stops[at]["late"] > offset + stops[at]["clock"]:
        stops[at]["late"] = offset + stops[at]["clock"]
        at -= 1


@inline_kernel
def lead_in(stops: Records, at: int) -> float:
    """The minutes of work before the first stop of a spell begins."""
    return stops[at]["clock"] - stops[at - 1]["clock"] - stops[at - 1]["service"] if at else 0.0


@inline_kernel
def settle_windows(net: Arrays, stops: Records, size: int, longest: float, work: float) -> bool:
    """Finish ``early`` and ``late`` after ``drive_route``; return whether any times keep every limit."""
    last = ends = size - 1
    offset, feasible = stops[last]["late"] - stops[last]["clock"], True
    for at in range(last - 1, -1, -1):
        stop = stops[at]
        offset = min(offset, stop["late"] - stop["clock"])
        stop["late"] = offset + stop["clock"]
        if stop["mate"] > at:
            delay(stops, size, at, stops[stop["mate"]]["early"] - net.nodes[stop["node"]]["ride"])
        if work < inf and (at == 0 or net.nodes[stop["node"]]["rests"]):
            begins, ends, was = at + (at > 0), at, ends
            feasible &= stops[was]["clock"] - stops[begins]["clock"] + lead_in(stops, begins) <= work + EPS
            delay(stops, size, begins, stops[was]["early"] - work + lead_in(stops, begins))
    delay(stops, size, 0, stops[last]["early"] - longest)
    begins = 0
    for at in range(size):
        stop = stops[at]
        feasible &= stop["early"] <= stop["late"] + EPS
        if stop["mate"] < at:
            _advance(stops, at, stops[stop["mate"]]["late"] + net.nodes[stop["node"]]["ride"])
        if work < inf and (at == last or net.nodes[stop["node"]]["rests"]):
            _advance(stops, at, stops[begins]["late"] + work - lead_in(stops, begins))
            begins = at + 1
    _advance(stops, last, stops[0]["late"] + longest)
    return feasible


@kernel
def settle_work(net: Arrays, option: Records, stops: Records, size: int, copy: Records) -> bool:
    """Fill ``copy`` with the route under the limit on work as well; return whether any times keep it."""
    is_first = True
    for at in range(size):
        copy[at] = stops[at]
        if is_first and (at == size - 1 or net.nodes[stops[at]["node"]]["rests"]):
            copy[at]["late"], is_first = min(stops[at]["late"], option["break_by"]), False
    return settle_windows(net, copy, size, float(option["longest"]), net.settings[0]["work"])
