"""A plan as the kernels work on it, and the smallest changes to it.

Each bus has a *row* in the arrays of a ``State``. A *step* of the search first calls ``touch`` on each row that it will
change, which saves a copy, and ends with ``keep_step`` or ``undo_step``. In the kernels, ``at`` is a position in a
route.

An *individual* is the same plan as one array of integers, which is what pymoo needs. Each route is a header, ``HEAD -
vehicle_class``, and then its nodes; ``PAD`` fills the rest. So ``[-2, 0, 1, -3, 2, 3, -1, -1]`` has booking 0 on a bus
of class 0, and booking 1 on one of class 1. A booking that is in no route is unserved.
"""

from typing import NamedTuple

import numpy as np

from drtopt.problems.array_types import Flags, Floats, Ints, Records
from drtopt.problems.jit import by_reference, inline_kernel, kernel

from .arrays import Arrays

PAD, HEAD = -1, -2
MOST_BUSES = 3000
MOST_STOPS = 800  # of one route
MOST_CHARGES_AND_BREAKS = 15  # of one route
MOST_LEGS = MOST_CHARGES_AND_BREAKS + 1
PEAK_SLOTS = 96  # peak power is estimated for each quarter of an hour
LACKS_A_BREAK = 1e7  # added to a bus's `shortfall`, and so worse than any lack of kWh

# The last rows of a state are scratch space. Each of these constants is subtracted from `len(state.buses)`.
TRIAL_ROW = 1  # a copy of a route's stops or legs, on which a change is estimated
BACKUP_ROW = 2  # a route to go back to if a change fails
PULL_INS_ROW = 3  # the route that was evaluated last, with its pull-ins as stops
CANDIDATE_ROW = 4  # a route with one more booking, to be evaluated before it is chosen
OFF_PERIODS_ROW = 5  # a copy of a route's stops that keeps its bus's off periods
SCRATCH_ROWS = 5

# One stop of a route. The first and the last are the pull-out and the pull-in.
STOP = np.dtype(
    [
        ("node", "i4"),
        ("load", "i4"),  # the seats that are taken or folded away when the bus leaves
        ("chairs", "i2"),  # the wheelchairs aboard then
        ("door", "i2"),  # the position of the first turn at its door; only filled in where the day `shares_doors`
        ("other_end", "i2"),  # the position of a pickup's drop-off, and the reverse; any other stop has its own
        ("parties", "i2"),  # the bookings aboard when the bus leaves
        ("early", "f8"),  # the earliest start, under every limit of the route but that on the driver's work
        ("late", "f8"),  # the latest
        ("clock", "f8"),  # the minutes of driving and service from the pull-out to its start, without waiting
        ("service", "f8"),  # the minutes that the bus stands there
        ("km", "f8"),  # from the pull-out
        ("cost", "f8"),  # of the drive to the next stop
    ]
)
# Charges and breaks cut a route into legs. A leg's record also describes the stop that ends it: a charge or break, or
# for the last leg the pull-in, with the overnight charge.
LEG = np.dtype(
    [
        ("position", "i4"),  # of that stop in the route
        ("charger", "i4"),  # its charger, as in NODE
        ("is_break", "i4"),
        ("at_depot", "i4"),  # whether it is at the bus's own depot
        ("service", "f8"),  # its least minutes
        ("extra_minutes", "f8"),  # that its charge takes beyond those
        ("break_due", "f8"),  # the time by which the driver's next break must begin
        ("kwh", "f8"),  # used on the leg
        ("minutes", "f8"),  # on the `clock`, from the start of the previous charge or break to the start of this one
        ("early", "f8"),  # as in STOP
        ("late", "f8"),
        ("start", "f8"),  # the earliest start, given the length of the charges before it
        ("plug_minutes", "f8"),  # for which the charge holds a plug
        ("charged_kwh", "f8"),
        ("latest_start", "f8"),  # given the length of this charge and of those after it
        ("queued_start", "f8"),  # the start that the queue for the plugs gives it
    ]
)
# A stop's times in traffic, as `risk` works them out.
FORECAST = np.dtype(
    [
        ("mean", "f8"),  # of its start
        ("variance", "f8"),
        ("carried", "f8"),  # the share of a delay at the trip's first pickup that waiting has not yet absorbed
        ("usual_minutes", "f8"),  # of the drive to it
        ("stay", "f8"),  # the minutes for which the bus stands there
        ("others_minutes", "f8"),  # at its door before its turn
        ("uncounted", "f8"),  # at a drop-off: the minutes of the ride that do not count towards its limit
        ("ready", "f8"),  # at a pickup: the soonest that its rider may be told,
        ("told", "f8"),  # the time to tell,
        ("late_pickup", "f8"),  # and the chance of missing the window
        ("let_down", "f8"),  # at a drop-off: the chance that its rider is let down,
        ("high_risk", "f8"),  # and the part of that which nears the most for one rider
    ]
)
BUS = np.dtype(
    [
        ("size", "i8"),  # its number of stops; 0 for a row that is not in use
        ("vehicle_class", "i8"),
        ("bookings", "i8"),  # this and the next two are counts
        ("charges_and_breaks", "i8"),  # it has one leg more than these
        ("pull_ins", "i8"),  # between trips
        ("touched", "i8"),  # whether the present step has changed it
        ("passed_over_in", "i8"),  # the last insertion whose booking the bus turned out not to take
        ("no_sharing_in", "i8"),  # the last in which a shared ride left it no place for a charge or break
        ("cost", "f8"),
        ("risk_cost", "f8"),  # the part of `cost` that is no money, but the price of letting riders down
        ("ride_cost", "f8"),  # the part that is the price of its riders' time,
        ("own_cost", "f8"),  # that of the user's own terms,
        ("off_cost", "f8"),  # and that of its drives to the depot between two shifts
        ("let_down", "f8"),  # the expected number of its riders who are let down
        ("high_risk", "f8"),  # the sum of that field of its forecasts
        ("past_most_for_one", "f8"),  # the sum by which its riders' chances pass the most for one rider
        # How far the route is from feasible. 0: it is feasible. Finite: further charges or breaks may repair it; this
        # is the kWh that it lacks, plus LACKS_A_BREAK if it lacks one. inf: it breaks another rule.
        ("shortfall", "f8"),
        ("extra_reserve", "f8"),  # the kWh above its reserve that it must bring home, to be full by the morning
        ("leaves", "f8"),  # the time of its first pull-out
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
        ("insertion", "i8"),  # how many times `insert` has been called, which identifies the present call
        ("random", "u8"),  # the state of the plan's random numbers
        ("pressure", "f8"),  # the weight of `route_cost.crowding`
        ("let_down_price", "f8"),  # this and the next: the prices of those fields of a forecast
        ("high_risk_price", "f8"),
    ]
)


@by_reference
class State(NamedTuple):
    """A plan with room for R buses. In the first five arrays, row R + r is the copy that ``touch`` makes of row r."""

    stops: Records  # [row, position]
    forecasts: Records  # [row, position]; a row is empty unless delays are planned for
    legs: Records  # [row, leg]
    buses: Records  # [row]
    pull_ins: Ints  # [row, k]: in order, the positions after which the bus returns to its depot
    counts: Records  # one row of COUNTS
    limits: Ints  # [class, (the most buses of its type, the most at its depot)]
    touched: Ints  # the rows that the present step has changed; its length is R
    removed: Ints  # bookings that wait to be inserted again
    unserved: Ints  # bookings
    marked: Flags  # [booking]: whether it is about to be removed
    penalties: Floats  # [booking]: what the annealing counts for leaving it unserved
    position: Ints  # scratch: [booking], the position of its pickup; `queueing` needs one for each plug
    stands: Ints  # scratch for `off_periods`
    own_numbers: Ints  # scratch for `own_terms`
    keys: Floats  # scratch for `sort_by_key`
    items: Ints
    sites: Floats  # scratch for `queueing`: [charger, plug or slot of the day]


def new_state(net: Arrays, rows: int) -> State:
    """An empty plan with room for ``rows`` buses."""
    bookings, plugs = int(net.settings[0]["bookings"]), int(net.plugs.max(initial=0))
    positions, sortable = min(3 * bookings + 4, MOST_STOPS), max(2 * bookings, rows * MOST_LEGS)
    return State(
        stops=np.empty((2 * rows + SCRATCH_ROWS, positions), STOP),
        forecasts=np.empty((2 * rows + SCRATCH_ROWS, positions if net.settings[0]["spread"] else 0), FORECAST),
        legs=np.zeros((2 * rows + SCRATCH_ROWS, MOST_LEGS + 1), LEG),
        buses=np.zeros(2 * rows + SCRATCH_ROWS, BUS),
        pull_ins=np.empty((2 * rows + SCRATCH_ROWS, MOST_CHARGES_AND_BREAKS), np.int64),
        counts=np.zeros(1, COUNTS),
        limits=np.empty((len(net.classes), 2), np.int64),
        touched=np.empty(rows, np.int64),
        removed=np.empty(bookings, np.int64),
        unserved=np.empty(bookings, np.int64),
        marked=np.zeros(bookings, np.bool_),
        penalties=np.empty(bookings),
        position=np.empty(max(bookings, plugs), np.int64),
        stands=np.empty(net.off_periods.shape[1], np.int64),
        own_numbers=np.empty(positions, np.int64),
        keys=np.empty(sortable),
        items=np.empty(sortable, np.int64),
        sites=np.empty((len(net.plugs), max(2 * plugs, PEAK_SLOTS))),
    )


@inline_kernel
def uniform(state: State) -> float:
    """A random number from 0 up to 1, by Marsaglia's xorshift. Each plan has its own stream, for threads."""
    counts = state.counts[0]
    bits = counts["random"]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    counts["random"] = bits
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inline_kernel
def random_below(state: State, count: int) -> int:
    """A random integer from 0 to ``count - 1``."""
    return int(uniform(state) * count)


@kernel
def sort_by_key(keys: Floats, items: Ints, count: int) -> None:
    """Sort the first ``count`` keys and their items, in place. Shell's sort needs no memory."""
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
def copy_row(state: State, source: int, target: int) -> None:
    """Overwrite the route in one row with that of another."""
    bus = state.buses[target]
    marks = bus["touched"], bus["passed_over_in"], bus["no_sharing_in"]  # they belong to the row, not to its route
    state.buses[target] = state.buses[source]
    bus["touched"], bus["passed_over_in"], bus["no_sharing_in"] = marks
    for at in range(bus["size"]):
        state.stops[target, at] = state.stops[source, at]
    for at in range(min(bus["size"], state.forecasts.shape[1])):
        state.forecasts[target, at] = state.forecasts[source, at]
    for leg in range(bus["charges_and_breaks"] + 1):
        state.legs[target, leg] = state.legs[source, leg]
    for number in range(bus["pull_ins"]):
        state.pull_ins[target, number] = state.pull_ins[source, number]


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
    """End a step and keep its changes."""
    counts = state.counts[0]
    for row in state.touched[: counts["touched"]]:
        state.buses[row]["touched"] = 0
    counts["touched"] = counts["removed"] = 0
    while counts["rows"] > counts["first"] and not state.buses[counts["rows"] - 1]["size"]:
        counts["rows"] -= 1


@kernel
def undo_step(state: State) -> None:
    """End a step and restore the rows that it touched."""
    for row in state.touched[: state.counts[0]["touched"]]:
        copy_row(state, len(state.touched) + row, row)
    keep_step(state)


@kernel
def limits_allow(net: Arrays, state: State, vehicle_class: int, leaving: int) -> bool:
    """Whether one more bus of the class is allowed, once the bus in row ``leaving`` (-1 for none) has gone."""
    counts, wanted = state.counts[0], net.classes[vehicle_class]
    of_kind = of_depot = total = 0
    is_one_bus = wanted["number_limit"] == 1
    for row in range(counts["rows"]):
        if state.buses[row]["size"] and row != leaving:
            if is_one_bus and state.buses[row]["vehicle_class"] == vehicle_class:
                return False
            other = net.classes[state.buses[row]["vehicle_class"]]
            of_kind += other["kind"] == wanted["kind"]
            of_depot += other["depot"] == wanted["depot"]
            total += 1
    return (
        of_kind < state.limits[vehicle_class, 0]
        and of_depot < state.limits[vehicle_class, 1]
        and total < counts["most_buses"]
    )


@inline_kernel
def clear_risk(bus: Records) -> None:
    bus["risk_cost"] = bus["let_down"] = bus["high_risk"] = bus["past_most_for_one"] = 0


@kernel
def open_bus(state: State, vehicle_class: int) -> int:
    """Start an empty route, of only a pull-out and a pull-in, and return its row; -1 if all rows are in use."""
    counts = state.counts[0]
    row = counts["first"]
    while row < counts["rows"] and state.buses[row]["size"]:
        row += 1
    if row == len(state.touched):
        return -1
    bus = state.buses[row]
    if row == counts["rows"]:
        bus["size"] = bus["bookings"] = bus["charges_and_breaks"] = bus["pull_ins"] = 0
        bus["cost"] = bus["ride_cost"] = bus["own_cost"] = bus["off_cost"] = bus["shortfall"] = 0
        clear_risk(bus)
        counts["rows"] += 1
    touch(state, row)
    bus["size"], bus["vehicle_class"] = 2, vehicle_class
    return row


@inline_kernel
def insert_stop(state: State, row: int, after: int, node: int) -> None:
    """Put a node into a route, after a position. The route must then be evaluated again."""
    stops, bus = state.stops[row], state.buses[row]
    for at in range(bus["size"] - 1, after, -1):
        stops[at + 1]["node"] = stops[at]["node"]
    stops[after + 1]["node"] = node
    bus["size"] += 1


@inline_kernel
def remove_stop(state: State, row: int, position: int) -> None:
    """Take a stop out of a route. The route must then be evaluated again."""
    stops, bus = state.stops[row], state.buses[row]
    for at in range(position, bus["size"] - 1):
        stops[at]["node"] = stops[at + 1]["node"]
    bus["size"] -= 1


@inline_kernel
def first_late_enough(stops: Records, size: int, minute: float) -> int:
    """By bisection, the first position from 1 whose stop may begin at ``minute`` or later; else the pull-in's."""
    low, count = 1, size - 2
    while count > 0:
        half = count // 2
        is_before = stops[low + half]["late"] < minute
        low, count = (low + half + 1, count - half - 1) if is_before else (low, half)
    return low
