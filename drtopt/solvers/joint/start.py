"""The plans that a search starts from."""

from collections.abc import Iterable, Mapping, Sequence

from numpy.random import Generator

from drtopt.model.instance import Stop
from drtopt.model.schedule import Block, Charge
from drtopt.problems.bookings import coding
from drtopt.problems.bookings.network import Genes, Route, RouteNetwork, joined, parts
from drtopt.problems.bookings.state import HEAD
from drtopt.problems.bookings.vehicle_classes import VehicleClass

EarlierBus = tuple[Block, Sequence[Stop | Charge]]  # a block of an earlier plan, with its stops and charges in order


def with_plugs_in_time(network: RouteNetwork, individual: Genes, random: Generator) -> Genes:
    """The plan without the electric routes that make a charge late for its plug. The longest routes are kept first.

    The bookings of the routes that go are inserted on fuel buses, where they fit.
    """
    if not network.score(individual).late:
        return individual
    electric, routes = network.arrays.classes["electric"] > 0, parts(individual)
    kept = [route for route in routes if not electric[HEAD - route[0]]]
    for route in sorted((route for route in routes if electric[HEAD - route[0]]), key=len, reverse=True):
        if not network.score(joined([route, *kept], network.genes)).late:
            kept.insert(0, route)
    frozen = sum(bool(electric[HEAD - route[0]]) for route in kept)
    state = network.loaded(joined(kept, network.genes), random, frozen)
    state.limits[electric] = 0  # no further electric bus may be opened
    coding.put_back(network.arrays, state, False)
    state.limits[:] = network.limits
    return joined([*kept[:frozen], *parts(network.stored(state))], network.genes)


def adapted(network: RouteNetwork, buses: Iterable[EarlierBus], random: Generator) -> tuple[Genes, str]:
    """Fit an earlier plan to today's bookings and buses. Returns the individual, and a note on what changed.

    Each earlier route goes to the most similar bus that can still run it. Bookings that are then left over are
    inserted.
    """
    number, routes, earlier = {b.booking_id: at for at, b in enumerate(network.bookings)}, list[Route](), set[str]()
    for block, calls in buses:
        names = {call.booking_id for call in calls if isinstance(call, Stop)} - earlier
        earlier |= names
        nodes = _nodes(network, calls, {name: number[name] for name in names if name in number})
        stops = [node for node in nodes if node not in network.chargers]
        vehicle_classes = sorted(
            range(len(network.options)),
            key=lambda at: _unlikeness(network.vehicle_classes[at], block),
        )
        for vehicle_class in vehicle_classes:
            if network.within_limits([vehicle_class, *(route.option for route in routes)]) and (
                route := network.mended(Route(vehicle_class, nodes)) or network.mended(Route(vehicle_class, stops))
            ):
                routes.append(route)
                break
    individual = network.encode(routes)
    added = len(network.unserved(individual))
    gone = len(earlier - network.demand.booking.keys())
    note = f"Warm start: {len(network) - added} bookings kept, {added} inserted, {gone} cancelled."
    return network.insert(individual, random), note


def _unlikeness(vehicle_class: VehicleClass, block: Block) -> tuple[bool, ...]:
    """A sort key that puts the block's own bus first, then buses of its type, then those of its depot."""
    is_other_bus = vehicle_class.bus is None or vehicle_class.bus.vehicle_id != block.vehicle_id
    return is_other_bus, vehicle_class.vehicle_type != block.vehicle_type, vehicle_class.depot != block.depot


def _nodes(network: RouteNetwork, calls: Iterable[Stop | Charge], number: Mapping[str, int]) -> list[int]:
    """The nodes of the stops whose bookings ``number`` lists, with the last charge, if any, between each two."""
    chargers = {place.place_id: node for place, node in zip(network.model.chargers, network.chargers, strict=False)}
    nodes, charge = list[int](), list[int]()
    for call in calls:
        if isinstance(call, Charge):
            charge = [chargers[call.place]] if nodes and call.place in chargers else []
        elif call.booking_id in number:
            nodes += [*charge, 2 * number[call.booking_id] + (call.kind == "dropoff")]
            charge = []
    return nodes
