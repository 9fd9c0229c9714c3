"""Cheapest insertion, on which several operators build: take trips out of their blocks, and put them where they fit."""

from math import inf

import numpy as np

from drtopt.operators.base import draw_seed
from drtopt.problems.array_types import Flags, Floats, Ints
from drtopt.problems.jit import allocating_kernel, kernel
from drtopt.problems.timetable.arrays import END, Arrays
from drtopt.problems.timetable.block_cost import cheapest_class
from drtopt.problems.timetable.chains import connects, fill_predecessors, follow
from drtopt.problems.timetable.network import Network

NO_BUS = 1e9  # the cost of each trip in a block that no bus can run


def block_labels(population: Ints) -> Ints:
    """For each trip of each individual, the last trip of its block."""
    labels = np.where(population == END, np.arange(population.shape[1]), population)
    while not np.array_equal(further := np.take_along_axis(labels, labels, axis=1), labels):
        labels = further
    return labels


def reinsert(network: Network, population: Ints, moving: Flags, noise: float, random: np.random.Generator) -> Ints:
    """Take the ``moving`` trips out of their blocks, and insert them in order of start."""
    children = network.checked(population).copy()
    _take_out(network.arrays, children, np.ascontiguousarray(moving))
    return insert(network, children, np.where(moving, np.arange(len(network)), inf), noise, random)


def insert(network: Network, population: Ints, turns: Floats, noise: float, random: np.random.Generator) -> Ints:
    """Put each block whose first trip has a finite turn into a gap of another, or on a bus of its own.

    ``turns`` has a number for each trip of each individual, and the blocks go in that order, each where it adds least.
    ``noise`` raises each cost by up to that share, at random.
    """
    children, orders = network.checked(population).copy(), np.argsort(turns, axis=1)
    _insert(network.arrays, children, np.ascontiguousarray(turns < inf), orders, float(noise), draw_seed(random))
    return children


@kernel
def _take_out(net: Arrays, population: Ints, moving: Flags) -> None:
    """Make each ``moving`` trip a block by itself. Its neighbours are joined if they connect."""
    for row in range(len(population)):
        successors = population[row]
        for trip in range(len(successors)):
            after = END if moving[row, trip] else successors[trip]
            while after != END and moving[row, after]:
                after = successors[after]
            successors[trip] = after if after != END and connects(net, trip, after) else END


@kernel
def _cost(net: Arrays, successors: Ints, first: int, scratch: Ints) -> float:
    """The cost of the block that begins with the trip ``first``."""
    length = follow(successors, first, scratch[0], 0)
    return min(cheapest_class(net, scratch[0, :length], scratch[1])[0], NO_BUS * length)


@kernel
def _place(
    net: Arrays, successors: Ints, piece: int, firsts: Ints, costs: Floats, count: int, noise: float, scratch: Ints
) -> int:
    """Put the chain that begins with ``piece`` where it adds least: into a gap of a block, or on a bus of its own.

    ``firsts`` and ``costs`` describe the ``count`` blocks so far. Returns their new count.
    """
    last = piece
    while successors[last] != END:
        last = successors[last]
    best_cost = _cost(net, successors, piece, scratch)
    least, best, best_before, best_after = best_cost * (1 + noise * np.random.random()), count, END, END
    for block in range(count):
        before, after = END, firsts[block]
        while after != END and after < piece:
            before, after = after, successors[after]
        if (before != END and not connects(net, before, piece)) or (after != END and not connects(net, last, after)):
            continue
        successors[last] = after
        if before != END:
            successors[before] = piece
        cost = _cost(net, successors, min(firsts[block], piece), scratch)
        successors[last] = END
        if before != END:
            successors[before] = after
        rise = (cost - costs[block]) * (1 + noise * np.random.random())
        if rise < least and (cost < NO_BUS or costs[block] >= NO_BUS):
            least, best, best_cost, best_before, best_after = rise, block, cost, before, after
    successors[last], costs[best] = best_after, best_cost
    if best_before == END:
        firsts[best] = piece
    else:
        successors[best_before] = piece
    return max(count, best + 1)


@allocating_kernel
def _insert(net: Arrays, population: Ints, waiting: Flags, orders: Ints, noise: float, seed: int) -> None:
    """In each individual, place every block whose first trip is ``waiting``, in the order of its row of ``orders``."""
    np.random.seed(seed)
    size = len(net.trips)
    predecessors, firsts, costs = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
    scratch = np.empty((2, size), np.int64)
    for row in range(len(population)):
        successors, waits = population[row], waiting[row]
        # Each round first breaks up any block that no bus can run, and then places its trips one by one.
        for second_round in range(2):
            fill_predecessors(successors, predecessors)
            count = 0
            for first in range(size):
                if predecessors[first] == END and not waits[first]:
                    firsts[count], costs[count] = first, _cost(net, successors, first, scratch)
                    if costs[count] < NO_BUS:
                        count += 1
                        continue
                    for trip in scratch[0][: follow(successors, first, scratch[0], 0)]:
                        successors[trip], predecessors[trip], waits[trip] = END, END, True
            for turn in range(size):
                piece = turn if second_round else orders[row, turn]
                if waits[piece] and predecessors[piece] == END:
                    count = _place(net, successors, piece, firsts, costs, count, noise, scratch)
                waits[piece] = False
            if net.always_servable:
                break
