"""Among plans of one cost, finds a better one for riders.

Such plans differ in the order of the stops at one door, in whether a rider is set down on the way out or on the way
back, or in which of two buses that pass a door stops there. One booking at a time moves to any slot that costs the
same and shortens the rides. Of two equal totals the more even is better, so the first to board is the first to alight.
"""

from collections.abc import Iterable

import numpy as np

from drtopt.problems.array_types import Flags
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import Arrays, Genes
from .drives import usual_drive
from .network import RouteNetwork
from .positions import Slot, end_of_ride, pickup_positions
from .queueing import share_sites
from .removal import mark, remove_marked
from .ride_time import extra_ride_minutes
from .route_cost import evaluate, with_booking
from .state import State, copy_row, keep_step, touch, undo_step

SAME_COST = 1e-6
MOST_ADDED_RISK = 1e-3  # of a move, in riders who are expected to be let down
EVENNESS = 1e-4  # the weight of the squares of the riders' extra minutes, beside their sum
LEAST_RELIEF = 1e-5
MOST_PASSES = 10


def best_for_riders(network: RouteNetwork, individual: Genes, bookings: Iterable[int] | None = None) -> Genes:
    """The plan after every such move of these bookings, or of all. A benchmark's plan stays as it is."""
    if network.demand.benchmark:
        return individual
    may_move, state = np.full(len(network), bookings is None), network.loaded(individual)
    may_move[list(bookings or ())] = True
    for _ in range(MOST_PASSES):
        if not _move_each(network.arrays, state, may_move):
            break
    return network.stored(state)


@kernel
def _move_each(net: Arrays, state: State, may_move: Flags) -> bool:
    """Try each booking once, and say whether any has moved."""
    has_sites, any_moved = net.settings[0]["shares_sites"], False
    late, peak = share_sites(net, state) if has_sites else (0.0, 0.0)
    for row in range(state.counts[0]["rows"]):
        for at in range(1, state.buses[row]["size"] - 2):
            stop = state.stops[row, at]
            if at < state.buses[row]["size"] - 2 and stop["other_end"] > at and may_move[stop["node"] >> 1]:
                is_kept = _move(net, state, row, at)
                if is_kept and has_sites:
                    new_late, new_peak = share_sites(net, state)
                    is_kept = new_late <= late and abs(new_peak - peak) < SAME_COST
                if is_kept:
                    keep_step(state)
                    any_moved = True
                else:
                    undo_step(state)
    return any_moved


@kernel
def _figures(net: Arrays, state: State, row: int) -> tuple[float, float, float]:
    """A route's (cost in money, burden on its riders, riders who are expected to be let down)."""
    bus = state.buses[row]
    total, squares = extra_ride_minutes(net, bus, state.stops[row])
    return bus["cost"] - bus["risk_cost"], total + EVENNESS * squares, bus["let_down"]


@kernel
def _driving_cost(state: State, row: int) -> float:
    cost = 0.0
    for at in range(state.buses[row]["size"] - 1):
        cost += state.stops[row, at]["cost"]
    return cost


@kernel
def _move(net: Arrays, state: State, row: int, at: int) -> bool:
    """Begin a step that moves the booking which boards at a position. Says whether that is better for riders."""
    booking, before, driving = state.stops[row, at]["node"] >> 1, _figures(net, state, row), _driving_cost(state, row)
    mark(net, state, row, at)
    if not (state.marked[booking] and remove_marked(net, state, row) and state.buses[row]["size"]):
        return False
    after, detour = _figures(net, state, row), driving - _driving_cost(state, row)
    best = Slot(before[1] - after[1] - LEAST_RELIEF, -1, 0, 0)  # here a slot's `cost` is the burden that it adds
    for other in range(state.counts[0]["rows"] if best.cost > 0 else 0):
        if 0 < state.buses[other]["size"] <= state.stops.shape[1] - 2:
            best = _lightest_slot(net, state, other, booking, detour, before[0] - after[0], before[2] - after[2], best)
    if best.row < 0:
        return False
    touch(state, best.row)
    copy_row(state, with_booking(state, best.row, booking, best.first, best.second), best.row)
    return evaluate(net, state, best.row)


@kernel
def _detour_cost(net: Arrays, state: State, row: int, after: int, first_node: int, last_node: int) -> float:
    """The driving that one new stop after a position adds, or two in a row."""
    stops, vehicle = state.stops[row], net.classes[state.buses[row]["vehicle_class"]]
    break_node, cost = net.settings[0]["break_node"], 0.0
    here = stops[after - (stops[after]["node"] == break_node)]["node"]  # a break is taken at the stop before it
    there = stops[after + 1 + (stops[after + 1]["node"] == break_node)]["node"]
    for origin, destination in ((np.int64(here), first_node), (first_node, last_node), (last_node, np.int64(there))):
        cost += usual_drive(net, vehicle, int(origin), int(destination))[2]
    return cost - usual_drive(net, vehicle, here, there)[2]


@inline_kernel
def _lightest_slot(
    net: Arrays, state: State, row: int, booking: int, detour: float, cost: float, risk: float, best: Slot
) -> Slot:
    """``best``, or a slot of this route that adds less burden, that ``detour`` and ``cost``, and no more ``risk``."""
    pickup, dropoff = 2 * booking, 2 * booking + 1
    start, end = pickup_positions(net, state, row, booking)
    for first in range(start, end):
        to_pickup = _detour_cost(net, state, row, first, pickup, pickup)
        if to_pickup >= detour + SAME_COST:
            continue
        for second in range(first, end_of_ride(net, state, row, booking, first)):
            rest = _detour_cost(net, state, row, second, dropoff if second > first else pickup, dropoff)
            if abs(rest + (to_pickup if second > first else 0.0) - detour) < SAME_COST:
                trial = with_booking(state, row, booking, first, second)
                if evaluate(net, state, trial):
                    now, was = _figures(net, state, trial), _figures(net, state, row)
                    is_tie = abs(now[0] - was[0] - cost) < SAME_COST and now[2] - was[2] < risk + MOST_ADDED_RISK
                    if is_tie and now[1] - was[1] < best.cost:
                        best = Slot(now[1] - was[1], row, first, second)
    return best
