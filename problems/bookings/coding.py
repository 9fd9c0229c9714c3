"""Between an individual and the state that kernels work on, and the kernels that Python calls on whole plans."""

from math import inf

from drtopt.problems.array_types import Flags, Floats, Ints, Records
from drtopt.problems.jit import kernel

from .arrays import Arrays, Genes
from .breaks import add_halts, drop_needless_breaks
from .charges import drop_needless_charges
from .insertion import insert, sort_removed, start_bus
from .queueing import share_sites
from .removal import dissolve, mark, strip
from .route_cost import evaluate
from .state import HEAD, MOST_BUSES, MOST_STOPS, PAD, SCRATCH_ROWS, State, copy_row, keep_step, touch, undo_step
from .windows import settle_work

FORM_FAULTS = (
    "",
    "there is no {} that a route can hold",
    "{} lies outside every route",
    "the route that ends with {} must end with a drop-off, and with nobody aboard",
    "{} is a charge, which needs an empty electric bus between two trips, or a break in the wrong place",
    "{} is made twice, or is not on one bus with the booking's other end and in order",
    f"{{}} is past the limit of {MOST_BUSES} buses, or of {MOST_STOPS} stops for each",
)


@kernel
def load(net: Arrays, state: State, individual: Genes, frozen: int) -> int:
    """Fill the state from a well-formed individual. Returns the number of its first route that breaks a rule, or -1.

    The first ``frozen`` routes only count towards the limits and the queues.
    """
    counts, row, fault = state.counts[0], -1, -1
    for gene in individual:
        if gene == PAD:
            break
        if gene <= HEAD:
            row += 1
            state.buses[row]["size"], state.buses[row]["option"] = 2, HEAD - gene
        else:
            state.stops[row, state.buses[row]["size"] - 1]["node"] = gene
            state.buses[row]["size"] += 1
            if gene >> 1 < len(state.marked):
                state.marked[gene >> 1] = True
    counts["first"], counts["rows"], counts["unserved"] = frozen, row + 1, 0
    for booking in range(len(state.marked)):
        if not state.marked[booking]:
            state.unserved[counts["unserved"]] = booking
            counts["unserved"] += 1
        state.marked[booking] = False
    for row in range(counts["rows"] - 1, -1, -1):
        if not evaluate(net, state, row):
            fault = row
    return fault


@kernel
def store(state: State, individual: Genes) -> None:
    """Write the routes that are not frozen."""
    counts, length = state.counts[0], 0
    for row in range(counts["first"], counts["rows"]):
        bus = state.buses[row]
        for at in range(bus["size"] - 1):
            individual[length] = state.stops[row, at]["node"] if at else HEAD - bus["option"]
            length += 1
    while length < len(individual) and individual[length] != PAD:
        individual[length] = PAD
        length += 1


@kernel
def totals(net: Arrays, state: State) -> tuple[float, float, float]:
    """(the minutes by which charges get a plug too late, the worth of the unserved, the cost with their taxis)."""
    late, cost = share_sites(net, state) if net.settings[0]["shared"] else (0.0, 0.0)
    for row in range(state.counts[0]["rows"]):
        cost += state.buses[row]["cost"]
    worth = 0.0
    for booking in state.unserved[: state.counts[0]["unserved"]]:
        worth, cost = worth + net.losses[booking]["worth"], cost + net.losses[booking]["price"]
    return late, worth, cost


@kernel
def spell_out_pull_ins(net: Arrays, state: State) -> None:
    """Make each route's pull-ins stops of it, unless their energy would make a charge late for its plug.

    The state can then be read, but no longer searched or stored.
    """
    spare, late = len(state.buses) - 2, totals(net, state)[0]
    for row in range(state.counts[0]["rows"]):
        if state.buses[row]["pull_ins"]:
            evaluate(net, state, row)  # which leaves the route with its pull-ins in a scratch row
            copy_row(state, row, spare)
            copy_row(state, len(state.buses) - SCRATCH_ROWS, row)
            if totals(net, state)[0] > late:
                copy_row(state, spare, row)
    totals(net, state)  # settles the turns at the plugs


@kernel
def settle(net: Arrays, option: int, stops: Records, scratch: Records) -> None:
    """Pass narrower times of some of a route's stops on to the others, under every limit."""
    settle_work(net, net.options[option], stops, len(stops), scratch)
    for at in range(len(stops)):
        stops[at] = scratch[at]


@kernel
def price_alone(net: Arrays, state: State, is_open: Flags, costs: Floats) -> None:
    """Fill in the cost of each booking on a bus of its own, by option."""
    for booking in range(len(costs)):
        for option in range(len(net.options)):
            serves = is_open[option] and start_bus(net, state, booking, option)
            costs[booking, option] = state.buses[0]["cost"] if serves else inf
            undo_step(state)


@kernel
def take_out(net: Arrays, state: State, leaving: Flags) -> None:
    """Remove the bookings ``leaving``, and all those of a route that does not hold afterwards."""
    for row in range(state.counts[0]["rows"]):
        touch(state, row)
        for at in range(1, state.buses[row]["size"] - 1):
            booking = state.stops[row, at]["node"] >> 1
            if booking < len(leaving) and leaving[booking]:
                mark(net, state, row, at)
        if strip(net, state, row) or add_halts(net, state, row, inf):
            drop_needless_breaks(net, state, row)
            drop_needless_charges(net, state, row)
        else:
            dissolve(net, state, row)
            add_halts(net, state, row, inf)  # for the bookings that stay
    keep_step(state)


@kernel
def put_back(net: Arrays, state: State, weighs_taxis: bool) -> None:
    """Insert every unserved booking that has a place; or only where that is cheaper than any taxi that it may take."""
    counts = state.counts[0]
    for at in range(counts["unserved"]):
        state.removed[at] = state.unserved[at]
    counts["removed"], counts["unserved"] = counts["unserved"], 0
    sort_removed(net, state, 0)
    for booking in state.removed[: counts["removed"]]:
        loss = net.losses[booking]
        if not insert(net, state, booking, loss["price"] if weighs_taxis and not loss["worth"] else inf, 0.0):
            state.unserved[counts["unserved"]] = booking
            counts["unserved"] += 1
    keep_step(state)


@kernel
def form_fault(net: Arrays, individual: Genes, boarded: Ints) -> tuple[int, int]:
    """(its number in FORM_FAULTS, the gene) of the first thing that ``load`` could not bear; else (0, 0)."""
    settings, route, size, aboard, before, electric = net.settings[0], 0, 0, 0, PAD, 0
    places, is_low = 2 * settings["bookings"], False
    for booking in range(len(boarded)):
        boarded[booking] = 0
    for at in range(len(individual) + 1):
        gene = individual[at] if at < len(individual) else PAD
        is_no_stop = places <= gene < settings["first_charger"] or gene >= settings["first_parking"]
        if is_no_stop or HEAD - gene >= len(net.options):
            return 1, gene
        if gene != PAD and before == PAD and (at or gene >= 0):
            return 2, gene
        may_end = 0 <= before < places or (before >= places and size > 3 and settings["halts_last"])
        if gene < 0 and before != PAD and (aboard or not may_end):
            return 3, before
        if gene <= HEAD:
            option = net.options[HEAD - gene]
            route, size, electric, is_low = route + 1, 2, option["electric"], option["initial"] < option["full"]
        elif gene >= places:
            may_follow = 0 <= before < places or (before <= HEAD and is_low and gene != settings["rest"])
            if aboard or not may_follow or not (electric or gene == settings["rest"]):
                return 4, gene
        elif gene >= 0:
            if boarded[gene >> 1] != (route if gene & 1 else 0):
                return 5, gene
            boarded[gene >> 1], aboard = (-1, aboard - 1) if gene & 1 else (route, aboard + 1)
        size, before = size + (gene >= 0), gene
        if size > MOST_STOPS or route > MOST_BUSES:
            return 6, gene
    return 0, 0
