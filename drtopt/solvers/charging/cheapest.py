"""One bus's cheapest charges, at given prices for each minute: a dynamic programme over battery levels.

The bus plugs in at most once in a gap between trips, and charges at full power. Charges start and end on whole minutes,
or as the bus arrives and leaves. A *label* is one way to get through the gaps so far: its cost, and the kWh ``after``.
"""

import math

import numpy as np

from drtopt.model.clock import DAY
from drtopt.problems.array_types import Floats, Records
from drtopt.problems.jit import inline_kernel, kernel
from drtopt.problems.timetable.arrays import EPS
from drtopt.problems.timetable.battery import level_after, minutes_to_fill
from drtopt.solvers.work import spend

from .bus import CHARGE, Bus

LEVELS = 96  # the cheapest label in each of these bands of level is kept, and after them the fullest of all
PLUG_IN_FEE = 1e-3  # breaks ties in favour of fewer charges
WAY_SECONDS = 1e-4  # the work that is counted for each way through a gap
LABEL = np.dtype([("cost", "f8"), ("after", "f8"), ("parent", "i8"), *CHARGE.descr])


def cheapest_charges(bus: Bus, minute_price: Floats, kwh_price: Floats) -> Records | None:
    """The charge, if any, in each gap. None if no charges keep the battery above its reserve and fill it by night.

    ``minute_price`` is for holding a plug, by [charger, minute], and ``kwh_price`` for a kWh in the battery, by minute.
    """
    net, ways = bus.network.arrays, bus.ways
    labels = np.zeros((bus.gaps + 1, LEVELS + 1), dtype=LABEL)
    labels["cost"], labels["after"] = np.inf, -np.inf
    labels["cost"][0, -1], labels["after"][0, -1] = 0.0, bus.first_level
    sums = np.zeros((2, math.ceil((ways["leaves"] - ways["arrives"]).max()) + 3))
    _fill(ways, bus.curves, bus.reserve, bus.full, net.plug_in, net.min_charge, minute_price, kwh_price, labels, sums)
    spend(WAY_SECONDS * len(ways))
    if labels["after"][-1, -1] < bus.full - EPS:
        return None
    path, parents = [LEVELS], labels["parent"]
    for gap in range(bus.gaps, 1, -1):
        path.append(parents[gap, path[-1]])
    return labels[np.arange(1, bus.gaps + 1), path[::-1]][list(CHARGE.names or ())].astype(CHARGE)


@kernel
def _extend(
    before: Records,
    after: Records,
    ways: Records,
    number: int,
    curves: Floats,
    battery: tuple[float, float],
    charge: tuple[float, float, float, float],
    prices: tuple[float, float],
) -> None:
    """Take every label ``before`` a gap through one of its ways, into those ``after`` it.

    ``battery`` is (the reserve, full), and ``prices`` is as ``_prices`` gives it. ``charge`` is (its start, its end,
    its minutes of power, by how many of those it may be too long to fill the battery).
    """
    way, (reserve, full), (start, end, minutes, spare) = ways[number], battery, charge
    for parent in range(LEVELS + 1):
        level = before[parent]["after"] - way["kwh_in"]
        if before[parent]["cost"] == math.inf or level < reserve - EPS:
            continue
        kwh = 0.0
        if way["charger"] >= 0:
            kwh = level_after(curves[way["charger"]], level, minutes) - level
            if level + kwh >= full - EPS and minutes_to_fill(curves[way["charger"]], level) < minutes - spare:
                continue
        left, cost = (
            level + kwh - way["kwh_out"],
            before[parent]["cost"] + way["cost"] + prices[0] + prices[1] * kwh,
        )
        if left < reserve - EPS:
            continue
        for slot in (min(max(int((left - reserve) / (full - reserve) * LEVELS), 0), LEVELS - 1), LEVELS):
            label = after[slot]
            if cost < label["cost"] if slot < LEVELS or abs(left - label["after"]) < 1e-9 else left > label["after"]:
                label["cost"], label["after"], label["parent"] = cost, left, parent
                label["way"], label["charger"], label["start"], label["end"] = number, way["charger"], start, end
                label["level"], label["kwh"] = level, kwh


@kernel
def _drop_dominated(labels: Records) -> None:
    """Give an infinite cost to each label that a fuller one matches in cost."""
    cheapest = labels[LEVELS]["cost"]
    for slot in range(LEVELS - 1, -1, -1):
        if labels[slot]["cost"] < cheapest:
            cheapest = labels[slot]["cost"]
        else:
            labels[slot]["cost"] = math.inf


@inline_kernel
def _prices(sums: Floats, offset: int, length: int, plug_in: float) -> tuple[float, float]:
    """(the price of its plug, the mean price of a kWh) of a charge, from running ``sums`` of both by minute."""
    idle = min(int(plug_in), length - 1)
    mean = (sums[1, offset + length] - sums[1, offset + idle]) / (length - idle)
    return sums[0, offset + length] - sums[0, offset] + PLUG_IN_FEE, mean


@kernel
def _fill(
    ways: Records,
    curves: Floats,
    reserve: float,
    full: float,
    plug_in: float,
    min_charge: float,
    minute_price: Floats,
    kwh_price: Floats,
    labels: Records,
    sums: Floats,
) -> None:
    """Fill ``labels[gap + 1]`` from ``labels[gap]`` for each way in turn. ``sums`` is scratch."""
    for number in range(len(ways)):
        way, battery = ways[number], (reserve, full)
        before, after, charger = labels[way["gap"]], labels[way["gap"] + 1], way["charger"]
        _drop_dominated(before)
        if charger < 0:  # DIRECT or PARKED
            if way["cost"] < math.inf:
                _extend(before, after, ways, number, curves, battery, (0.0, 0.0, 0.0, 0.0), (0.0, 0.0))
            continue
        first = math.floor(way["arrives"])
        span = max(math.ceil(way["leaves"]) - first, 1)
        for offset in range(span):
            sums[0, offset + 1] = sums[0, offset] + minute_price[charger, (first + offset) % DAY]
            sums[1, offset + 1] = sums[1, offset] + kwh_price[(first + offset) % DAY]
        fill = minutes_to_fill(curves[charger], reserve)
        for length in range(1, min(span, math.ceil(plug_in + max(fill, min_charge)) + 2) + 1):
            # Of the charges of this length only three matter: the first, the last, and the cheapest between them.
            best, lowest = 0, math.inf
            for offset in range(1, span - length):
                plug, kwh = _prices(sums, offset, length, plug_in)
                if plug + kwh * (full - reserve) * length / fill < lowest - 1e-9:
                    best, lowest = offset, plug + kwh * (full - reserve) * length / fill
            previous = -1
            for offset in (0, best, span - length):
                start = max(way["arrives"], first + offset)
                end = min(way["leaves"], first + offset + length)
                minutes = end - start - plug_in
                if offset > previous and minutes >= min_charge - EPS:
                    charge = (start, end, max(minutes, 0.0), 2.0 if minutes >= min_charge + 2 else math.inf)
                    _extend(
                        before, after, ways, number, curves, battery, charge, _prices(sums, offset, length, plug_in)
                    )
                previous = offset
