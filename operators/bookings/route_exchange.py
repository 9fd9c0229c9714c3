"""Crossover by whole bus days."""

import numpy as np
from numpy.random import Generator

from drtopt.problems.bookings.network import Genes, Route, RouteNetwork

from .base import RouteCrossover


class RouteExchangeCrossover(RouteCrossover):
    """Selective route exchange, after Nagata and Kobayashi (2010).

    Up to half of the second parent's routes replace those of the first that share most bookings with them. Bookings
    that are then served twice leave one side's routes, and those left over are inserted.
    """

    def mate(self, network: RouteNetwork, first: Genes, second: Genes, random: Generator) -> Genes:
        own, other = network.decode(first), network.decode(second)
        if not own or not other:
            return first
        shared = _serves(network, own) @ _serves(network, other).T  # [own route, other route]: bookings in common
        count = int(random.integers(1, max(min(len(own), len(other)) // 2, 1) + 1))
        entering = _related_routes(shared, count, random)
        leaving = np.argsort(-shared[:, entering].sum(axis=1) / (shared.sum(axis=1) + 1), kind="stable")[:count]
        kept, new = [route for at, route in enumerate(own) if at not in leaving], [other[at] for at in entering]
        while not network.within_limits([route.option for route in kept + new]):
            new.pop()
        intact, trimmed = (kept, new) if random.random() < 0.5 else (new, kept)
        served = np.flatnonzero(_serves(network, intact).any(axis=0))
        rest = network.decode(network.remove(network.encode(trimmed), served))
        return network.insert(network.encode(intact + rest), random)


def _serves(network: RouteNetwork, routes: list[Route]) -> np.ndarray:
    """[route, booking]: 1 if it serves it."""
    table = np.zeros((len(routes), len(network)), np.float32)
    for row, route in enumerate(routes):
        table[row, [node // 2 for node in route.nodes if node < 2 * len(network)]] = 1
    return table


def _related_routes(shared: np.ndarray, count: int, random: Generator) -> list[int]:
    """Routes of the second parent whose bookings the first parent serves with the same few buses."""
    chosen = [int(random.integers(shared.shape[1]))]
    while len(chosen) < count:
        links = (shared[:, chosen].sum(axis=1) @ shared + 1) * random.uniform(1, 2, shared.shape[1])
        links[chosen] = 0
        chosen.append(int(links.argmax()))
    return chosen
