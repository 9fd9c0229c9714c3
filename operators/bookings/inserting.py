"""The compiled repairs, and the kernels behind a ``PartialPlan``.

A repair goes through ``state.removed``. It moves each booking that it leaves unserved to the front of that list.
"""

from math import inf

import numpy as np

from drtopt.problems.array_types import Records
from drtopt.problems.bookings.arrays import Arrays
from drtopt.problems.bookings.insertion import class_for_new_bus, fill_slot, insert, start_bus
from drtopt.problems.bookings.positions import Slot
from drtopt.problems.bookings.route_cost import change_in_cost
from drtopt.problems.bookings.slots import cheapest_slots
from drtopt.problems.bookings.state import State, limits_allow, sort_by_key
from drtopt.problems.jit import kernel

from .step_arrays import ChainArrays

# The fields of an `Insertion`. The row is -1 for a new bus.
INSERTION = np.dtype(
    [("cost", "f8"), ("booking", "i8"), ("row", "i8"), ("vehicle_class", "i8"), ("first", "i8"), ("second", "i8")]
)


@kernel
def unspent(state: State, chain: ChainArrays, left: int) -> float:
    """What remains of the step's budget, if the first ``left`` of the removed bookings stay unserved."""
    penalties = 0.0
    for booking in state.removed[:left]:
        penalties += state.penalties[booking]
    return chain.step[0]["budget"] - penalties - change_in_cost(state)


@kernel
def give_first_a_new_bus(net: Arrays, state: State, chain: ChainArrays) -> None:
    """Put the first removed booking on a new bus of a random class, if the budget allows. Others may then join it."""
    booking = state.removed[0]
    vehicle_class = class_for_new_bus(
        net, state, booking, min(unspent(state, chain, 0), state.penalties[booking]), True
    )
    if vehicle_class >= 0:
        make_insertion(net, state, booking, -1, vehicle_class, 0, 0)


@kernel
def _insert_or_leave(net: Arrays, state: State, chain: ChainArrays, booking: int, left: int, blink: float) -> int:
    """Insert a booking where it costs least, if that is less than its penalty. Returns how many are now ``left``."""
    budget, penalty = unspent(state, chain, left), state.penalties[booking]
    if insert(net, state, booking, min(budget, penalty), blink):
        return left
    state.removed[left], chain.step[0]["failed"] = booking, penalty > budget
    return left + 1


@kernel
def insert_greedily(net: Arrays, state: State, chain: ChainArrays, blink: float) -> None:
    """Insert the removed bookings in their order, each where it costs least."""
    counts, left = state.counts[0], 0
    for at in range(counts["removed"]):
        left = _insert_or_leave(net, state, chain, state.removed[at], left, blink)
        if chain.step[0]["failed"]:
            break
    counts["removed"] = left


@kernel
def insert_by_regret(net: Arrays, state: State, chain: ChainArrays, k: int, blink: float, found: Records) -> None:
    """Insert the removed bookings, each time that of the highest priority and regret. ``found`` is scratch."""
    counts, left = state.counts[0], 0
    for at in range(counts["removed"]):
        budget, chosen, highest = unspent(state, chain, left), at, (-inf, -inf)
        for other in range(at, counts["removed"] if at + 1 < counts["removed"] else at):
            booking = state.removed[other]
            regret = _regret(net, state, booking, min(budget, state.penalties[booking]), k, found)
            if (float(net.if_unserved[booking]["rank"]), regret) > highest:
                chosen, highest = other, (float(net.if_unserved[booking]["rank"]), regret)
        booking, state.removed[chosen] = state.removed[chosen], state.removed[at]
        left = _insert_or_leave(net, state, chain, booking, left, blink)
        if chain.step[0]["failed"]:
            break
    counts["removed"] = left


@kernel
def _regret(net: Arrays, state: State, booking: int, most: float, k: int, found: Records) -> float:
    """The sum of what the second to the k-th cheapest bus cost more than the cheapest. A missing one costs ``most``.

    A booking that no bus takes comes first, as the step may then be given up at once.
    """
    count = list_insertions(net, state, booking, most, 0.0, found)
    if not count:
        return inf
    for at in range(count):
        state.keys[at] = found[at]["cost"]
    sort_by_key(state.keys, state.items, count)
    regret = 0.0
    for at in range(1, k):
        regret += (state.keys[at] if at < count else most) - state.keys[0]
    return regret


@kernel
def list_insertions(net: Arrays, state: State, booking: int, most: float, blink: float, found: Records) -> int:
    """Fill ``found`` with each route's cheapest slot, and the cheapest new bus, below ``most``. Returns how many."""
    counts, count = state.counts[0], 0
    first, rows = counts["first"], counts["rows"]
    counts["insertion"] += 1
    for row in range(first, rows):
        counts["first"], counts["rows"] = row, row + 1  # so that `cheapest_slots` sees this route alone
        best, needs_charge = cheapest_slots(net, state, booking, most, blink)
        slot = best if best.row >= 0 else needs_charge
        if slot.row >= 0:
            _note(found[count], booking, state.buses[row]["vehicle_class"], slot)
            count += 1
    counts["first"], counts["rows"] = first, rows
    vehicle_class = class_for_new_bus(net, state, booking, most, False)
    if vehicle_class >= 0:
        _note(found[count], booking, vehicle_class, Slot(net.cost_alone[booking, vehicle_class], -1, 0, 0))
        count += 1
    return count


@kernel
def _note(insertion: Records, booking: int, vehicle_class: int, slot: Slot) -> None:
    insertion["cost"], insertion["booking"], insertion["vehicle_class"] = slot.cost, booking, vehicle_class
    insertion["row"], insertion["first"], insertion["second"] = slot.row, slot.first, slot.second


@kernel
def make_insertion(
    net: Arrays, state: State, booking: int, row: int, vehicle_class: int, first: int, second: int
) -> bool:
    """Make an insertion that ``list_insertions`` found, and say whether it worked."""
    if row >= 0:
        is_made = fill_slot(net, state, booking, Slot(0.0, row, first, second), state.penalties[booking])
    else:
        is_made = limits_allow(net, state, vehicle_class, -1) and start_bus(net, state, booking, vehicle_class)
    if is_made:
        counts, kept = state.counts[0], 0
        for waiting in state.removed[: counts["removed"]]:
            state.removed[kept] = waiting
            kept += waiting != booking
        counts["removed"] = kept
    return is_made
