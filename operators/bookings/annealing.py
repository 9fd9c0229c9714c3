"""The compiled loop of ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe (2020).

A step removes some bookings and puts each back where it costs least. It is kept if the cost has risen by less than its
*allowance*. The allowance is drawn first, so that a step which has spent it can be given up early. Here the cost
includes a penalty for each unserved booking. ``stages`` has the parts of a step.
"""

from drtopt.problems.array_types import Floats, Records
from drtopt.problems.bookings.arrays import Arrays
from drtopt.problems.bookings.state import State
from drtopt.problems.jit import kernel
from drtopt.problems.jit.clock import nanoseconds

from .inserting import insert_greedily
from .stages import (
    begin_step,
    end_step,
    finish_repair,
    mark_near_seed,
    move_buses,
    prepare_repair,
    remove_chosen,
    set_prices,
    spin,
)
from .step_arrays import FIRST_MUTATION, SECONDS, ChainArrays


@kernel
def anneal(
    net: Arrays, state: State, chain: ChainArrays, ruins: Records, weights: Floats, blink: float, steps: int
) -> int:
    """Take steps with compiled ruins and greedy insertion, and return how many."""
    counts, step, repair, began = state.counts[0], chain.step[0], FIRST_MUTATION + len(ruins), nanoseconds()
    set_prices(net, state, chain)
    for number in range(steps):
        if counts["rows"] == counts["first"] and not counts["unserved"]:
            break
        begin_step(net, state, chain)
        if step["bus_move"] >= 0:
            move_buses(net, state, chain)
        else:
            chosen = spin(step, weights)
            step["mutation"] = FIRST_MUTATION + chosen
            mark_near_seed(net, state, chain, ruins[chosen]["kind"], ruins[chosen]["bookings"])
            remove_chosen(net, state, chain)
        ruined = nanoseconds()
        chain.tally[step["mutation"], SECONDS] += 1e-9 * (ruined - began)
        if not step["failed"]:
            prepare_repair(net, state, chain, repair)
            insert_greedily(net, state, chain, blink)
        if not step["failed"]:
            finish_repair(net, state, chain)
        end_step(net, state, chain)
        began = nanoseconds()
        chain.tally[max(step["mutation"], step["repair"]), SECONDS] += 1e-9 * (began - ruined)
        if chain.annealing.until_all_served and not counts["unserved"]:
            return number + 1
    return steps
