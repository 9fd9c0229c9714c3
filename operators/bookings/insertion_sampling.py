"""Builds a plan from nothing."""

from numpy.random import Generator

from drtopt.problems.bookings.network import Genes, RouteNetwork

from .base import RouteSampling


class InsertionSampling(RouteSampling):
    """Puts each booking where it costs least, in a random order."""

    def create(self, network: RouteNetwork, random: Generator) -> Genes:
        return network.insert(network.empty, random)
