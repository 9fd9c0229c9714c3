"""Sums over all paths of a graph without cycles, where a path weighs exp(-reduced cost / temperature).

A node holds a sum for each cell of the battery, as ``exp(level) * masses`` with the largest mass 1. A forward sweep
sums the paths up to each node and a backward sweep those from it, so their product is the flow through it.
``coldness`` is 1 / temperature. A *row* is a constraint on the flow, such as that a trip is run once, and has a dual.
"""

import math
from math import inf
from typing import NamedTuple

import numpy as np

from drtopt.problems.array_types import Floats, Ints, Records
from drtopt.problems.jit import by_reference, inline_kernel, kernel

# An arc uses `cells` of the battery, or, if that is negative, gains row -1 - cells of `Nodes.gains` at `price` a cell.
ARC = np.dtype([("tail", "i4"), ("head", "i4"), ("cost", "f4"), ("price", "f4"), ("cells", "i4")])
NO_ROW = -1
LONGEST_STEP = 3.0  # of a dual, in temperatures; else the first row of a path would take all of its error
TINY = 1e-150  # smaller weights and masses count as 0, since their products would be slow subnormal numbers


@by_reference
class Nodes(NamedTuple):
    """The graph's nodes, in an order that every arc follows. The nodes of one row are neighbours, and form a group."""

    groups: Ints  # the first node of each group, and the number of nodes
    rows: Ints  # [group]: its row, or NO_ROW
    offsets: Ints  # [node]: where its masses start
    gains: Ints  # [kind of charging step, cell]: the cells that it gains
    most_gain: int
    limits: Floats  # [row]: the flow through it
    ceilings: Floats  # [row]: its highest dual


class Arcs(NamedTuple):
    """The arcs that a sweep sums at each node: those into it, or backward those out of it."""

    starts: Ints
    arcs: Records


class Sums(NamedTuple):
    """A node without arcs keeps the sums that it has, which is how paths begin and end."""

    masses: Floats
    inner: Floats  # [node]: the level without its own dual
    levels: Floats


@inline_kernel
def _carry(nodes: Nodes, arc: np.void, weight: float, coldness: float, forward: bool, to: Floats, of: Floats) -> None:
    """Add the masses ``of`` one end of an arc ``to`` those of the other."""
    used = arc["cells"]
    if used >= 0:
        to, of = (to, of[used:]) if forward else (to[used:], of)
        for cell in range(min(len(to), len(of))):
            to[cell] += weight * of[cell]
        return
    gains, factor = nodes.gains[-1 - used], math.exp(-arc["price"] * coldness)
    for cell in range(len(to)):
        share = weight
        for _ in range(gains[cell] if factor != 1 else 0):
            share *= factor
        if forward:
            to[cell + gains[cell]] += share * of[cell]
        else:
            to[cell] += share * of[cell + gains[cell]]


@inline_kernel
def _sum(nodes: Nodes, arcs: Records, sums: Sums, node: int, coldness: float, forward: bool) -> None:
    """Set a node's masses and its ``inner`` level from its arcs."""
    at, level, largest = nodes.offsets, -inf, 0.0
    masses = sums.masses[at[node] : at[node + 1]]
    for arc in arcs:
        level = max(level, sums.levels[arc["tail"] if forward else arc["head"]] - arc["cost"] * coldness)
    for cell in range(len(masses)):
        masses[cell] = 0.0
    for arc in arcs:
        source = arc["tail"] if forward else arc["head"]
        weight = math.exp(sums.levels[source] - arc["cost"] * coldness - level)
        if weight > TINY:
            _carry(nodes, arc, weight, coldness, forward, masses, sums.masses[at[source] : at[source + 1]])
    for cell in range(len(masses)):
        largest = max(largest, masses[cell])
    scale = 1 / largest if largest > 0 else 0.0
    for cell in range(len(masses)):
        masses[cell] = masses[cell] * scale if masses[cell] * scale > TINY else 0.0
    sums.inner[node] = level + math.log(largest) if largest > 0 else -inf


@inline_kernel
def _log_dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for cell in range(len(first)):
        total += first[cell] * second[cell]
    return math.log(total) if total > 0 else -inf


@kernel
def sweep(
    nodes: Nodes, arcs: Arcs, sums: Sums, opposite: Sums, duals: Floats, coldness: float, forward: bool, scale: bool
) -> None:
    """Fill ``sums``. With ``scale``, give each row in turn the dual at which its flow meets its limit."""
    for turn in range(len(nodes.rows)):
        group = turn if forward else len(nodes.rows) - 1 - turn
        row, flow = nodes.rows[group], -inf
        if row != NO_ROW and nodes.limits[row] <= 0:
            sums.levels[nodes.groups[group] : nodes.groups[group + 1]] = -inf
            continue
        for node in range(nodes.groups[group], nodes.groups[group + 1]):
            if arcs.starts[node] < arcs.starts[node + 1]:
                _sum(nodes, arcs.arcs[arcs.starts[node] : arcs.starts[node + 1]], sums, node, coldness, forward)
            if scale and row != NO_ROW:
                first, past = nodes.offsets[node], nodes.offsets[node + 1]
                through = _log_dot(sums.masses[first:past], opposite.masses[first:past])
                flow = np.logaddexp(flow, sums.inner[node] + opposite.inner[node] + through)
        if scale and row != NO_ROW:
            missing = math.log(nodes.limits[row]) - flow - duals[row] * coldness
            duals[row] = min(
                duals[row] + min(max(missing, -LONGEST_STEP), LONGEST_STEP) / coldness, nodes.ceilings[row]
            )
        for node in range(nodes.groups[group], nodes.groups[group + 1]):
            sums.levels[node] = sums.inner[node] + (duals[row] * coldness if row != NO_ROW else 0.0)


@kernel
def log_flows(nodes: Nodes, arcs: Records, before: Sums, after: Sums, coldness: float, flows: Floats) -> None:
    """The logarithm of the flow on each arc that does not charge."""
    for index in range(len(arcs)):
        arc, at = arcs[index], nodes.offsets
        tail, head = arc["tail"], arc["head"]
        through = _log_dot(before.masses[at[tail] + max(arc["cells"], 0) : at[tail + 1]], after.masses[at[head] :])
        flows[index] = before.levels[tail] - arc["cost"] * coldness + after.levels[head] + through
