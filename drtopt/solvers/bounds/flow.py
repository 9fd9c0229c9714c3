"""A quick lower bound from a flow of buses that have no battery, no home depot and the best of every type's prices.

With ``running`` the sum of each trip's least cost and ``fixed`` the least daily cost of a bus, any schedule's cost z is

    z >= running + fixed * (the most trips that run at once)
    z >= running + min over permutations p of the sum of w[i, p(i)]

where w[i, j] is the cheaper of the connection from i to j, if there is one, and a pull-in + fixed + a pull-out. The
second is the assignment model of vehicle scheduling (Bunte and Kliewer 2009); see docs/mathematics.md.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from drtopt.problems.array_types import Floats
from drtopt.problems.timetable.arrays import COST, EPS, KM, Arrays, most_at_once, ready_times

MAX_ASSIGNED_TRIPS = 2000
SECONDS_PER_ARC = 5e-7  # of the assignment problem, at most


def flow_bound(net: Arrays, seconds: float) -> float:
    """The higher of the two bounds above; only the first if there are too many trips for the second in ``seconds``."""
    trips, kinds = net.trips, np.flatnonzero(net.types["limit"] > 0)
    hours = np.outer(net.types["per_minute"], trips["end"] - trips["start"])
    running, fixed = (net.trip_cost + hours)[kinds].min(axis=0).sum(), net.types["fixed"][kinds].min()
    bound = float(running + max(most_at_once(net)[0], 1) * fixed)
    if len(trips) > MAX_ASSIGNED_TRIPS or SECONDS_PER_ARC * len(trips) ** 2 > seconds:
        return bound
    runs = np.min([_run_costs(net, kind) for kind in kinds.tolist()], axis=0)
    homes, ends, starts = net.depots["place"][:, None], trips["destination"], trips["origin"]
    # Each trip's end is matched with a trip's start: by a connection, or by a pull-in and another bus's pull-out.
    costs = runs[ends, homes].min(axis=0)[:, None] + fixed + runs[homes, starts].min(axis=0)
    ready = ready_times(net, np.arange(len(trips))[:, None], np.arange(len(trips)))
    connected = np.triu(ready <= trips["start"] + EPS, 1)
    np.minimum(costs, runs[ends[:, None], starts], out=costs, where=connected)
    try:
        return max(bound, float(running + costs[linear_sum_assignment(costs)].sum()))
    except ValueError:  # no flow exists, and the search will say why
        return bound


def _run_costs(net: Arrays, kind: int) -> Floats:
    """The least that a type pays between two places: in the mildest weather, perhaps by way of a charger or depot."""
    bus = net.types[kind]
    per_km = bus["kwh_per_km"] * bus["per_kwh"] * net.trips["weather"].min()
    least = direct = net.runs[..., COST + kind] + per_km * net.runs[..., KM]
    chargers = net.chargers if bus["electric"] and not net.direct_is_cheapest else ()
    for via in (*chargers, *(net.depots["place"] if bus["per_minute"] else ())):
        least = np.minimum(least, direct[:, via, None] + direct[via])
    return least
