"""The stages of one step of ruin and recreate, in their order.

    begin_step      draws the allowance and the seed, and whether the step is a move of whole buses
    the ruin        `move_buses`, or else marks some bookings; then `remove_chosen`
    prepare_repair  lines up the removed bookings, and a few unserved ones
    the repair      inserts them, and leaves those that it does not serve in `state.removed`
    finish_repair   adds and drops charges and breaks
    end_step        keeps the step or undoes it

The loop in ``annealing`` and that in ``python_step`` both call these, so every operator meets the same random numbers
and the same rules. A stage that finds the step hopeless sets its ``failed``, and only ``end_step`` follows.
"""

import math
from math import inf

from drtopt.problems.array_types import Floats, Ints, Records
from drtopt.problems.bookings.arrays import EPS, Arrays
from drtopt.problems.bookings.breaks import add_charges_and_breaks, drop_needless_breaks
from drtopt.problems.bookings.charges import dearest_needless_charge, drop_needless_charges
from drtopt.problems.bookings.coding import set_risk_prices, store, totals
from drtopt.problems.bookings.insertion import sort_removed
from drtopt.problems.bookings.queueing import share_sites
from drtopt.problems.bookings.removal import mark, remove_marked
from drtopt.problems.bookings.route_cost import change_in_cost
from drtopt.problems.bookings.state import State, keep_step, random_below, undo_step, uniform
from drtopt.problems.bookings.tours import ORPHAN_SHARE, sum_over_orphans
from drtopt.problems.jit import inline_kernel, kernel

from .bus_moves import add_spare_charge, change_class, remove_break, repair, swap_tails
from .choosing import mark_related, mark_strings, mark_trips
from .inserting import give_first_a_new_bus
from .seeds import draw_retried, draw_seed
from .step_arrays import (
    ACCEPTED,
    CALLS,
    CHANGE_CLASS,
    GAIN,
    IMPROVED,
    NEW_BEST,
    RELATED,
    STRINGS,
    SWAP_TAILS,
    Annealing,
    ChainArrays,
    Moves,
)


@kernel
def _shared_cost(net: Arrays, state: State, annealing: Annealing, retried: int) -> float:
    """What belongs to no one route: late plugs, peak power, and tours that are served in part.

    ``retried`` of the unserved bookings have gone through the step's repair, and count only if they are still removed.
    """
    settings, counts = net.settings[0], state.counts[0]
    late, cost = share_sites(net, state) if settings["shares_sites"] else (0.0, 0.0)
    if settings["has_tours"] and not annealing.penalty_growth:  # with it, the aim is to serve everybody
        unserved, left = state.unserved[: counts["unserved"] - retried], state.removed[: counts["removed"]]
        cost += ORPHAN_SHARE * sum_over_orphans(net, state, unserved, left, state.penalties)
    return late * annealing.late_price + cost


@inline_kernel
def set_prices(net: Arrays, state: State, chain: ChainArrays) -> None:
    """Put the prices of ``chain.annealing`` into force, before a run of steps."""
    annealing = chain.annealing
    state.counts[0]["pressure"] = annealing.pressure
    if annealing.risk_prices.let_down:
        set_risk_prices(state, annealing.risk_prices)
    chain.step[0]["shared_cost"] = _shared_cost(net, state, annealing, 0)


@kernel
def begin_step(net: Arrays, state: State, chain: ChainArrays) -> None:
    """Draw all that is decided before an operator is called."""
    counts, step, annealing, moves = state.counts[0], chain.step[0], chain.annealing, chain.moves
    step["failed"], step["repair"], step["uniform"] = False, -1, uniform(state)
    step["allowance"] = annealing.threshold - annealing.temperature * math.log(1 - step["uniform"])
    step["retried"] = draw_retried(state)
    step["row"], step["node"], step["minute"] = draw_seed(net, state, annealing, step["retried"])
    draw = uniform(state)
    if draw < moves.swap_tails and counts["rows"] > counts["first"] + 1:
        step["bus_move"], step["pick"] = SWAP_TAILS, draw / moves.swap_tails
    elif draw > 1 - moves.change_class and step["row"] >= 0 and len(net.classes) > 1:
        step["bus_move"], step["pick"] = CHANGE_CLASS, (1 - draw) / moves.change_class
    else:
        step["bus_move"], step["pick"] = -1, uniform(state)


@inline_kernel
def spin(step: Records, weights: Floats) -> int:
    """A position in ``weights``, with chances in their proportion.

    It uses the step's ``pick``, and leaves there how far that fell into the chosen weight, which is uniform again. So
    the stream of random numbers is the same however many operators there are, and however they are nested.
    """
    total, chosen = 0.0, 0
    for weight in weights:
        total += weight
    left = step["pick"] * total
    while left >= weights[chosen] and chosen + 1 < len(weights):
        left, chosen = left - weights[chosen], chosen + 1
    step["pick"] = left / weights[chosen]
    return chosen


@kernel
def move_buses(net: Arrays, state: State, chain: ChainArrays) -> None:
    """Make the step's ``bus_move``, which takes the place of a ruin."""
    step = chain.step[0]
    step["mutation"] = step["bus_move"]
    if step["bus_move"] == SWAP_TAILS:
        step["failed"] = not swap_tails(net, state, step["node"], step["minute"])
    else:
        step["failed"] = not change_class(net, state, step["row"])


@kernel
def mark_near_seed(net: Arrays, state: State, chain: ChainArrays, kind: int, bookings: float) -> None:
    """Mark about so many bookings, as the compiled ruin of this ``kind`` chooses them."""
    node, minute = chain.step[0]["node"], chain.step[0]["minute"]
    if state.counts[0]["rows"] == state.counts[0]["first"]:
        return
    if kind == STRINGS:
        mark_strings(net, state, node, minute, 1.4 * bookings, chain.moves.longest_string)
    elif kind == RELATED:
        mark_related(net, state, node, minute, bookings)
    else:
        mark_trips(net, state, node, minute, 2 * bookings)


@kernel
def mark_given(net: Arrays, state: State, chain: ChainArrays, given: Ints) -> None:
    """Mark the bookings that a ruin in Python has chosen, in their order."""
    for booking in given:
        for row in range(state.counts[0]["first"], state.counts[0]["rows"]):
            for at in range(1, state.buses[row]["size"] - 1):
                if state.stops[row, at]["node"] == 2 * booking:
                    mark(net, state, row, at)


@kernel
def remove_chosen(net: Arrays, state: State, chain: ChainArrays) -> None:
    """Take the marked bookings out of their routes."""
    for row in state.touched[: state.counts[0]["touched"]]:
        if not (remove_marked(net, state, row) or repair(net, state, row, 0)):
            chain.step[0]["failed"] = True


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
def prepare_repair(net: Arrays, state: State, chain: ChainArrays, tally_row: int) -> None:
    """Vary charges and breaks, line up the bookings to insert, and work out what the repair may spend."""
    counts, step = state.counts[0], chain.step[0]
    optimistic_saving = _vary_charges(net, state, chain.moves, step["minute"])
    step["row_without_break"] = _vary_breaks(net, state, chain.moves, step["minute"])
    step["repair"], step["budget"] = tally_row, step["allowance"] + EPS + step["shared_cost"] + optimistic_saving
    for booking in state.unserved[counts["unserved"] - step["retried"] : counts["unserved"]]:
        state.removed[counts["removed"]] = booking
        counts["removed"] += 1
        step["budget"] += state.penalties[booking]
    sort_removed(net, state, step["retried"])
    if uniform(state) < chain.moves.new_bus and counts["removed"]:
        give_first_a_new_bus(net, state, chain)


@kernel
def finish_repair(net: Arrays, state: State, chain: ChainArrays) -> None:
    """Give a route that lost its break a new one, and drop the charges and breaks that are no longer needed."""
    step = chain.step[0]
    if step["row_without_break"] >= 0 and not add_charges_and_breaks(net, state, step["row_without_break"], inf):
        step["failed"] = True
        return
    for row in state.touched[: state.counts[0]["touched"]]:
        if state.buses[row]["charges_and_breaks"]:
            drop_needless_breaks(net, state, row)
            drop_needless_charges(net, state, row)


@kernel
def end_step(net: Arrays, state: State, chain: ChainArrays) -> None:
    """Keep the step if the cost has risen by no more than its allowance, and else undo it."""
    counts, step = state.counts[0], chain.step[0]
    chain.tally[step["mutation"], CALLS] += 1
    if step["repair"] >= 0:
        chain.tally[step["repair"], CALLS] += 1
    leaves_any_out = counts["removed"] or counts["unserved"] > step["retried"]
    if chain.annealing.penalty_growth and leaves_any_out and _has_lost_a_bus(state):
        step["failed"] = True  # the aim is to serve everybody, and a bus's daily cost may well exceed the penalties
    if not step["failed"] and _is_accepted(net, state, chain):
        left = counts["removed"]  # these take the place of the retried bookings among the unserved
        counts["unserved"] += left - step["retried"]
        for at in range(left):
            state.unserved[counts["unserved"] - left + at] = state.removed[at]
        keep_step(state)
        if len(chain.best):
            _note_if_best(net, state, chain)
    else:
        undo_step(state)
    if chain.annealing.penalty_growth:
        for booking in state.unserved[: counts["unserved"]]:
            state.penalties[booking] += chain.annealing.penalty_growth


@inline_kernel
def _has_lost_a_bus(state: State) -> bool:
    """Whether the step has emptied more routes than it has opened."""
    lost = 0
    for row in state.touched[: state.counts[0]["touched"]]:
        lost += int(state.buses[len(state.touched) + row]["size"] > 0) - int(state.buses[row]["size"] > 0)
    return lost > 0


@inline_kernel
def _is_accepted(net: Arrays, state: State, chain: ChainArrays) -> bool:
    """Compare the rise in cost with the allowance. An accepted step is credited to its operators."""
    counts, step, penalties = state.counts[0], chain.step[0], 0.0
    for booking in state.removed[: counts["removed"]]:
        penalties += state.penalties[booking]
    for booking in state.unserved[counts["unserved"] - step["retried"] : counts["unserved"]]:
        penalties -= state.penalties[booking]
    rise = change_in_cost(state) + penalties - step["shared_cost"]
    if rise > step["allowance"] + EPS:  # even with no shared cost
        return False
    shared_cost = _shared_cost(net, state, chain.annealing, step["retried"])
    rise += shared_cost
    if rise > step["allowance"] + EPS:
        return False
    step["shared_cost"], step["excess"] = shared_cost, step["excess"] + rise
    saving = max(penalties - rise, 0.0) if rise < -EPS and counts["removed"] <= step["retried"] else 0.0
    for row in (step["mutation"], step["repair"]):
        if row >= 0:
            chain.tally[row, ACCEPTED] += abs(rise) > EPS
            chain.tally[row, IMPROVED] += rise < -EPS
            chain.tally[row, NEW_BEST] += step["excess"] < -EPS
            chain.tally[row, GAIN] += saving
    step["excess"] = max(step["excess"], 0.0)
    return True


@inline_kernel
def _note_if_best(net: Arrays, state: State, chain: ChainArrays) -> None:
    (late, unserved, unreliable, cost), record = totals(net, state), chain.best_score
    if (late, unserved, unreliable, cost + EPS) < (record[0], record[1], record[2], record[3]):
        record[0], record[1], record[2], record[3] = late, unserved, unreliable, cost
        store(state, chain.best)
