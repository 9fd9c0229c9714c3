"""Serves every booking with as few buses as it can.

One bus's bookings are left unserved and no new bus is allowed. Each step that a booking stays unserved raises its
penalty, so the hard ones push easier ones out, until all fit (Christiaens and Vanden Berghe 2020, section 6).
"""

from numpy.random import Generator

from drtopt.operators.bookings.annealing import Climate
from drtopt.operators.bookings.base import RouteMutation
from drtopt.operators.bookings.chain import Chain
from drtopt.problems.bookings.network import Genes, joined, parts

from .cooling import SLICE, Scale
from .search import Budget, JointSearch

HEAT, FIRST_PENALTY, GROWTH = 0.5, 5, 0.01  # in running costs of a booking


def shed_buses(
    search: JointSearch, mutation: RouteMutation, individual: Genes, scale: Scale, budget: Budget, random: Generator
) -> Genes:
    """The last plan that serves everybody; else the one that comes nearest."""
    network = search.network
    climate = Climate(HEAT * scale.booking, late_price=scale.booking, weight_growth=GROWTH * scale.booking)
    while budget.used < 1 and not search.over:
        routes, is_whole = parts(individual), not network.score(individual).unserved
        if is_whole and len(routes) == 1:
            break
        if is_whole:
            routes.pop(min(range(len(routes)), key=lambda row: len(routes[row]) * random.uniform(1, 2)))
        chain = Chain(network, joined(routes, network.genes), random, is_over=lambda: search.over or budget.used >= 1)
        chain.state.weights[:] = FIRST_PENALTY * scale.booking
        if is_whole:
            chain.state.counts["most_buses"] = len(routes)
        while not chain.is_done(climate):
            before = chain.steps
            mutation.advance(chain, climate, budget.next_steps(SLICE))
            budget.taken += max(chain.steps - before, 1)
            search.note(chain.steps - before, chain.best, chain.best_score)
        if not len(chain.unserved):
            individual = chain.current
        elif not is_whole:
            individual = chain.best
    return individual
