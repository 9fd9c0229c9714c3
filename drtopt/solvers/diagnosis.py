"""Says which trips, and which rule, stand in the way of a schedule."""

from collections import Counter, defaultdict
from math import inf

import numpy as np

from drtopt.problems.arrays import KM, Ints
from drtopt.problems.errors import InfeasibleError, some
from drtopt.problems.network import Network

from .flow_bound import most_at_once
from .planning import choose_options


def require_servable(network: Network) -> None:
    """Refuse at once what no search could schedule: a trip beyond every type, or more trips at once than buses."""
    if not network.arrays.always_servable:
        trips_by_reason = defaultdict(list)
        for number, trip in enumerate(network.trips):
            reasons = [_obstacle(network, kind, number) for kind in range(len(network.model.fleet))]
            if all(reasons):
                named = (f"{name}: {reason}" for name, reason in zip(network.model.fleet, reasons, strict=True))
                trips_by_reason["; ".join(named)].append(trip.trip_id)
        if trips_by_reason:
            lines = (f"No bus can serve {some(ids, 20)} ({reason})." for reason, ids in trips_by_reason.items())
            routed = any(trip.stops for trip in network.trips)
            remedy = "route with fewer instance.seats or instance.max_trip_minutes" if routed else "change these trips"
            raise InfeasibleError("\n".join(lines) + f"\nAdd a vehicle type that can, or {remedy}.")
    _require_enough_buses(network)


def _obstacle(network: Network, kind: int, number: int) -> str:
    net = network.arrays
    bus, trip = net.types[kind], net.trips[number]
    if bus["limit"] == 0:
        return "max_vehicles is 0"
    if net.trip_cost[kind, number] == inf:
        return "not among the trip's vehicle types, or too few seats"
    if trip["end"] - trip["start"] > net.longest:
        return f"longer than rules.max_block_minutes, {net.longest:g}"
    if bus["electric"]:
        if net.nights and (net.depots["charger"] < 0).all():
            return "no depot has a charger for the night"
        sources = np.concatenate([net.depots["place"], net.chargers])
        km = net.runs[sources, trip["origin"], KM].min() + net.runs[trip["destination"], sources, KM].min()
        approach = km * bus["kwh_per_km"] * trip["weather"] if net.direct_is_cheapest else 0.0
        if net.trip_kwh[kind, number] + approach > bus["full"] - bus["reserve"] + 1e-6:
            return f"beyond the {bus['full'] - bus['reserve']:.1f} kWh above its reserve"
    return ""


def _require_enough_buses(network: Network) -> None:
    net = network.arrays
    limits = {"the fleet's max_vehicles": net.types["limit"].sum(), "the depots' capacity": net.depots["limit"].sum()}
    busiest = most_at_once(net)[1]
    together = [trip.trip_id for trip in network.trips if trip.start <= busiest < trip.end]
    for rule, limit in limits.items():
        if len(together) > limit and network.model.instance.arc_costs is None:
            raise InfeasibleError(
                f"{len(together)} trips run at once ({some(together)}), but {rule} allows {limit} buses. Raise it."
            )


def failure(network: Network, individual: Ints | None) -> InfeasibleError:
    """Why the search's least bad individual is no schedule."""
    if individual is None:
        return InfeasibleError("The search ended before it found a schedule. Give it more time.")
    model, options = network.model, choose_options(network, individual)
    chains = list(zip(network.decode(individual), options, strict=True))
    if stranded := [network.trips[trip].trip_id for chain, option in chains if option < 0 for trip in chain]:
        return InfeasibleError(
            f"No schedule was found: no bus could run {some(stranded, 20)} within its battery, charging and "
            "block-length rules. Add a fuel type, a charger or a larger battery, or give the search more time."
        )
    used = [Counter(network.options[option][side] for option in options) for side in (0, 1)]
    limits = [(f"fleet.{name}.max_vehicles", bus.max_vehicles, used[0][name]) for name, bus in model.fleet.items()]
    limits += [(f"the capacity of {p.place_id}", p.capacity, used[1][p.place_id]) for p in network.depots]
    broken = [f"{rule} is {limit} but it needs {n}" for rule, limit, n in limits if limit is not None and n > limit]
    if not broken and model.shared_limits:
        return InfeasibleError(
            f"No schedule was found in which every bus gets its charge under {', '.join(model.shared_limits)}. "
            "Add plugs, site power or fuel buses, or give the search more time."
        )
    return InfeasibleError(
        f"No schedule was found within the limits. The nearest has {len(options)} buses: {'; '.join(broken)}. "
        "Raise the limit, or give the search more time."
    )
