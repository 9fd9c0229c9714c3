"""Slots at a door where many riders take their turns, as at a school or a station.

Most such slots are alike, so ``may_take_turn`` passes over them. And the estimates in ``slots`` take each further rider
to count towards the others' rides, which a crowd does not. So ``search_crowds`` evaluates the slots that join one.
"""

from drtopt.model.doors import MOST_COUNTED_MINUTES
from drtopt.problems.array_types import Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import EPS, Arrays
from .doors import is_same_point, latest_start, minutes_before
from .positions import Slot, end_of_ride, pickup_positions
from .route_cost import crowding, evaluate, with_booking
from .state import State

CROWD_MINUTES = MOST_COUNTED_MINUTES / 2  # of turns at one door, since a ride has two doors


@kernel
def may_take_turn(net: Arrays, stops: Records, after: int, node: int, minute: float) -> bool:
    """Whether a node that begins at that minute, after that position, is on time and worth trying."""
    if net.nodes[node]["has_crowd"] and _jumps_the_queue(net, stops, after, node):
        return False
    return minute <= latest_start(net, node, minutes_before(net, stops, after, node)) + EPS


@kernel
def _jumps_the_queue(net: Arrays, stops: Records, after: int, node: int) -> bool:
    """Whether the node, after that position, would precede a like stop at its door whose window is no later.

    The slot after that stop is as good.
    """
    following = stops[after + 1]
    own, other = net.nodes[node], net.nodes[following["node"]]
    is_same_kind = following["other_end"] <= after if node & 1 else following["other_end"] > after + 1
    return (
        is_same_kind and other["early"] <= own["early"] and other["late"] <= own["late"] and is_same_point(own, other)
    )


@kernel
def search_crowds(net: Arrays, state: State, row: int, booking: int, best: Slot) -> Slot:
    """``best``, or a cheaper slot of this route that joins a crowd. Only the last turn at each door is tried."""
    bus, stops, pickup, dropoff = state.buses[row], state.stops[row], 2 * booking, 2 * booking + 1
    own_turn = max(net.nodes[pickup]["service"], net.nodes[dropoff]["service"])
    if _longest_queue(stops, bus["size"]) + own_turn <= CROWD_MINUTES:
        return best
    start, end = pickup_positions(net, state, row, booking)
    for first in range(start, end):
        if stops[first + 1]["door"] <= first:
            continue
        boards_in_crowd = _joins_crowd(net, stops, first, pickup)
        for second in range(first, end_of_ride(net, state, row, booking, first)):
            is_last_turn = stops[second + 1]["door"] > second
            if is_last_turn and (boards_in_crowd or _joins_crowd(net, stops, second, dropoff)):
                candidate = with_booking(state, row, booking, first, second)
                if evaluate(net, state, candidate):
                    cost = state.buses[candidate]["cost"] - bus["cost"]
                    cost += crowding(state, bus["bookings"] + 1) - crowding(state, bus["bookings"])
                    best = Slot(cost, row, first, second) if cost < best.cost else best
    return best


@inline_kernel
def _longest_queue(stops: Records, size: int) -> float:
    """The most minutes that a route spends at one door."""
    longest = 0.0
    for at in range(1, size - 1):
        longest = max(longest, stops[at]["clock"] + stops[at]["service"] - stops[stops[at]["door"]]["clock"])
    return longest


@kernel
def _joins_crowd(net: Arrays, stops: Records, after: int, node: int) -> bool:
    return minutes_before(net, stops, after, node) + net.nodes[node]["service"] > CROWD_MINUTES
