"""Ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe (2020).

A step removes some bookings and puts each back where it costs least. It is kept if the cost has risen by less than its
*allowance*, ``-temperature * ln(u)`` for a uniform ``u``. The allowance is drawn first, so that a step which has spent
it can be given up early. Here the cost includes a penalty for each unserved booking.
"""

import math
from math import inf
from typing import NamedTuple

import numpy as np

from drtopt.problems.array_types import Floats, Ints
from drtopt.problems.bookings.arrays import EPS, Arrays, Genes
from drtopt.problems.bookings.breaks import add_charges_and_breaks, drop_needless_breaks
from drtopt.problems.bookings.charges import dearest_needless_charge, drop_needless_charges
from drtopt.problems.bookings.coding import set_risk_prices, store, totals
from drtopt.problems.bookings.insertion import class_for_new_bus, insert, sort_removed, start_bus
from drtopt.problems.bookings.queueing import share_sites
from drtopt.problems.bookings.removal import mark, remove_marked
from drtopt.problems.bookings.risk import RiskPrices
from drtopt.problems.bookings.route_cost import change_in_cost
from drtopt.problems.bookings.state import State, first_late_enough, keep_step, random_below, undo_step, uniform
from drtopt.problems.jit import kernel

from .bus_moves import add_spare_charge, change_class, remove_break, repair, swap_tails
from .choosing import mark_related, mark_strings, mark_trips

MOST_RETRIED = 4  # the most unserved bookings that one step tries to insert
FRAGILE_CHANCE = 0.25  # that a step works where a rider is let down too often, if there is one,
FRAGILE_REACH = 6  # and within how many stops before the drop-off


class Moves(NamedTuple):
    """The chances of each kind of step, and their sizes."""

    # How a step chooses the bookings to remove. With the chance that these three leave, it takes those it is given.
    strings: float = 0.0
    related: float = 0.0
    trips: float = 0.0
    # The chances that it changes whole buses instead.
    swap_tails: float = 0.0
    change_class: float = 0.0
    bookings: float = 8.0  # how many it removes on average
    longest_string: float = 10.0  # in stops
    blink: float = 0.02  # the chance that an insertion passes over a slot
    new_charge: float = 0.1  # that a changed route gets a charge that it does not need yet
    new_bus: float = 0.02  # that the first booking goes on a new bus of a random class
    remove_break: float = 0.2  # that a changed route loses a break, which may then go elsewhere


class Annealing(NamedTuple):
    """The parameters of a run of steps."""

    temperature: float
    pressure: float = 0.0  # the weight of `route_cost.crowding`, which favours emptying the least used buses
    late_price: float = 0.0  # of a minute by which a charge gets its plug too late
    risk_prices: RiskPrices = RiskPrices()  # zeros leave them as they are
    penalty_growth: float = 0.0  # added to an unserved booking's penalty after each step
    first_minute: float = -inf  # steps are seeded by stops between these two times
    last_minute: float = inf


class Seed(NamedTuple):
    """Where and when a step works: at a stop of the route in ``row``, or at an unserved booking's if that is -1."""

    row: int
    node: int
    minute: float


@kernel
def _draw_retried(state: State) -> int:
    """Move a few random unserved bookings to the end of ``state.unserved``, to be tried again. Returns how many."""
    count = state.counts[0]["unserved"]
    retried = min(count, MOST_RETRIED)
    for last in range(count - retried, count):
        other = random_below(state, last + 1)
        state.unserved[last], state.unserved[other] = state.unserved[other], state.unserved[last]
    return retried


@kernel
def _near_fragile_stop(state: State, row: int, at: int) -> tuple[int, int]:
    """(row, position) just before the drop-off of a rider of concern, drawn by that concern; else the given ones."""
    counts, total = state.counts[0], 0.0
    for other in range(counts["first"], counts["rows"]):
        for position in range(1, state.buses[other]["size"] - 1 if state.buses[other]["concern"] else 0):
            stop = state.stops[other, position]
            if stop["other_end"] < position and state.forecasts[other, position]["concern"]:
                total += state.forecasts[other, position]["concern"]
                if uniform(state) * total < state.forecasts[other, position]["concern"]:
                    row, at = other, max(position - random_below(state, FRAGILE_REACH), 1)
    return row, at


@kernel
def _draw_seed(net: Arrays, state: State, annealing: Annealing, retried: int) -> Seed:
    """A random stop of the plan, or an end of a booking that this step tries again; at a random time in its window."""
    counts, total = state.counts[0], 0
    first_of, count_of = state.items, state.keys  # [row]: the first of the stops that may be drawn, and how many
    for row in range(counts["first"], counts["rows"]):
        size, stops = state.buses[row]["size"], state.stops[row]
        first_of[row], count_of[row] = 1, max(size - 2, 0)
        if size and annealing.last_minute < inf:
            first = first_of[row] = min(first_late_enough(stops, size, annealing.first_minute), size - 2)
            count_of[row] = max(first_late_enough(stops, size, annealing.last_minute) - first, 1)
        total += int(count_of[row])
    if retried and (total == 0 or uniform(state) < (0.7 if annealing.penalty_growth else 0.5)):
        node = 2 * state.unserved[counts["unserved"] - 1] + random_below(state, 2)
        early, late = net.nodes[node]["early"], net.nodes[node]["late"]
        return Seed(-1, node, early + uniform(state) * (late - early))
    left, row = random_below(state, total), counts["first"]
    while left >= count_of[row]:
        left, row = left - int(count_of[row]), row + 1
    at = first_of[row] + left
    if net.settings[0]["spread"] and uniform(state) < FRAGILE_CHANCE:
        row, at = _near_fragile_stop(state, row, at)
    if state.stops[row, at]["node"] >= net.settings[0]["first_charger"]:  # a charge or break, so take its neighbour
        at += 1 if at + 2 < state.buses[row]["size"] else -1
    stop = state.stops[row, at]
    minute = stop["early"] + uniform(state) * (stop["late"] - stop["early"])
    return Seed(row, np.int64(stop["node"]), minute)  # type: ignore[arg-type]  # numba needs one type of Seed


@kernel
def _mark_given(net: Arrays, state: State, given: Ints) -> None:
    """Mark the bookings that an operator in Python has chosen."""
    for row in range(state.counts[0]["first"], state.counts[0]["rows"]):
        for at in range(1, state.buses[row]["size"] - 1):
            for booking in given:
                if state.stops[row, at]["node"] == 2 * booking:
                    mark(net, state, row, at)


@kernel
def _ruin(net: Arrays, state: State, moves: Moves, given: Ints, seed: Seed) -> bool:
    """Remove bookings near the seed, and say whether every route is still feasible."""
    counts, draw = state.counts[0], uniform(state)
    if draw < moves.swap_tails and counts["rows"] > counts["first"] + 1:
        return swap_tails(net, state, seed.node, seed.minute)
    if draw > 1 - moves.change_class and seed.row >= 0 and len(net.classes) > 1:
        return change_class(net, state, seed.row)
    draw = uniform(state)
    if draw < moves.strings:
        mark_strings(net, state, seed.node, seed.minute, 1.4 * moves.bookings, moves.longest_string)
    elif draw < moves.strings + moves.related:
        mark_related(net, state, seed.node, seed.minute, moves.bookings)
    elif draw < moves.strings + moves.related + moves.trips:
        mark_trips(net, state, seed.node, seed.minute, 2 * moves.bookings)
    else:
        _mark_given(net, state, given)
    all_feasible = True
    for row in state.touched[: counts["touched"]]:
        all_feasible &= remove_marked(net, state, row) or repair(net, state, row, 0)
    return all_feasible


@kernel
def _vary_charges(net: Arrays, state: State, moves: Moves, minute: float) -> float:
    """Now and then give a changed route a further charge.

    Returns an optimistic estimate of what the step may yet save at its end, by dropping a charge that is not needed.
    """
    touched, saving = state.touched[: state.counts[0]["touched"]], 0.0
    if len(net.plugs) and len(touched) and uniform(state) < moves.new_charge:
        row = touched[random_below(state, len(touched))]
        if net.classes[state.buses[row]["vehicle_class"]]["electric"] and state.buses[row]["size"]:
            add_spare_charge(net, state, row, minute)
    for row in touched:
        if state.buses[row]["charges_and_breaks"] and net.classes[state.buses[row]["vehicle_class"]]["electric"]:
            saving = max(saving, dearest_needless_charge(net, state, row)[0])
    return saving


@kernel
def _vary_breaks(net: Arrays, state: State, moves: Moves, minute: float) -> int:
    """Now and then take a break out of a changed route, and return its row; else -1.

    The route gets a new break when a booking is put into it, or else at the end of the step.
    """
    touched = state.counts[0]["touched"]
    if net.settings[0]["break_node"] >= 0 and touched and uniform(state) < moves.remove_break:
        row = state.touched[random_below(state, touched)]
        remove_break(net, state, row, minute)
        return row
    return -1


@kernel
def _recreate(net: Arrays, state: State, moves: Moves, allowance: float) -> tuple[float, int]:
    """Insert the removed bookings. Those that fit nowhere for less than their penalty stay, first in ``state.removed``.

    Returns (the sum of their penalties, or inf as soon as the allowance is spent; how many they are).
    """
    counts, penalties, left, opens_bus = state.counts[0], 0.0, 0, uniform(state) < moves.new_bus
    for at in range(counts["removed"]):
        booking, unspent = state.removed[at], allowance - penalties - change_in_cost(state)
        most = min(unspent, state.penalties[booking])
        if at == 0 and opens_bus:
            vehicle_class = class_for_new_bus(net, state, booking, most, at_random=True)
            if vehicle_class >= 0 and start_bus(net, state, booking, vehicle_class):
                continue
        if not insert(net, state, booking, most, moves.blink):
            if state.penalties[booking] > unspent:
                return inf, left
            state.removed[left], left, penalties = booking, left + 1, penalties + state.penalties[booking]
    return penalties, left


@kernel
def _site_cost(net: Arrays, state: State, late_price: float) -> float:
    """What the plan pays for late plugs and for peak power."""
    late, peak = share_sites(net, state) if net.settings[0]["shares_sites"] else (0.0, 0.0)
    return late * late_price + peak


@kernel
def _step(
    net: Arrays, state: State, moves: Moves, given: Ints, annealing: Annealing, allowance: float, site_cost: float
) -> tuple[bool, float]:
    """Ruin and recreate once. Returns (whether the result is to be kept, its ``_site_cost``), given the present one."""
    counts, retried = state.counts[0], _draw_retried(state)
    seed = _draw_seed(net, state, annealing, retried)
    if not _ruin(net, state, moves, given, seed):
        return False, site_cost
    optimistic_saving = _vary_charges(net, state, moves, seed.minute)
    row_without_break = _vary_breaks(net, state, moves, seed.minute)

    for booking in state.unserved[counts["unserved"] - retried : counts["unserved"]]:
        state.removed[counts["removed"]] = booking
        counts["removed"] += 1
        allowance += state.penalties[booking]
    sort_removed(net, state, retried)
    penalties, left = _recreate(net, state, moves, allowance + site_cost + optimistic_saving)
    if penalties == inf or (row_without_break >= 0 and not add_charges_and_breaks(net, state, row_without_break, inf)):
        return False, site_cost

    for row in state.touched[: counts["touched"]]:
        if state.buses[row]["charges_and_breaks"]:
            drop_needless_breaks(net, state, row)
            drop_needless_charges(net, state, row)
    left_for_sites = allowance + site_cost - penalties - change_in_cost(state)
    new_site_cost = _site_cost(net, state, annealing.late_price) if left_for_sites >= 0 else 0.0
    is_kept = new_site_cost <= left_for_sites
    if is_kept:  # the bookings that are left take the place of the retried ones among the unserved
        counts["unserved"] += left - retried
        for at in range(left):
            state.unserved[counts["unserved"] - left + at] = state.removed[at]
    return is_kept, new_site_cost


@kernel
def anneal(
    net: Arrays, state: State, moves: Moves, given: Ints, annealing: Annealing, steps: int, best: Genes, record: Floats
) -> int:
    """Take steps, and return how many. With growing penalties it stops as soon as every booking is served.

    Unless ``best`` is empty, any better plan overwrites it, and its ``totals`` overwrite ``record``.
    """
    counts = state.counts[0]
    counts["pressure"] = annealing.pressure
    if annealing.risk_prices.let_down:
        set_risk_prices(state, annealing.risk_prices)
    site_cost = _site_cost(net, state, annealing.late_price)
    for number in range(steps):
        if counts["rows"] == counts["first"] and not counts["unserved"]:
            break
        allowance = -annealing.temperature * math.log(1 - uniform(state)) + EPS
        is_kept, new_site_cost = _step(net, state, moves, given, annealing, allowance, site_cost)
        if is_kept:
            keep_step(state)
            site_cost = new_site_cost
            if len(best):
                _note_if_best(net, state, best, record)
        else:
            undo_step(state)
        if annealing.penalty_growth:
            if not counts["unserved"]:
                return number + 1
            for booking in state.unserved[: counts["unserved"]]:
                state.penalties[booking] += annealing.penalty_growth
    return steps


@kernel
def _note_if_best(net: Arrays, state: State, best: Genes, record: Floats) -> None:
    late, unserved, unreliable, cost = totals(net, state)
    if (late, unserved, unreliable, cost + EPS) < (record[0], record[1], record[2], record[3]):
        record[0], record[1], record[2], record[3] = late, unserved, unreliable, cost
        store(state, best)
