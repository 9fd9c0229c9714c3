"""A worked ruin. From this folder:

python -m drtopt --config-dir . instance=bookings instance.path=../bookings.csv solver=joint solver/mutation=worst_ruin
"""

import drtopt


class WorstRuin(drtopt.Ruin):
    """Of ``tries`` bookings drawn at random, removes the ``bookings`` that add most to their bus's cost."""

    def __init__(self, bookings: int = 5, tries: int = 8):
        super().__init__()
        self.bookings, self.tries = bookings, tries

    def choose(self, network, routes, random):
        served = {node // 2: route for route in routes for node in route.nodes if node not in network.chargers}

        def saving(booking):
            route = served[booking]
            rest = [node for node in route.nodes if node // 2 != booking]
            return network.route_cost(route) - network.route_cost(drtopt.Route(route.option, rest))

        drawn = random.permutation(list(served))[: self.tries]
        return sorted(drawn, key=saving, reverse=True)[: self.bookings]
