"""Turns paths that were drawn from the smoothed flow into blocks with valid charges, or drops them."""

import math
from math import inf
from typing import NamedTuple

import numpy as np

from drtopt.model.clock import DAY
from drtopt.problems.array_types import Flags, Floats, Ints, Records
from drtopt.problems.jit import by_reference, kernel
from drtopt.problems.timetable.arrays import END, EPS, Arrays
from drtopt.problems.timetable.battery import level_after, minutes_to_fill
from drtopt.problems.timetable.block_cost import PARKED, way_without_charge
from drtopt.problems.timetable.chains import by_way_of, charging_window, connects, pull_in, pull_out

from .sites import SLOT_MINUTES, TICK_MINUTES, TICKS

# The part of a charge that lies in one slot.
PIECE = np.dtype([("block", "i8"), ("charger", "i8"), ("start", "f8"), ("minutes", "f8"), ("kwh", "f8")])


@by_reference
class Timed(NamedTuple):
    """A *stay* is a bus's time at a plug. The drawn ones are changed in place, to fit the real gaps between trips."""

    stays: Records  # by block and time, with the fields of `smoothing.samples.STAY`
    befores: Ints  # [stay]: the trip after it; END at night
    surcharges: Floats  # [tick of the day]: the sum of the tariff's surcharges over the ticks before it
    pieces: Records
    written: Ints  # one number: how many pieces
    parks: Flags  # for each trip of each path, whether the bus parks at its depot before it


@kernel
def _charge(
    net: Arrays, timed: Timed, kind: int, row: int, level: float, window: tuple[float, float]
) -> tuple[float, float]:
    """Fit the stay in ``row`` into a window, and write its pieces. Returns (its surcharge, the kWh after it).

    The surcharge is inf if the stay does not fit. At night it must fill the battery.
    """
    stay, is_night = timed.stays[row], timed.befores[row] == END
    curve = net.curves[kind, stay["charger"]]
    first, last = np.ceil(window[0] / TICK_MINUTES - EPS), np.floor(window[1] / TICK_MINUTES + EPS)
    least = np.ceil((net.plug_in + max(net.min_charge, TICK_MINUTES)) / TICK_MINUTES - EPS)
    filling = max(np.ceil((net.plug_in + minutes_to_fill(curve, level)) / TICK_MINUTES), least)
    start = np.floor((stay["start"] - net.plug_in) / TICK_MINUTES)
    start = max(min(start, last - filling) if is_night else start, first)
    stop = start + filling if is_night else min(max(stay["stop"] / TICK_MINUTES, start + least), start + filling, last)
    if not start + least <= stop <= last or timed.written[0] + (stop - start) * TICK_MINUTES + 2 > len(timed.pieces):
        return inf, level
    stay["start"], stay["stop"], paid = start * TICK_MINUTES, stop * TICK_MINUTES, 0.0
    time = stay["start"]
    while time < stay["stop"]:
        until = min((time // SLOT_MINUTES + 1) * SLOT_MINUTES, stay["stop"])
        after = level_after(curve, level, max(until - max(time, stay["start"] + net.plug_in), 0.0))
        piece, kwh = timed.pieces[timed.written[0]], (after - level) / net.types[kind]["efficiency"]
        piece["block"], piece["charger"] = stay["path"], stay["charger"]
        piece["start"], piece["minutes"], piece["kwh"] = time, until - time, kwh
        tick, ticks = math.floor(time / TICK_MINUTES) % TICKS, round((until - time) / TICK_MINUTES)
        paid += kwh * (timed.surcharges[tick + ticks] - timed.surcharges[tick]) / ticks
        timed.written[0] += 1
        time, level = until, after
    return paid, level


@kernel
def _block_cost(
    net: Arrays, timed: Timed, block: Ints, parks: Flags, vehicle_class: int, row: int, night: int
) -> float:
    """The cost with the stays from ``row`` to ``night``, or inf. Other gaps take their cheapest way."""
    kind, depot = divmod(vehicle_class, len(net.depots))
    reserve = net.types[kind]["reserve"]
    cost, kwh, leaves = pull_out(net, kind, depot, block[0])
    level = net.types[kind]["full"] - kwh
    for position in range(len(block)):
        number, trip = block[position], net.trips[block[position]]
        if position:
            previous = block[position - 1]
            if not connects(net, previous, number):
                return inf
            if row < night and timed.stays[row]["stop"] <= trip["start"]:
                charger, timed.befores[row] = timed.stays[row]["charger"], number
                run, kwh_in, kwh = by_way_of(net, kind, depot, previous, net.chargers[charger], number)
                if level - kwh_in < reserve:
                    return inf
                window = charging_window(net, previous, charger, number)
                paid, level = _charge(net, timed, kind, row, level - kwh_in, window)
                run, row = run + paid, row + 1
            else:
                run, kwh, way = way_without_charge(net, kind, depot, previous, number)
                parks[position] = way == PARKED
            cost, level = cost + run, level - kwh
        cost, level = cost + net.trip_cost[kind, number], level - net.trip_kwh[kind, number]
    run, kwh, returns = pull_in(net, kind, depot, block[-1])
    if row < night or level - kwh < reserve or not returns - leaves <= net.longest or not cost + run < inf:
        return inf
    timed.befores[night] = END
    return cost + run + _charge(net, timed, kind, night, level - kwh, (returns, leaves + DAY))[0]


@kernel
def time_drawn(
    net: Arrays, timed: Timed, trips: Ints, starts: Ints, firsts: Ints, classes: Ints, costs: Floats
) -> None:
    """Fill in each path's cost, or inf.

    Path i has the trips from ``starts[i]``, and the stays from ``firsts[i]``, of which the last is the night's.
    """
    for path in range(len(costs)):
        costs[path], count = inf, timed.written[0]
        if classes[path] >= 0:
            block, parks = trips[starts[path] : starts[path + 1]], timed.parks[starts[path] : starts[path + 1]]
            costs[path] = _block_cost(net, timed, block, parks, classes[path], firsts[path], firsts[path + 1] - 1)
        if costs[path] == inf:
            timed.written[0] = count
