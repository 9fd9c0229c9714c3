"""From chains of trips to blocks with a type, a depot and charges."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, vstack

from drtopt.model.clock import DAY
from drtopt.model.model import Model
from drtopt.model.rules import Rules
from drtopt.model.schedule import Block, Charge, Draw, Pause
from drtopt.problems.array_types import Floats, Ints

from .arrays import END, NO_LIMIT, Arrays
from .battery import level_after, minutes_to_fill
from .block_cost import DIRECT, PARKED, class_cost, place_of_way
from .chains import arrival_at, departure_from, empty_run, pull_in, pull_out, window_at
from .evaluation import assign
from .network import Network

Allowed = Sequence[Collection[str] | None] | None


class PlannedCharge(NamedTuple):
    """A charge whose kWh are yet to be worked out. ``kw`` caps its power at the meter.

    With PARKED as its ``charger``, the bus only parks at its depot.
    """

    charger: int
    start: float
    end: float
    kw: float = inf


PlannedCharges = Mapping[int, Sequence[PlannedCharge]]  # by the trip that follows, or END for the night


def capped_curve(net: Arrays, kind: int, charger: int, kw: float) -> Floats:
    """A charging curve that never draws more than ``kw`` at the meter."""
    return np.minimum(net.curves[kind, charger], [inf, kw * net.types[kind]["efficiency"] / 60])


def class_costs(network: Network, chain: Sequence[int]) -> Floats:
    """The cost of a chain for each vehicle class."""
    trips = np.array(chain, dtype=np.int64)
    via = np.empty_like(trips)
    return np.array([class_cost(network.arrays, trips, number, via) for number in range(len(network.options))])


def chain_of(network: Network, trip_ids: Sequence[str]) -> list[int]:
    """These trips as a chain; empty if they do not connect, or if they would separate linked trips."""
    chain = network.block(trip_ids)
    holds = network.trip_ids(chain) == list(trip_ids) and all(map(network.can_follow, chain, chain[1:]))
    return chain if holds else []


def choose_classes(network: Network, individual: Ints) -> list[int]:
    """Each block's vehicle class, or -1. Limits on numbers of buses are met at the least cost, if they can be."""
    net = network.arrays
    classes = assign(net, individual)[2].tolist()
    limits = np.concatenate([net.types["limit"], net.depots["limit"]])
    if net.electric_first or (limits == NO_LIMIT).all() or -1 in classes:
        return classes
    table = np.array([class_costs(network, chain) for chain in network.decode(individual)])
    blocks, choices = np.nonzero(np.isfinite(table))
    kinds, depots = np.divmod(choices, len(net.depots))
    rows = [(blocks, len(table)), (kinds, len(net.types)), (depots, len(net.depots))]
    ones, columns = np.ones(len(blocks)), np.arange(len(blocks))
    matrix = vstack([coo_array((ones, (row, columns)), shape=(count, len(blocks))) for row, count in rows])
    each = np.ones(len(table))
    constraint = LinearConstraint(matrix, np.r_[each, np.zeros(len(limits))], np.r_[each, limits])
    found = milp(
        table[blocks, choices], constraints=constraint, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0}
    )
    return classes if found.x is None else choices[found.x > 0.5].tolist()


def plan(network: Network, individual: Ints) -> list[Block]:
    """The blocks of a feasible individual, charging on arrival."""
    chains = zip(network.decode(individual), choose_classes(network, individual), strict=True)
    return [plan_block(network, chain, vehicle_class) for chain, vehicle_class in chains]


def plan_blocks(
    model: Model, trip_id_lists: Sequence[Sequence[str]], types: Allowed = None, depots: Allowed = None
) -> list[Block | None]:
    """Each chain by itself with its cheapest allowed type and depot; None where no bus can run it."""
    network = Network(model)
    blocks: list[Block | None] = []
    for row, trip_ids in enumerate(trip_id_lists):
        if not (chain := chain_of(network, trip_ids)):
            blocks.append(None)
            continue
        costs = class_costs(network, chain)
        for vehicle_class, names in enumerate(network.options):
            for name, allowed in zip(names, (types and types[row], depots and depots[row]), strict=True):
                if allowed is not None and name not in allowed:
                    costs[vehicle_class] = inf
        blocks.append(plan_block(network, chain, int(costs.argmin())) if costs.min() < inf else None)
    return blocks


def plan_block(
    network: Network, chain: Sequence[int], vehicle_class: int, planned: PlannedCharges | None = None
) -> Block:
    """The block of a chain that the vehicle class can run, with full power in each of the ``planned`` charges.

    Without those it goes to the chargers that the evaluation chose, and charges on arrival.
    """
    net, (kind, depot) = network.arrays, divmod(vehicle_class, len(network.depots))
    planned = on_arrival(network, chain, vehicle_class) if planned is None else planned
    level = net.types[kind]["full"] - pull_out(net, kind, depot, chain[0])[1] - net.trip_kwh[kind, chain[0]]
    steps: list[str | Charge | Pause] = [*network.trip_ids(chain[:1])]
    for first, second in pairwise(chain):
        here, there = net.trips[first], net.trips[second]
        place = here["destination"]
        for charger, *times_and_kw in planned.get(second, ()):
            if isinstance(steps[-1], str):
                place = place_of_way(net, depot, charger)
                level -= empty_run(net, kind, here["destination"], place, here["weather"])[1]
            if charger == PARKED:
                steps.append(parking(network, first, depot, second))
            else:
                steps.append(charge := charge_at_full_power(network, kind, charger, level, *times_and_kw))
                level += charge.kwh
        level -= empty_run(net, kind, place, there["origin"], there["weather"])[1] + net.trip_kwh[kind, second]
        steps += network.trip_ids([second])
    level -= pull_in(net, kind, depot, chain[-1])[1]
    overnight = []
    for charger, *times_and_kw in planned.get(END, ()):
        overnight.append(charge_at_full_power(network, kind, charger, level, *times_and_kw))
        level += overnight[-1].kwh
    return Block(*network.options[vehicle_class], tuple(steps), tuple(overnight))


def on_arrival(network: Network, chain: Sequence[int], vehicle_class: int) -> PlannedCharges:
    """The charges and parking that the evaluation chose, each for all the time that the bus has there."""
    net, trips = network.arrays, np.array(chain, dtype=np.int64)
    (kind, depot), via = divmod(vehicle_class, len(net.depots)), np.empty_like(trips)
    class_cost(net, trips, vehicle_class, via)
    planned = {
        second: [PlannedCharge(charger, *window_at(net, first, place_of_way(net, depot, charger), second))]
        for first, second, charger in zip(chain, chain[1:], via[1:].tolist(), strict=False)
        if charger != DIRECT
    }
    if net.nights and net.types[kind]["electric"]:
        leaves, returns = pull_out(net, kind, depot, chain[0])[2], pull_in(net, kind, depot, chain[-1])[2]
        planned[END] = [PlannedCharge(int(net.depots[depot]["charger"]), returns, leaves + DAY)]
    return planned


def parking(network: Network, first: int, depot: int, second: int) -> Pause:
    """The step of a bus that pulls in between two trips."""
    net, home = network.arrays, network.arrays.depots[depot]["place"]
    arrives, leaves = arrival_at(net, first, home), departure_from(net, home, second, 0.0)
    return Pause("parked", network.options[depot][1], arrives, leaves)


def charge_at_full_power(
    network: Network, kind: int, charger: int, level: float, arrives: float, leaves: float, kw: float = inf
) -> Charge:
    """A charge from ``level`` kWh at up to ``kw``, from arrival until the bus is full or must leave."""
    curve, model = capped_curve(network.arrays, kind, charger, kw), network.model
    return charge_along(curve, model.rules, model.chargers[charger].place_id, level, arrives, leaves)


def charge_along(curve: Floats, rules: Rules, place: str, level: float, arrives: float, leaves: float) -> Charge:
    """A charge that follows a curve from ``level`` kWh. Where the power varies, it has a draw for each minute."""
    flows = arrives + rules.plug_in_minutes
    minutes = max(min(leaves - flows, minutes_to_fill(curve, level)), 0.0)
    end = flows + max(minutes, rules.min_charge_minutes)
    times = np.array([0, minutes])
    if np.ptp(curve[:, 1]) > 0:
        times = np.append(np.arange(0, minutes - 1e-6), minutes)
    gains = np.diff([level_after(curve, level, float(time)) for time in times])
    draws = [
        Draw(flows + a, flows + b, kwh)
        for a, b, kwh in zip(times.tolist(), times[1:].tolist(), gains.tolist(), strict=False)
    ]
    even = len(draws) < 2 and minutes >= rules.min_charge_minutes
    return Charge(place, arrives, end, float(gains.sum()), () if even else tuple(draws))
