"""Sends a whole bus's bookings by taxi. Steps that move a few at a time seldom see that its daily cost can go."""

from numpy.random import Generator

from drtopt.problems.bookings import coding
from drtopt.problems.bookings.network import Genes, RouteNetwork, joined, parts


def without_dear_buses(network: RouteNetwork, individual: Genes, random: Generator) -> Genes:
    """The plan less each bus whose bookings cost less on other buses and in taxis."""
    if network.arrays.losses["worth"].all():
        return individual
    score, row = network.score(individual), 0
    while row < len(routes := sorted(parts(individual), key=len)):
        if not network.arrays.nodes["stays"][routes[row][1:]].any():
            state = network.loaded(joined(routes[:row] + routes[row + 1 :], network.genes), random)
            coding.put_back(network.arrays, state, True)
            if (found := network.score(trial := network.stored(state))) < score:
                individual, score, row = trial, found, -1
        row += 1
    return individual
