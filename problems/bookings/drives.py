"""The drive between two nodes. A large day has no table of all pairs, so its drives are worked out as needed."""

import math

from drtopt.problems.array_types import Ints, Records
from drtopt.problems.jit import inline_kernel, kernel
from drtopt.problems.timetable.arrays import COST, KM, MINUTES

from .arrays import Arrays


@kernel
def _position_of(listed: Ints, key: int) -> int:
    """The position of a key in a sorted array, by bisection; -1 if it is missing."""
    low, high = 0, len(listed)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if listed[middle] < key else (low, middle)
    return low if low < len(listed) and listed[low] == key else -1


@inline_kernel
def drive(net: Arrays, vehicle: Records, origin: int, destination: int) -> tuple[float, float, float]:
    """(minutes, km, cost) from one node to another."""
    minutes, km, cost = usual_drive(net, vehicle, origin, destination)
    if net.settings[0]["slowest_hour"]:
        minutes *= _hourly_factor(net, origin, destination, minutes)
    return minutes, km, cost


@inline_kernel
def _hourly_factor(net: Arrays, origin: int, destination: int, minutes: float) -> float:
    """A factor on a drive's minutes that is enough whenever the two nodes' windows let it take place.

    So a drive's minutes do not depend on the route, and the route's times stay exact. Either the slowest hour just
    after the origin's window is enough, or the slowest just before the destination's: a bus that leaves earlier never
    arrives later. A drop-off's window says nothing on when the bus leaves if its driver may take a break there.
    """
    settings, a, b = net.settings[0], net.nodes[origin], net.nodes[destination]
    longest = minutes * settings["slowest_hour"]
    arriving = _slowest_between(net, b["early"] - settings["layover"] - longest, b["late"])
    if origin & 1 and settings["break_node"] >= 0:
        return arriving
    return min(arriving, _slowest_between(net, a["early"] + a["service"], a["late"] + a["service"] + longest))


@inline_kernel
def _slowest_between(net: Arrays, first_minute: float, last_minute: float) -> float:
    first, last = math.floor(first_minute * (1 / 60)), math.floor(last_minute * (1 / 60))
    return net.slowest[first % 24, min(max(last - first, 0), 23)]


@inline_kernel
def usual_drive(net: Arrays, vehicle: Records, origin: int, destination: int) -> tuple[float, float, float]:
    settings, row, column = net.settings[0], origin, destination
    if not settings["has_all_drives"]:
        row, column = 0, -1
        if len(net.listed):
            column = _position_of(net.listed, net.spots[origin] * len(net.nodes) + net.spots[destination])
        if column < 0:  # the user has not listed this drive
            a, b = net.nodes[origin], net.nodes[destination]
            square = (a["x"] - b["x"]) ** 2 + (a["y"] - b["y"]) ** 2 + (a["z"] - b["z"]) ** 2
            chord = math.sqrt(square)
            # Up to 200 km, two terms of the arcsine's series are exact to a millimetre.
            angle = chord * (1 + square * (1 / 24)) if square < 1e-3 else 2 * math.asin(min(chord / 2, 1.0))
            km = angle * settings["road_km"]
            return km * settings["minutes_per_km"], km, km * vehicle["per_km"]
    drives = net.drives
    return drives[row, column, MINUTES], drives[row, column, KM], drives[row, column, COST + vehicle["kind"]]
