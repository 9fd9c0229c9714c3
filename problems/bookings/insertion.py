"""Puts a booking where it costs least: into a route, with any charge or break that it needs, or on a new bus."""

from math import inf

from drtopt.problems.jit import kernel

from .arrays import Arrays
from .breaks import add_halts
from .route_cost import evaluate
from .slots import Slot, cheapest_slots
from .state import State, below, copy_row, has_room, open_bus, put, sort_by_key, touch, uniform

ATTEMPTS = 4  # at buses that turn out not to take the booking
HALT_CHANCE = 0.15  # that a cheaper slot which needs a further charge or break is tried, if there is one that does not


@kernel
def _take(net: Arrays, state: State, booking: int, slot: Slot, most: float) -> bool:
    """Put the booking into the slot, with further halts if it needs them and all costs less than ``most``."""
    row, spare = slot.row, len(state.buses) - 2
    bus = state.buses[row]
    touch(state, row)
    before = bus["cost"]
    copy_row(state, row, spare)
    put(state, row, slot.second, 2 * booking + 1)
    put(state, row, slot.first, 2 * booking)
    if evaluate(net, state, row):
        return True
    if add_halts(net, state, row, most + before) and bus["cost"] - before < most:
        return True
    copy_row(state, spare, row)
    return False


@kernel
def new_bus_for(net: Arrays, state: State, booking: int, most: float, at_random: bool) -> int:
    """The cheapest option below ``most`` for a bus of the booking's own, or any such; -1 for none."""
    best, choice = inf, -1
    for number in range(len(net.options)):
        cost = net.alone[booking, number]
        key = uniform(state) if at_random else cost
        if cost < most and key < best and has_room(net, state, number, -1):
            best, choice = key, number
    return choice


@kernel
def start_bus(net: Arrays, state: State, booking: int, option: int) -> bool:
    row = open_bus(state, option)
    if row < 0:
        return False
    put(state, row, 0, 2 * booking + 1)
    put(state, row, 0, 2 * booking)
    for _ in range(ATTEMPTS):
        if evaluate(net, state, row) or add_halts(net, state, row, inf):
            return True
    state.buses[row]["size"] = 0
    evaluate(net, state, row)
    return False


@kernel
def insert(net: Arrays, state: State, booking: int, most: float, blink: float) -> bool:
    """Serve a booking for less than ``most`` if possible, passing over each slot with the chance ``blink``."""
    counts = state.counts[0]
    counts["insertion"] += 1
    for attempt in range(ATTEMPTS):
        best, needs_halt = cheapest_slots(net, state, booking, most, blink)
        option = new_bus_for(net, state, booking, best.cost, False)
        cost = best.cost if option < 0 else net.alone[booking, option]
        is_tried = needs_halt.row >= 0 and needs_halt.cost < cost and (best.row < 0 or uniform(state) < HALT_CHANCE)
        if is_tried and _take(net, state, booking, needs_halt, cost):
            return True
        # A shared ride may leave no place for the halt that it needs, where a trip of its own would.
        if is_tried and best.row < 0 and net.settings[0]["halts_last"] and attempt + 1 < ATTEMPTS:
            bus = state.buses[needs_halt.row]
            if bus["no_sharing_in"] == counts["insertion"]:
                bus["passed_over_in"] = counts["insertion"]
            bus["no_sharing_in"] = counts["insertion"]
            continue
        if option >= 0 and start_bus(net, state, booking, option):
            return True
        if best.row < 0:
            return False
        if _take(net, state, booking, best, most):
            return True
        state.buses[best.row]["passed_over_in"] = counts["insertion"]
    return False


@kernel
def sort_removed(net: Arrays, state: State, retried: int) -> None:
    """By priority, then at random or by one of the network's orders. The last ``retried`` of them often go first."""
    count, order, hurry = state.counts[0]["removed"], below(state, 2 * len(net.orders)), uniform(state) < 0.7
    for at in range(count):
        state.keys[at] = net.orders[order, state.removed[at]] if order < len(net.orders) else uniform(state)
        state.keys[at] -= 1e6 * net.losses[state.removed[at]]["tier"]
        if hurry and at >= count - retried:
            state.keys[at] = -1e9 - state.weights[state.removed[at]]
    sort_by_key(state.keys, state.removed, count)
