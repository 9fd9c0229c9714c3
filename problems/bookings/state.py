"""A plan as the kernels work on it: one row for each bus, with a copy of every row that a step has touched.

An *individual* is the same plan as one array: for each bus ``HEAD - option`` and then its nodes, and ``PAD`` to the
end. A booking that is in no route is unserved.
"""

from typing import NamedTuple

import numpy as np

from drtopt.problems.array_types import Flags, Floats, Ints, Records
from drtopt.problems.jit import by_reference, inline_kernel, kernel

from .arrays import Arrays

PAD, HEAD = -1, -2
MOST_BUSES, MOST_STOPS, MOST_HALTS = 3000, 800, 15
PEAK_SLOTS = 96
OVERWORKED = 1e7
# The scratch rows, from the last: a route's times or stretches on trial; a route to go back to; one with its pull-ins.
SCRATCH_ROWS = 3

# One stop of a route. The first and the last are the pull-out and the pull-in.
STOP = np.dtype(
    [
        ("node", "i4"),
        ("load", "i4"),  # seats that are taken or folded away when the bus leaves
        ("chairs", "i4"),  # wheelchairs aboard then
        ("mate", "i2"),  # the position of the booking's other end; its own for any other stop
        ("parties", "i2"),  # aboard when the bus leaves
        ("early", "f8"),  # the earliest start, under every limit of the route but that on the driver's work
        ("late", "f8"),  # the latest
        ("clock", "f8"),  # minutes of driving and service from the pull-out to its start, without waiting
        ("service", "f8"),
        ("km", "f8"),  # from the pull-out
        ("cost", "f8"),  # of the drive to the next stop
    ]
)
# The part of a route that leads up to a halt, which is a charge, a break or parking, or up to the last pull-in.
STRETCH = np.dtype(
    [
        ("position", "i4"),  # of the halt in the route
        ("charger", "i4"),
        ("rests", "i4"),  # whether the halt is a driver's break
        ("at_depot", "i4"),  # whether it is at the bus's own depot
        ("service", "f8"),  # its least minutes
        ("longer", "f8"),  # the minutes that its charge takes beyond those
        ("until", "f8"),  # when the driver's next break is due
        ("kwh", "f8"),  # used on the way to it
        ("minutes", "f8"),  # from the start of the halt before, without waiting
        ("early", "f8"),  # as in STOP
        ("late", "f8"),
        ("start", "f8"),  # the earliest start of its charge, given the charges before it
        ("stay", "f8"),  # the minutes for which that holds a plug
        ("gain", "f8"),  # its kWh
        ("latest", "f8"),  # its latest start
        ("turn", "f8"),  # the start that the queue for the plugs gives it
    ]
)
BUS = np.dtype(
    [
        ("size", "i8"),  # its number of stops; 0 for a row that is not in use
        ("option", "i8"),
        ("bookings", "i8"),
        ("halts", "i8"),
        ("pull_ins", "i8"),  # before the last
        ("touched", "i8"),  # whether the present step has changed it
        ("passed_over_in", "i8"),  # the last insertion whose booking the bus turned out not to take
        ("no_sharing_in", "i8"),  # the last in which a shared ride left it no place for a charge or break
        ("cost", "f8"),
        ("short", "f8"),  # the kWh that it lacks, plus OVERWORKED if it lacks a break; inf if it breaks another rule
        ("keep", "f8"),  # the kWh above its reserve that it must bring home to be full by the morning
        ("leaves", "f8"),  # its first pull-out
    ]
)
COUNTS = np.dtype(
    [
        ("first", "i8"),  # rows below this one are frozen: they only count towards limits and queues
        ("rows", "i8"),  # rows from this one on are not in use
        ("touched", "i8"),  # this and the next two: how many entries the State's array of that name holds
        ("removed", "i8"),
        ("unserved", "i8"),
        ("most_buses", "i8"),  # in the whole fleet
        ("insertion", "i8"),  # the number of the present insertion
        ("random", "u8"),  # the state of the plan's random numbers
        ("pressure", "f8"),  # the weight of `route_cost.crowding`
    ]
)


@by_reference
class State(NamedTuple):
    """With R rows for buses, row R + r of the first four arrays is the copy of row r. The last rows are scratch."""

    stops: Records
    stretches: Records
    buses: Records
    pull_ins: Ints  # [row, k]: rising, the positions after which the bus is at its depot
    counts: Records  # one row
    limits: Ints  # [option, (of its type, of its depot)]
    touched: Ints
    removed: Ints  # bookings that wait to be inserted
    unserved: Ints
    marked: Flags  # [booking]: about to be removed
    weights: Floats  # [booking]: the penalty for leaving it unserved
    position: Ints  # scratch: [booking]
    keys: Floats  # scratch for sorting
    items: Ints
    sites: Floats  # scratch: [charger, plug or slot of the day]


def new_state(net: Arrays, rows: int) -> State:
    """An empty plan with room for ``rows`` buses."""
    bookings = int(net.settings[0]["bookings"])
    sortable = max(2 * bookings, rows * (MOST_HALTS + 1))
    return State(
        stops=np.empty((2 * rows + SCRATCH_ROWS, min(3 * bookings + 4, MOST_STOPS)), STOP),
        stretches=np.zeros((2 * rows + SCRATCH_ROWS, MOST_HALTS + 2), STRETCH),
        buses=np.zeros(2 * rows + SCRATCH_ROWS, BUS),
        pull_ins=np.empty((2 * rows + SCRATCH_ROWS, MOST_HALTS), np.int64),
        counts=np.zeros(1, COUNTS),
        limits=np.empty((len(net.options), 2), np.int64),
        touched=np.empty(rows, np.int64),
        removed=np.empty(bookings, np.int64),
        unserved=np.empty(bookings, np.int64),
        marked=np.zeros(bookings, np.bool_),
        weights=np.empty(bookings),
        position=np.empty(bookings, np.int64),
        keys=np.empty(sortable),
        items=np.empty(sortable, np.int64),
        sites=np.empty((len(net.plugs), max(2 * int(net.plugs.max(initial=0)), PEAK_SLOTS))),
    )


@inline_kernel
def uniform(state: State) -> float:
    """From 0 up to 1, by Marsaglia's xorshift. Each plan has its own stream, so threads do not disturb each other."""
    counts = state.counts[0]
    bits = counts["random"]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    counts["random"] = bits
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inline_kernel
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)


@kernel
def sort_by_key(keys: Floats, items: Ints, count: int) -> None:
    """Shell's sort of the first ``count`` of both arrays, in place."""
    step = 1
    while step < count // 4:
        step = 3 * step + 1
    while step:
        for at in range(step, count):
            key, item, to = keys[at], items[at], at
            while to >= step and keys[to - step] > key:
                keys[to], items[to] = keys[to - step], items[to - step]
                to -= step
            keys[to], items[to] = key, item
        step //= 3


@kernel
def _copy(stops: Records, stretches: Records, buses: Records, pull_ins: Ints, source: int, target: int) -> None:
    bus = buses[target]
    marks = bus["touched"], bus["passed_over_in"], bus["no_sharing_in"]  # they belong to the row, not to its route
    buses[target] = buses[source]
    bus["touched"], bus["passed_over_in"], bus["no_sharing_in"] = marks
    for at in range(buses[source]["size"]):
        stops[target, at] = stops[source, at]
    for at in range(buses[source]["halts"] + 1):
        stretches[target, at] = stretches[source, at]
    for at in range(buses[source]["pull_ins"]):
        pull_ins[target, at] = pull_ins[source, at]


@inline_kernel
def copy_row(state: State, source: int, target: int) -> None:
    _copy(state.stops, state.stretches, state.buses, state.pull_ins, source, target)


@inline_kernel
def touch(state: State, row: int) -> None:
    """Call before a row is changed, so that the step can be undone."""
    counts = state.counts[0]
    if not state.buses[row]["touched"]:
        copy_row(state, row, len(state.touched) + row)
        state.buses[row]["touched"], state.touched[counts["touched"]] = 1, row
        counts["touched"] += 1


@kernel
def keep_step(state: State) -> None:
    counts = state.counts[0]
    for row in state.touched[: counts["touched"]]:
        state.buses[row]["touched"] = 0
    counts["touched"] = counts["removed"] = 0
    while counts["rows"] > counts["first"] and not state.buses[counts["rows"] - 1]["size"]:
        counts["rows"] -= 1


@kernel
def undo_step(state: State) -> None:
    for row in state.touched[: state.counts[0]["touched"]]:
        copy_row(state, len(state.touched) + row, row)
    keep_step(state)


@kernel
def has_room(net: Arrays, state: State, option: int, leaving: int) -> bool:
    """Whether the limits allow one more bus of the option, once the bus in row ``leaving`` (-1 for none) has gone."""
    counts, wanted = state.counts[0], net.options[option]
    of_kind = of_depot = total = 0
    is_one_bus = wanted["number_limit"] == 1
    for row in range(counts["rows"]):
        if state.buses[row]["size"] and row != leaving:
            if is_one_bus and state.buses[row]["option"] == option:
                return False
            other = net.options[state.buses[row]["option"]]
            of_kind += other["kind"] == wanted["kind"]
            of_depot += other["depot"] == wanted["depot"]
            total += 1
    return of_kind < state.limits[option, 0] and of_depot < state.limits[option, 1] and total < counts["most_buses"]


@kernel
def open_bus(state: State, option: int) -> int:
    """The row of a new bus with no stops but its depot; -1 if there is none left."""
    counts = state.counts[0]
    row = counts["first"]
    while row < counts["rows"] and state.buses[row]["size"]:
        row += 1
    if row == len(state.touched):
        return -1
    bus = state.buses[row]
    if row == counts["rows"]:
        bus["size"] = bus["bookings"] = bus["halts"] = bus["pull_ins"] = bus["cost"] = bus["short"] = 0
        counts["rows"] += 1
    touch(state, row)
    bus["size"], bus["option"] = 2, option
    return row


@inline_kernel
def put(state: State, row: int, after: int, node: int) -> None:
    """Put a node into a route. The route must then be evaluated again."""
    stops, bus = state.stops[row], state.buses[row]
    for at in range(bus["size"] - 1, after, -1):
        stops[at + 1]["node"] = stops[at]["node"]
    stops[after + 1]["node"] = node
    bus["size"] += 1


@inline_kernel
def take(state: State, row: int, position: int) -> None:
    """The inverse of ``put``."""
    stops, bus = state.stops[row], state.buses[row]
    for at in range(position, bus["size"] - 1):
        stops[at]["node"] = stops[at + 1]["node"]
    bus["size"] -= 1


@inline_kernel
def first_late_enough(stops: Records, size: int, minute: float) -> int:
    """The first position from 1 whose stop may begin at ``minute`` or later; the pull-in's if there is none."""
    low, count = 1, size - 2
    while count > 0:
        half = count // 2
        is_before = stops[low + half]["late"] < minute
        low, count = (low + half + 1, count - half - 1) if is_before else (low, half)
    return low
