"""Draws paths from the smoothed flow, each in proportion to its weight."""

import math
from math import inf
from typing import NamedTuple

import numpy as np

from drtopt.problems.array_types import Floats, Ints, Records
from drtopt.problems.jit import by_reference, inline_kernel, kernel

from .sweeps import Arcs, Nodes, Sums

# A bus's time at a plug that has a price. `depot` is -1 by day.
STAY = np.dtype([*((name, "i8") for name in ("path", "kind", "charger", "depot")), ("start", "f8"), ("stop", "f8")])


@by_reference
class Drawing(NamedTuple):
    """What ``draw`` needs besides the graph, and what it writes. Path i's trips begin at ``starts[i]``."""

    trip_at: Ints  # [node]: its trip, or -1
    weights: Floats  # scratch, for the states that can come next
    states: Ints
    trips: Ints  # the paths' trips, one path after another and in no order
    starts: Ints
    step_at: Ints  # [node]: the row of `steps` that it stands for, or -1
    steps: Records  # for each step at a plug, a STAY of that step alone
    stays: Records
    counts: Ints  # how many paths and stays have been written


@inline_kernel
def _pick(weights: Floats, count: int) -> int:
    """An index in proportion to its weight; -1 if they are all 0."""
    total = 0.0
    for index in range(count):
        total += weights[index]
    left, picked = total * np.random.random(), -1
    for index in range(count):
        if weights[index] > 0:
            left, picked = left - weights[index], index
            if left <= 0:
                break
    return picked


@kernel
def _walk(
    nodes: Nodes, arcs: Arcs, sums: Sums, coldness: float, back: bool, node: int, cell: int, out: Drawing, at: int
) -> int:
    """Go on from a node to one end of the day, and write its trips from ``at``; return where they end."""
    while arcs.starts[node] < arcs.starts[node + 1]:
        count, width = 0, nodes.offsets[node + 1] - nodes.offsets[node]
        for index in range(arcs.starts[node], arcs.starts[node + 1]):
            arc = arcs.arcs[index]
            other, used = arc["tail"] if back else arc["head"], arc["cells"]
            for gain in range(1 if used >= 0 else nodes.most_gain + 1):
                there = cell + max(used, 0) - gain if back else cell - max(used, 0) + gain
                if 0 <= there < width and (used >= 0 or nodes.gains[-1 - used, min(cell, there)] == gain):
                    level = sums.levels[other] - sums.inner[node] - (arc["cost"] + arc["price"] * gain) * coldness
                    out.weights[count] = sums.masses[nodes.offsets[other] + there] * math.exp(min(level, 700.0))
                    out.states[count] = other * width + there
                    count += 1
        picked = _pick(out.weights, count)
        if picked < 0:
            break
        was_plugged = out.step_at[node] >= 0
        node, cell = divmod(out.states[picked], width)
        if out.step_at[node] >= 0:
            step = out.steps[out.step_at[node]]
            if not was_plugged:
                out.stays[out.counts[1]] = step
                out.counts[1] += 1
            stay = out.stays[out.counts[1] - 1]
            stay["path"] = out.counts[0]
            stay["start"], stay["stop"] = min(stay["start"], step["start"]), max(stay["stop"], step["stop"])
        if out.trip_at[node] >= 0:
            out.trips[at] = out.trip_at[node]
            at += 1
    return at


@kernel
def draw(
    nodes: Nodes,
    into: Arcs,
    out_of: Arcs,
    before: Sums,
    after: Sums,
    coldness: float,
    groups: Ints,
    seed: int,
    out: Drawing,
) -> None:
    """A path through each of these groups of nodes, for as long as there is room."""
    np.random.seed(seed)
    for path, group in enumerate(groups):
        at, first, past = out.starts[path], nodes.groups[group], nodes.groups[group + 1]
        if at + len(nodes.limits) > len(out.trips) or out.counts[1] + len(nodes.limits) + 1 > len(out.stays):
            return
        level, base = -inf, nodes.offsets[first]
        for node in range(first, past):
            level = max(level, before.inner[node] + after.inner[node])
        for node in range(first, past):
            share = math.exp(before.inner[node] + after.inner[node] - level)
            for index in range(nodes.offsets[node], nodes.offsets[node + 1]):
                out.weights[index - base] = share * before.masses[index] * after.masses[index]
        index, node = base + max(_pick(out.weights, nodes.offsets[past] - base), 0), first
        while nodes.offsets[node + 1] <= index:
            node += 1
        out.trips[at], cell = out.trip_at[node], index - nodes.offsets[node]
        at += 1
        for side in range(2):
            arcs, sums = (into, before) if side else (out_of, after)
            at = _walk(nodes, arcs, sums, coldness, side == 1, node, cell, out, at)
        out.starts[path + 1], out.counts[0] = at, path + 1
