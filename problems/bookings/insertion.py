"""Puts a booking where it costs least: into a route, with any charge or break that it needs, or on a new bus."""

from math import inf

from drtopt.problems.jit import kernel

from .arrays import Arrays
from .breaks import add_charges_and_breaks
from .positions import Slot
from .route_cost import evaluate
from .slots import cheapest_slots
from .state import (
    BACKUP_ROW,
    State,
    copy_row,
    insert_stop,
    limits_allow,
    open_bus,
    random_below,
    sort_by_key,
    touch,
    uniform,
)

ATTEMPTS = 4  # a slot is only an estimate, so the bus may turn out not to take the booking
# The chance that a slot which needs a further charge or break is tried, when a dearer one would do without.
CHARGE_CHANCE = 0.15
RETRIED_FIRST_CHANCE = 0.7  # that unserved bookings are inserted before those that the step has removed


@kernel
def fill_slot(net: Arrays, state: State, booking: int, slot: Slot, most: float) -> bool:
    """Put the booking into the slot, and say whether that worked. If not, the route is left as it was.

    Any further charges and breaks that it needs are added, as long as the route's cost rises by less than ``most``.
    """
    row, backup = slot.row, len(state.buses) - BACKUP_ROW
    bus = state.buses[row]
    touch(state, row)
    before = bus["cost"]
    copy_row(state, row, backup)
    insert_stop(state, row, slot.second, 2 * booking + 1)
    insert_stop(state, row, slot.first, 2 * booking)
    if evaluate(net, state, row):
        return True
    if add_charges_and_breaks(net, state, row, most + before) and bus["cost"] - before < most:
        return True
    copy_row(state, backup, row)
    return False


@kernel
def class_for_new_bus(net: Arrays, state: State, booking: int, most: float, at_random: bool) -> int:
    """The cheapest class, or a random one, that can serve the booking alone for less than ``most``; else -1."""
    best, choice = inf, -1
    for number in range(len(net.classes)):
        cost = net.cost_alone[booking, number]
        key = uniform(state) if at_random else cost
        if cost < most and key < best and limits_allow(net, state, number, -1):
            best, choice = key, number
    return choice


@kernel
def start_bus(net: Arrays, state: State, booking: int, vehicle_class: int) -> bool:
    """Give the booking a bus of its own, and say whether that route is feasible."""
    row = open_bus(state, vehicle_class)
    if row < 0:
        return False
    insert_stop(state, row, 0, 2 * booking + 1)
    insert_stop(state, row, 0, 2 * booking)
    for _ in range(ATTEMPTS):  # charges and breaks are placed partly at random
        if evaluate(net, state, row) or add_charges_and_breaks(net, state, row, inf):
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
        best, needs_charge = cheapest_slots(net, state, booking, most, blink)
        vehicle_class = class_for_new_bus(net, state, booking, best.cost, False)
        cost = best.cost if vehicle_class < 0 else net.cost_alone[booking, vehicle_class]
        charge_may_pay = needs_charge.row >= 0 and needs_charge.cost < cost
        tries_charge = charge_may_pay and (best.row < 0 or uniform(state) < CHARGE_CHANCE)
        if tries_charge and fill_slot(net, state, booking, needs_charge, cost):
            return True
        # A shared ride may leave no place for the charge or break that it needs. So look again: on this bus first
        # for a trip of its own, and if that fails too, only at the other buses.
        if tries_charge and best.row < 0 and net.settings[0]["allows_final_charge_or_break"] and attempt + 1 < ATTEMPTS:
            bus = state.buses[needs_charge.row]
            if bus["no_sharing_in"] == counts["insertion"]:
                bus["passed_over_in"] = counts["insertion"]
            bus["no_sharing_in"] = counts["insertion"]
            continue
        if vehicle_class >= 0 and start_bus(net, state, booking, vehicle_class):
            return True
        if best.row < 0:
            return False
        if fill_slot(net, state, booking, best, most):
            return True
        state.buses[best.row]["passed_over_in"] = counts["insertion"]
    return False


@kernel
def sort_removed(net: Arrays, state: State, retried: int) -> None:
    """Order the removed bookings for insertion: by priority, and then at random or by one of ``insertion_orders``.

    The last ``retried`` of them were unserved before this step. Often those go first, the highest penalty leading.
    """
    count, orders = state.counts[0]["removed"], net.insertion_orders
    order, retried_go_first = random_below(state, 2 * len(orders)), uniform(state) < RETRIED_FIRST_CHANCE
    for at in range(count):
        booking = state.removed[at]
        state.keys[at] = orders[order, booking] if order < len(orders) else uniform(state)
        state.keys[at] -= 1e6 * net.if_unserved[booking]["rank"]
        if retried_go_first and at >= count - retried:
            state.keys[at] = -1e9 - state.penalties[booking]
    sort_by_key(state.keys, state.removed, count)
