"""Ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe (2020).

A step removes some bookings, puts each back where it costs least, and is kept if the cost has risen by less than
``-temperature * ln(u)`` for a uniform ``u``. That allowance is drawn first, so a step that passes it is given up early.
"""

import math
from math import inf
from typing import NamedTuple

from drtopt.problems.array_types import Floats, Ints
from drtopt.problems.bookings.arrays import EPS, Arrays, Genes
from drtopt.problems.bookings.breaks import add_halts, drop_needless_breaks
from drtopt.problems.bookings.charges import dearest_charge, drop_needless_charges
from drtopt.problems.bookings.coding import store, totals
from drtopt.problems.bookings.insertion import insert, new_bus_for, sort_removed, start_bus
from drtopt.problems.bookings.queueing import share_sites
from drtopt.problems.bookings.removal import mark, strip
from drtopt.problems.bookings.route_cost import change_in_cost
from drtopt.problems.bookings.state import State, below, first_late_enough, keep_step, undo_step, uniform
from drtopt.problems.jit import kernel

from .bus_moves import change_option, lift_break, mend_halts, offer_charge, swap_tails
from .choosing import mark_related, mark_strings, mark_trips

MOST_RETRIED = 4  # unserved bookings in one step


class Moves(NamedTuple):
    """The chances of each kind of step, and their sizes. What the chances leave is for the bookings given."""

    strings: float = 0.0
    related: float = 0.0
    trips: float = 0.0
    tails: float = 0.0
    options: float = 0.0
    bookings: float = 8.0  # removed on average
    longest_string: float = 10.0
    blink: float = 0.02
    new_charge: float = 0.1
    new_bus: float = 0.02
    lifted_break: float = 0.2


class Climate(NamedTuple):
    """What a run of steps is judged by."""

    temperature: float
    pressure: float = 0.0  # see `crowding`
    late_price: float = 0.0  # of a minute by which a charge gets its plug too late
    weight_growth: float = 0.0  # of an unserved booking's penalty, for each step
    first_minute: float = -inf  # steps start from stops between these times
    last_minute: float = inf


@kernel
def _seed(net: Arrays, state: State, climate: Climate, retried: int) -> tuple[int, int, float]:
    """(row, node, time) of a random stop, or of an unserved booking that this step tries again; then the row is -1."""
    counts, total = state.counts[0], 0
    for row in range(counts["first"], counts["rows"]):
        size, stops = state.buses[row]["size"], state.stops[row]
        state.items[row], state.keys[row] = 1, max(size - 2, 0)
        if size and climate.last_minute < inf:
            first = state.items[row] = min(first_late_enough(stops, size, climate.first_minute), size - 2)
            state.keys[row] = max(first_late_enough(stops, size, climate.last_minute) - first, 1)
        total += int(state.keys[row])
    if retried and (total == 0 or uniform(state) < (0.7 if climate.weight_growth else 0.5)):
        node = 2 * state.unserved[counts["unserved"] - 1] + below(state, 2)
        early, late = net.nodes[node]["early"], net.nodes[node]["late"]
        return -1, node, early + uniform(state) * (late - early)
    left, row = below(state, total), counts["first"]
    while left >= state.keys[row]:
        left, row = left - int(state.keys[row]), row + 1
    at = state.items[row] + left
    if state.stops[row, at]["node"] >= net.settings[0]["first_charger"]:
        at += 1 if at + 2 < state.buses[row]["size"] else -1
    stop = state.stops[row, at]
    return row, stop["node"], stop["early"] + uniform(state) * (stop["late"] - stop["early"])


@kernel
def _ruin(net: Arrays, state: State, moves: Moves, given: Ints, seed: tuple[int, int, float]) -> bool:
    """Remove bookings; return whether every route still holds."""
    counts, (row, node, minute), draw = state.counts[0], seed, uniform(state)
    if draw < moves.tails and counts["rows"] > counts["first"] + 1:
        return swap_tails(net, state, node, minute)
    if draw > 1 - moves.options and row >= 0 and len(net.options) > 1:
        return change_option(net, state, row)
    draw = uniform(state)
    if draw < moves.strings:
        mark_strings(net, state, node, minute, 1.4 * moves.bookings, moves.longest_string)
    elif draw < moves.strings + moves.related:
        mark_related(net, state, node, minute, moves.bookings)
    elif draw < moves.strings + moves.related + moves.trips:
        mark_trips(net, state, node, minute, 2 * moves.bookings)
    else:
        for row in range(counts["first"], counts["rows"]):
            for at in range(1, state.buses[row]["size"] - 1):
                for booking in given:
                    if state.stops[row, at]["node"] == 2 * booking:
                        mark(net, state, row, at)
    holds = True
    for row in state.touched[: counts["touched"]]:
        holds &= strip(net, state, row) or mend_halts(net, state, row, 0)
    return holds


@kernel
def _recreate(net: Arrays, state: State, moves: Moves, allowance: float) -> tuple[float, int]:
    """Insert the removed within the allowance. Returns (the penalties, or inf; how many stay in ``removed``)."""
    counts, penalties, left, opens = state.counts[0], 0.0, 0, uniform(state) < moves.new_bus
    for at in range(counts["removed"]):
        booking, spare = state.removed[at], allowance - penalties - change_in_cost(state)
        most = min(spare, state.weights[booking])
        if at == 0 and opens:
            option = new_bus_for(net, state, booking, most, opens)
            if option >= 0 and start_bus(net, state, booking, option):
                continue
        if not insert(net, state, booking, most, moves.blink):
            if state.weights[booking] > spare:
                return inf, left
            state.removed[left], left, penalties = booking, left + 1, penalties + state.weights[booking]
    return penalties, left


@kernel
def _site_cost(net: Arrays, state: State, late_price: float) -> float:
    late, peak = share_sites(net, state) if net.settings[0]["shared"] else (0.0, 0.0)
    return late * late_price + peak


@kernel
def _step(
    net: Arrays, state: State, moves: Moves, given: Ints, climate: Climate, allowance: float, sites: float
) -> float:
    """Returns the new cost of the shared sites, which was ``sites``; or -1 if the step was undone."""
    counts = state.counts[0]
    retried = min(counts["unserved"], MOST_RETRIED)
    for last in range(counts["unserved"] - retried, counts["unserved"]):
        other = below(state, last + 1)
        state.unserved[last], state.unserved[other] = state.unserved[other], state.unserved[last]
    seed = _seed(net, state, climate, retried)
    if _ruin(net, state, moves, given, seed):
        hope = 0.0  # what dropping a charge may yet save
        if len(net.plugs) and counts["touched"] and uniform(state) < moves.new_charge:
            row = state.touched[below(state, counts["touched"])]
            if net.options[state.buses[row]["option"]]["electric"] and state.buses[row]["size"]:
                offer_charge(net, state, row, seed[2])
        for row in state.touched[: counts["touched"]]:
            if state.buses[row]["halts"] and net.options[state.buses[row]["option"]]["electric"]:
                hope = max(hope, dearest_charge(net, state, row)[0])
        lifted = -1  # a row that goes without one of its breaks until a booking is put into it, or the step ends
        if net.settings[0]["rest"] >= 0 and counts["touched"] and uniform(state) < moves.lifted_break:
            lifted = state.touched[below(state, counts["touched"])]
            lift_break(net, state, lifted, seed[2])
        for booking in state.unserved[counts["unserved"] - retried : counts["unserved"]]:
            state.removed[counts["removed"]] = booking
            counts["removed"] += 1
            allowance += state.weights[booking]
        sort_removed(net, state, retried)
        penalties, left = _recreate(net, state, moves, allowance + sites + hope)
        if penalties < inf and (lifted < 0 or add_halts(net, state, lifted, inf)):
            for row in state.touched[: counts["touched"]]:
                if state.buses[row]["halts"]:
                    drop_needless_breaks(net, state, row)
                    drop_needless_charges(net, state, row)
            spare = allowance + sites - penalties - change_in_cost(state)
            now = _site_cost(net, state, climate.late_price) if spare >= 0 else 0.0
            if now <= spare:
                counts["unserved"] += left - retried
                for at in range(left):
                    state.unserved[counts["unserved"] - left + at] = state.removed[at]
                keep_step(state)
                return now
    undo_step(state)
    return -1.0


@kernel
def anneal(
    net: Arrays, state: State, moves: Moves, given: Ints, climate: Climate, steps: int, best: Genes, record: Floats
) -> int:
    """Take steps, and return how many: fewer if growing penalties have got every booking served.

    ``record`` is the ``totals`` of the individual ``best``. Both follow any better plan.
    """
    counts, temperature = state.counts[0], climate.temperature
    counts["pressure"] = climate.pressure
    sites = _site_cost(net, state, climate.late_price)
    for number in range(steps):
        if counts["rows"] == counts["first"] and not counts["unserved"]:
            break
        now = _step(net, state, moves, given, climate, -temperature * math.log(1 - uniform(state)) + EPS, sites)
        if now >= 0:
            sites = now
            if len(best):
                late, unserved, cost = totals(net, state)
                if (late, unserved, cost + EPS) < (record[0], record[1], record[2]):
                    record[0], record[1], record[2] = late, unserved, cost
                    store(state, best)
        if climate.weight_growth:
            if not counts["unserved"]:
                return number + 1
            for booking in state.unserved[: counts["unserved"]]:
                state.weights[booking] += climate.weight_growth
    return steps
