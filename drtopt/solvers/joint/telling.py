"""When each rider should be ready.

Where delays are planned for, that may be somewhat before the planned pickup: a bus that is early keeps its slack only
if its rider is there.
"""

import math
from collections.abc import Collection, Mapping

from drtopt.model.promises import time_to_tell
from drtopt.model.traffic import LATE_MINUTES
from drtopt.problems.bookings.arrays import Arrays
from drtopt.problems.bookings.network import Genes, RouteNetwork
from drtopt.problems.bookings.route_cost import evaluate
from drtopt.problems.bookings.state import State

MOST_TOLD_EARLY_MINUTES = 4.0
LEAST_WAIT_MINUTES = 1.0  # that is worth sparing a rider
SHARES_OF_A_WAIT = (1.0, 0.75, 0.5, 0.25)  # tried in turn
MOST_ADDED_RISK = 2e-4  # of sparing one rider a wait, in riders who are expected to be let down


def times_to_tell(network: RouteNetwork, individual: Genes, pickups: Mapping[str, float]) -> dict[str, float]:
    """By booking id, given the planned ``pickups``."""
    state, bookings = network.loaded(individual), network.demand.booking
    ready = ready_minutes(network, state, range(state.counts[0]["rows"]))
    told = {
        name: time_to_tell(bookings[name], min(max(ready.get(name, minute), minute - MOST_TOLD_EARLY_MINUTES), minute))
        for name, minute in pickups.items()
    }
    return told | {name: usual.told for name, usual in network.situation.promises.items() if name in told}


def ready_minutes(network: RouteNetwork, state: State, rows: Collection[int]) -> dict[str, float]:
    """By booking id, when each rider of these routes should be ready. Empty unless delays are planned for."""
    if not network.demand.is_planned_for_delays:
        return {}
    net, ready = network.arrays._replace(riders=network.arrays.riders.copy()), {}
    for row in rows:
        stops = state.stops[row, : state.buses[row]["size"]]
        pickups = [at for at, other_end in enumerate(stops["other_end"].tolist()) if other_end > at]
        for at in reversed(pickups):
            _wait_at_home(net, state, row, at)
        for at in pickups:
            ready[network.bookings[stops[at]["node"] // 2].booking_id] = float(state.forecasts[row, at]["told"])
        evaluate(network.arrays, state, row)
    return ready


def _wait_at_home(net: Arrays, state: State, row: int, at: int) -> None:
    """Tell a rider who would wait aboard before the next stop a later time, as far as that puts nobody at risk."""
    stop, following = state.stops[row, at : at + 2]
    rider, (boards, goes_on) = net.riders[stop["node"] // 2], state.forecasts[row, at : at + 2]["mean"].tolist()
    latest = min(stop["late"], rider["last_pickup"] - LATE_MINUTES)
    wait = min(goes_on - (following["clock"] - stop["clock"]), latest) - boards
    if wait < LEAST_WAIT_MINUTES or rider["told"] > -math.inf:
        return
    most_let_down = state.buses[row]["let_down"] + MOST_ADDED_RISK
    for told in (*(boards + share * wait for share in SHARES_OF_A_WAIT), -math.inf):
        rider["told"] = told
        evaluate(net, state, row)
        if state.buses[row]["let_down"] <= most_let_down:
            return
