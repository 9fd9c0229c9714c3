"""Prices a whole individual: each block gets a vehicle type and a depot. This is step 4 of the paper's method."""

from math import inf

import numpy as np

from drtopt.problems.array_types import Floats, Ints
from drtopt.problems.jit import allocating_kernel, inline_kernel, kernel

from .arrays import END, Arrays
from .block_cost import cheapest_class, class_cost
from .chains import connects, fill_predecessors, follow


@allocating_kernel
def first_fault(net: Arrays, population: Ints) -> tuple[int, int]:
    """(individual, trip) of the first successor that is out of range, taken twice or too late; else (-1, -1)."""
    size = population.shape[1]
    taken_in = np.full(size, -1)
    for row in range(len(population)):
        for trip in range(size):
            successor = population[row, trip]
            if successor != END:
                if not 0 <= successor < size or taken_in[successor] == row or not connects(net, trip, successor):
                    return row, trip
                taken_in[successor] = row
    return -1, -1


@inline_kernel
def _excess(net: Arrays, used: Ints, vehicle_class: int, change: int) -> int:
    """Add ``change`` buses of a class to ``used``, and return the change in the number of buses above the limits.

    ``used`` counts the buses of each type, and after those the buses at each depot.
    """
    kind, depot = divmod(vehicle_class, len(net.depots))
    difference = 0
    for slot, limit in ((kind, net.types[kind]["limit"]), (len(net.types) + depot, net.depots[depot]["limit"])):
        difference += max(used[slot] + change - limit, 0) - max(used[slot] - limit, 0)
        used[slot] += change
    return difference


@kernel
def _meet_limits(net: Arrays, table: Floats, classes: Ints, used: Ints, excess: int) -> int:
    """Move blocks to other classes, cheapest move first, until the limits hold. Returns the excess that is left."""
    while excess > 0:
        rise, mover, target = inf, -1, -1
        for block in range(len(table)):
            now = classes[block]
            if now < 0:
                continue
            relief = _excess(net, used, now, -1)
            for vehicle_class in range(table.shape[1] if relief < 0 else 0):
                if table[block, vehicle_class] - table[block, now] < rise:
                    if relief + _excess(net, used, vehicle_class, 1) < 0:
                        rise, mover, target = table[block, vehicle_class] - table[block, now], block, vehicle_class
                    _excess(net, used, vehicle_class, -1)
            _excess(net, used, now, 1)
        if mover < 0:
            break
        excess += _excess(net, used, classes[mover], -1) + _excess(net, used, target, 1)
        classes[mover] = target
    return excess


@allocating_kernel
def class_cost_table(net: Arrays, successors: Ints) -> tuple[Floats, Ints]:
    """(the costs by [block, vehicle class], each block's length). Blocks are in order of first trip."""
    size, count = len(successors), 0
    predecessors, block, via = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    table, lengths = np.empty((size, len(net.types) * len(net.depots))), np.empty(size, np.int64)
    fill_predecessors(successors, predecessors)
    for trip in range(size):
        if predecessors[trip] == END:
            lengths[count] = follow(successors, trip, block, 0)
            for vehicle_class in range(table.shape[1]):
                table[count, vehicle_class] = class_cost(net, block[: lengths[count]], vehicle_class, via)
            count += 1
    return table[:count], lengths[:count]


def choose_within_limits(net: Arrays, table: Floats) -> tuple[Ints, int]:
    """(each block's vehicle class by such a table of costs, or -1; the number of buses left above a limit)."""
    classes = np.where(table.min(axis=1) < inf, table.argmin(axis=1), -1)
    kinds, depots = np.divmod(classes[classes >= 0], len(net.depots))
    used = np.bincount(np.concatenate([kinds, len(net.types) + depots]), minlength=len(net.types) + len(net.depots))
    excess = int(np.maximum(used - np.concatenate([net.types["limit"], net.depots["limit"]]), 0).sum())
    return classes, excess and _meet_limits(net, table, classes, used, excess)


@allocating_kernel
def assign(net: Arrays, successors: Ints) -> tuple[float, int, Ints]:
    """(cost, violation, the vehicle class of each block in order of first trip).

    The violation counts the trips of blocks that no bus can run, and the buses above a limit.
    """
    size = len(successors)
    predecessors, block, via = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    classes = np.empty(size, np.int64)
    used = np.zeros(len(net.types) + len(net.depots), np.int64)
    fill_predecessors(successors, predecessors)
    total, count, stranded, excess = 0.0, 0, 0, 0
    for trip in range(size):
        if predecessors[trip] == END:
            length = follow(successors, trip, block, 0)
            cost, classes[count] = cheapest_class(net, block[:length], via)
            if classes[count] < 0:
                stranded += length
            else:
                total += cost
                excess += _excess(net, used, classes[count], 1)
            count += 1
    if excess > 0:
        table = class_cost_table(net, successors)[0]
        excess = _meet_limits(net, table, classes, used, excess)
        total = 0.0
        for row in range(count):
            total += table[row, classes[row]] if classes[row] >= 0 else 0.0
    return total, stranded + excess, classes[:count]


@allocating_kernel
def evaluate_population(net: Arrays, population: Ints) -> tuple[Floats, Floats]:
    """(costs, violations) of successor arrays that have been checked."""
    costs, violations = np.empty(len(population)), np.empty(len(population))
    for row in range(len(population)):
        costs[row], violations[row], _ = assign(net, population[row])
    return costs, violations
