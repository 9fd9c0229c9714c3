"""Leaves no rider with only a part of their tour. See ``drtopt.problems.bookings.tours``."""

from numpy.random import Generator

from drtopt.model.legs import tours
from drtopt.problems.bookings.network import Genes, RouteNetwork
from drtopt.problems.bookings.obstacles import with_its_tour


def with_whole_tours(network: RouteNetwork, individual: Genes, random: Generator) -> Genes:
    """The plan without its orphans. Other bookings take the room that they leave, where that is a gain."""
    whole = _without_orphans(network, individual)
    if whole is individual:
        return whole
    return min(whole, _without_orphans(network, network.insert(whole, random)), key=network.score)


def stranding_taxi_legs(network: RouteNetwork, individual: Genes) -> dict[str, str]:
    """Each leg that a taxi might take, in a tour of which another has neither bus nor taxi, and why it is unserved."""
    left = {network.bookings[number].booking_id for number in network.unserved(individual)}
    reasons: dict[str, str] = {}
    for tour in tours(() if network.is_replanned else network.bookings):
        by_taxi = [leg.booking_id for leg in tour if network.model.taxi_price(leg) is not None]
        if lost := [leg.booking_id for leg in tour if leg.booking_id in left and leg.booking_id not in by_taxi]:
            reasons |= dict.fromkeys(by_taxi, with_its_tour(lost[0]))
    return reasons


def _without_orphans(network: RouteNetwork, individual: Genes) -> Genes:
    while True:  # a route that loses a booking may lose others too
        unserved, stranding = set(network.unserved(individual)), stranding_taxi_legs(network, individual)
        lost = {leg for booking in unserved for leg in network.tour_of(booking)}
        lost |= {number for number, booking in enumerate(network.bookings) if booking.booking_id in stranding}
        if not (orphans := lost - unserved):
            return individual
        individual = network.remove(individual, sorted(orphans))
