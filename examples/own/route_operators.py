"""A worked mutation, crossover and sampling on the routes of bookings. From this folder:

python -m drtopt instance=bookings instance.path=../bookings.csv solver.mutation._target_=route_operators.ChangeBus
"""

import drtopt


class ChangeBus(drtopt.RouteMutation):
    """Gives one bus another type or depot, and moves three bookings."""

    def mutate(self, network, individual, random):
        routes = network.decode(individual)
        if routes:
            old = routes.pop(random.integers(len(routes)))
            new = network.mended(drtopt.Route(random.integers(len(network.options)), old.nodes))
            routes.append(new if new and network.within_limits([r.option for r in [*routes, new]]) else old)
        ruined = network.remove(network.encode(routes), random.integers(len(network), size=3))
        return network.insert(ruined, random)


class Halves(drtopt.RouteCrossover):
    """Some of one parent's buses, and what is left of the other's."""

    def mate(self, network, first, second, random):
        routes = [route for route in network.decode(first) if random.random() < 0.5]
        served = set(range(len(network))) - set(network.unserved(network.encode(routes)))
        for route in network.decode(network.remove(second, served)):
            if network.within_limits([r.option for r in [*routes, route]]):
                routes.append(route)
        return network.insert(network.encode(routes), random)


class OneEach(drtopt.RouteSampling):
    """Starts a bus with one random booking, and inserts the others."""

    def create(self, network, random):
        booking, option = random.integers(len(network)), random.integers(len(network.options))
        route = network.mended(drtopt.Route(option, [2 * booking, 2 * booking + 1]))
        return network.insert(network.encode([route] if route and network.within_limits([option]) else []), random)
