"""Sends a whole bus's bookings by taxi where that is cheaper.

A step of the search moves only a few bookings, so it seldom empties a bus and sees the saving of its daily cost.
"""

from numpy.random import Generator

from drtopt.problems.bookings import coding
from drtopt.problems.bookings.network import Genes, RouteNetwork, joined, parts


def without_dear_buses(network: RouteNetwork, individual: Genes, random: Generator) -> Genes:
    """The plan less each bus whose bookings cost less on other buses and in taxis."""
    if network.arrays.if_unserved["importance"].all():  # no booking may go by taxi
        return individual
    score, row = network.score(individual), 0
    while row < len(routes := sorted(parts(individual), key=len)):
        # A bus that is on the road must keep its route.
        if not network.arrays.nodes["stays_on_bus"][routes[row][1:]].any():
            state = network.loaded(joined(routes[:row] + routes[row + 1 :], network.genes), random)
            coding.put_back(network.arrays, state, True)
            if (found := network.score(trial := network.stored(state))) < score:
                individual, score, row = trial, found, -1  # start again from the shortest route
        row += 1
    return individual
