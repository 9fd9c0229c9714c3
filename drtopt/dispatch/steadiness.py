"""Undoes the changes of a replan that save too little to be worth new run sheets."""

import networkx as nx

from drtopt.problems.bookings.network import Genes, RouteNetwork, joined, parts
from drtopt.problems.bookings.state import HEAD


def steadied(network: RouteNetwork, start: Genes, best: Genes) -> Genes:
    """The plan ``best``, with routes put back as they were in ``start`` wherever the change saved little.

    Changed routes that share a booking or a named bus, in either plan, form a group that can only go back together. A
    group goes back if that costs at most ``change_cost`` for each of its old routes. That is also the penalty for
    moving one rider to another bus.
    """
    old, new = ({route.tobytes(): route for route in parts(individual)} for individual in (start, best))
    links = nx.Graph()  # joins each changed route to its bookings' numbers, and to its first gene if its bus is named
    for key in sorted(old.keys() ^ new.keys()):
        route = old[key] if key in old else new[key]
        links.add_edges_from((key, int(node) // 2) for node in route[1:] if node < 2 * len(network))
        if network.vehicle_classes[HEAD - route[0]].bus:
            links.add_edge(key, int(route[0]))
    score = network.score(best)
    for group in nx.connected_components(links):
        before = [key for key in old if key in group]
        routes = {key: route for key, route in new.items() if key not in group} | {key: old[key] for key in before}
        if network.within_limits([HEAD - route[0] for route in routes.values()]):
            found = network.score(joined(list(routes.values()), network.genes))
            if found <= score._replace(cost=score.cost + network.situation.change_cost * len(before)):
                new, score = routes, found
    return joined(list(new.values()), network.genes)
