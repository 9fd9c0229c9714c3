"""Reads blocks, and their steps at the plugs, back from the grid's tables."""

from math import inf
from typing import NamedTuple

import numpy as np

from drtopt.problems.array_types import Ints, Records
from drtopt.problems.jit import by_reference, kernel
from drtopt.problems.timetable.arrays import END, Arrays
from drtopt.problems.timetable.block_cost import PARKED
from drtopt.problems.timetable.chains import connects

from .grid import (
    ChargerTables,
    Road,
    arrival,
    cell_needed,
    cells,
    departure,
    from_charger,
    from_depot,
    from_place,
    to_night,
)

# A step at a plug on the way to trip `before` (END at night). `opens` marks a charge's step of lowest number.
# With PARKED as its `grid`, it only says that the bus parks at its depot.
STEP = np.dtype([("block", "i4"), ("before", "i4"), ("grid", "i4"), ("step", "i4"), ("kwh", "f4"), ("opens", "i4")])


@by_reference
class Paths(NamedTuple):
    """The blocks that have been read. Block i has ``trips[starts[i] : starts[i + 1]]``."""

    trips: Ints  # each block's trips from the last to the first
    starts: Ints
    lasts: Ints  # [block]: the position of its last trip
    steps: Records
    counts: Ints  # how many blocks, trips and steps have been written
    uses: Ints  # [position]: how many blocks hold that trip


@kernel
def _note(paths: Paths, before: int, charger: int, step: int, kwh: float, opens: bool) -> None:
    """Write a STEP of the present block. It is counted even if there is no room, so that the caller can tell."""
    if paths.counts[2] < len(paths.steps):
        row = paths.steps[paths.counts[2]]
        row["block"], row["before"], row["grid"] = paths.counts[0], before, charger
        row["step"], row["kwh"], row["opens"] = step, kwh, opens
    paths.counts[2] += 1


@kernel
def _back_to_opening(
    road: Road, chargers: ChargerTables, paths: Paths, before: int, charger: int, step: int, state: int
) -> tuple[int, int]:
    """Walk back from a step at the plug to the (step, state) in which the charge was opened."""
    opening, least = chargers.shapes[charger]["opening"], chargers.shapes[charger]["least"]
    source = chargers.charged if road.relaxed else chargers.plugged
    while True:
        onward, opened, start = inf, inf, max(state - least, 0)
        if step and state:
            onward = source[charger, step - 1, state - 1] + chargers.hold[charger, step]
            onward += chargers.price[charger, step] * chargers.gain[charger, state]
        if step >= opening:
            opened = chargers.idle[charger, step - opening, start] + chargers.opening_hold[charger, step]
            opened += chargers.opening_price[charger, step] * chargers.opening_gain[charger, state]
        if opened < onward or onward == inf:
            for back in range(opening):
                kwh = chargers.opening_gain[charger, state] / least if back < least else 0.0
                _note(paths, before, charger, step - back, kwh, back == opening - 1)
            return step - opening, start
        _note(paths, before, charger, step, chargers.gain[charger, state], False)
        step, state = step - 1, state - 1
        while road.relaxed and step and source[charger, step - 1, state] <= source[charger, step, state]:
            step -= 1


@kernel
def _back_to_arrival(
    road: Road, chargers: ChargerTables, paths: Paths, before: int, charger: int, step: int, state: int
) -> tuple[int, int]:
    """Walk back through a charging window to the (step, state) of the arrival."""
    has_charged = True
    while True:
        table = chargers.charged if has_charged else chargers.idle
        while step and table[charger, step - 1, state] <= table[charger, step, state]:
            step -= 1
        if not has_charged and (road.relaxed or chargers.plugged[charger, step, state] > table[charger, step, state]):
            return step, state
        step, state = _back_to_opening(road, chargers, paths, before, charger, step, state)
        has_charged = False


@kernel
def _came_from(
    net: Arrays, road: Road, chargers: ChargerTables, charger: int, step: int, state: int
) -> tuple[int, int]:
    """The (position, cell) that a bus came to a charger from."""
    best, found = inf, (END, 0)
    arrivals, order = chargers.arrivals[charger], chargers.order[charger]
    first, past = 0, len(order)
    while first < past:
        middle = (first + past) // 2
        first, past = (middle + 1, past) if arrivals[order[middle]] < step else (first, middle)
    for position in order[first:]:
        if arrivals[position] > step:
            break
        cost, kwh = arrival(net, road, net.chargers[charger], position)
        cell = cell_needed(road, chargers, charger, state, kwh)
        if cell < road.after.shape[1] and road.after[position, cell] + cost < best:
            best, found = road.after[position, cell] + cost, (position, cell)
    return found


@kernel
def _previous(
    net: Arrays, road: Road, chargers: ChargerTables, paths: Paths, position: int, cell: int
) -> tuple[int, int]:
    """The (position, cell) before a trip; END after the pull-out."""
    cost, highest = from_depot(net, road, position)
    best, found, found_cell = cost if cell <= highest else inf, END, 0
    for place in range(len(road.latest)):
        before = road.in_time[position, place]
        if before != END:
            cost, used = from_place(net, road, position, place)
            if cell + used < road.after.shape[1] and road.waiting[before, cell + used] + cost < best:
                best, found, found_cell = road.waiting[before, cell + used] + cost, before, cell + used
    via, leaves, state, home = END, 0, 0, net.depots[road.depot]["place"]
    last = road.last_parked[position]
    if last != END:
        cost, used, _ = departure(net, road, home, position)
        if cell + used < road.after.shape[1] and road.parked[last, cell + used] + cost < best:
            best, via, found_cell = road.parked[last, cell + used] + cost, PARKED, cell + used
    for charger in range(len(net.chargers)):
        cost, used, step = from_charger(net, road, chargers, position, charger)
        if step >= 0 and cell + used < road.after.shape[1]:
            needed = chargers.state_for[charger, max(cell + used, 0)]
            if chargers.charged[charger, step, needed] + cost < best:
                best, via, leaves, state = chargers.charged[charger, step, needed] + cost, charger, step, needed
    if via == PARKED:
        _note(paths, road.trips[position], via, 0, 0.0, False)
        while last and road.parked[last - 1, found_cell] <= road.parked[last, found_cell]:
            last -= 1
        found = road.by_homecoming[last]
        return found, found_cell + cells(road, arrival(net, road, home, found)[1])
    if via != END:
        leaves, state = _back_to_arrival(road, chargers, paths, road.trips[position], via, leaves, state)
        return _came_from(net, road, chargers, via, leaves, state)
    while found != END and road.after[found, found_cell] > road.waiting[found, found_cell]:
        found = road.earlier[found]
    return found, found_cell


@kernel
def read_paths(
    net: Arrays, road: Road, chargers: ChargerTables, lasts: Ints, ends: Ints, most_uses: int, paths: Paths
) -> None:
    """The blocks that end with ``lasts``, in turn, but for those whose trips are mostly in ``most_uses`` already."""
    night, counts = len(chargers.shapes) - 1, paths.counts
    for last in lasts:
        first_trip, first_step, overused, position, cell = counts[1], counts[2], 0, last, ends[last]
        while position != END and counts[1] < len(paths.trips):
            paths.trips[counts[1]] = position
            counts[1] += 1
            overused += paths.uses[position] >= most_uses
            position, cell = _previous(net, road, chargers, paths, position, cell)
        wanted = 2 * overused <= counts[1] - first_trip
        for at in range(first_trip + 1, counts[1]):  # the grid and connections may round a tight gap differently
            wanted &= road.relaxed or connects(net, road.trips[paths.trips[at]], road.trips[paths.trips[at - 1]])
        if wanted:
            _, used, steps = to_night(net, road, chargers, last)
            _back_to_arrival(road, chargers, paths, END, night, steps, chargers.state_for[night, ends[last] - used])
        is_full = position != END or counts[2] > len(paths.steps)
        if is_full or not wanted:
            counts[1], counts[2] = first_trip, first_step
            if is_full:
                return
            continue
        for at in range(first_trip, counts[1]):
            paths.uses[paths.trips[at]] += 1
            paths.trips[at] = road.trips[paths.trips[at]]
        paths.lasts[counts[0]] = last
        counts[0] += 1
        paths.starts[counts[0]] = counts[1]
