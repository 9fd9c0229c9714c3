"""A tour is served whole or not at all. A served leg of a tour that lacks another is an *orphan*.

A step moves single bookings, so the annealing passes through plans with orphans. It counts most of an orphan's penalty
as if it were unserved, and a plan's score counts it as unserved.
"""

from drtopt.problems.array_types import Flags, Floats, Ints
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import Arrays
from .state import State

ORPHAN_SHARE = 0.9  # less than 1, so that a first leg is worth inserting while its tour may yet become whole


@inline_kernel
def _mark_tours(net: Arrays, marked: Flags, bookings: Ints, amounts: Floats, is_marked: bool) -> float:
    """Set the mark of every leg of these bookings' tours, and sum the ``amounts`` of those for which that is new."""
    total = 0.0
    for booking in bookings:
        leg = net.if_unserved[booking]["next_leg"]
        while leg != booking:
            total += amounts[leg] if marked[leg] != is_marked else 0.0
            marked[leg], leg = is_marked, net.if_unserved[leg]["next_leg"]
        marked[booking] = is_marked
    return total


@kernel
def sum_over_orphans(net: Arrays, state: State, unserved: Ints, more_unserved: Ints, amounts: Floats) -> float:
    """The sum of ``amounts`` over the orphans that two lists of unserved bookings leave. No booking may be marked."""
    for bookings in (unserved, more_unserved):
        for booking in bookings:
            state.marked[booking] = True
    total = 0.0
    for bookings in (unserved, more_unserved):
        total += _mark_tours(net, state.marked, bookings, amounts, True)
    for bookings in (unserved, more_unserved):
        _mark_tours(net, state.marked, bookings, amounts, False)
    return total


@kernel
def count_orphans(net: Arrays, state: State) -> float:
    """The importance of a plan's orphans."""
    for booking in range(len(state.marked)):
        state.keys[booking] = net.if_unserved[booking]["importance"]
    unserved = state.unserved[: state.counts[0]["unserved"]]
    return sum_over_orphans(net, state, unserved, state.unserved[:0], state.keys)
