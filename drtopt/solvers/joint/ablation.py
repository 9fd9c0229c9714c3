"""Lets pymoo's ``NoCrossover`` and ``NoMutation`` switch off an operator of the joint search, for ablations."""

from numpy.random import Generator
from pymoo.operators.crossover.nox import NoCrossover
from pymoo.operators.mutation.nom import NoMutation

from drtopt.operators.bookings.base import RouteCrossover, RouteMutation
from drtopt.problems.bookings.network import Genes, RouteNetwork


class Uncrossed(RouteCrossover):
    def mate(self, network: RouteNetwork, first: Genes, second: Genes, random: Generator) -> Genes:
        return first


class Unchanged(RouteMutation):
    def mutate(self, network: RouteNetwork, individual: Genes, random: Generator) -> Genes:
        return individual


def for_routes(operator: object) -> object:
    """The operator, or its counterpart if it is one of pymoo's two that do nothing."""
    counterpart = {NoCrossover: Uncrossed, NoMutation: Unchanged}.get(type(operator))
    return counterpart() if counterpart else operator
