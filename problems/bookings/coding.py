"""The kernels that Python calls on whole plans, and those that turn an individual into a ``State`` and back."""

from math import inf

from drtopt.problems.array_types import Flags, Floats, Ints, Records
from drtopt.problems.jit import kernel

from .arrays import Arrays, Genes
from .breaks import add_charges_and_breaks, drop_needless_breaks
from .charges import drop_needless_charges
from .insertion import insert, sort_removed, start_bus
from .queueing import share_sites
from .removal import mark, remove_all, remove_marked
from .risk import RiskPrices, price_of
from .route_cost import evaluate
from .state import (
    BACKUP_ROW,
    HEAD,
    MOST_BUSES,
    MOST_STOPS,
    PAD,
    PULL_INS_ROW,
    State,
    copy_row,
    keep_step,
    remove_stop,
    touch,
    undo_step,
)
from .tours import count_orphans
from .windows import settle_work

# What can be wrong with the form of an individual. Each message names a gene.
WELL_FORMED, NO_SUCH_GENE, OUTSIDE_ROUTES, BAD_END, BAD_CHARGE_OR_BREAK, BAD_BOOKING, TOO_LARGE = range(7)
FORM_FAULTS = {
    NO_SUCH_GENE: "there is no {} that a route can hold",
    OUTSIDE_ROUTES: "{} lies outside every route",
    BAD_END: "the route that ends with {} must end with a drop-off, and with nobody aboard",
    BAD_CHARGE_OR_BREAK: (
        "{} is a charge, which needs an empty electric bus between two trips, or a break in the wrong place"
    ),
    BAD_BOOKING: "{} is made twice, or is not on one bus with the booking's other end and in order",
    TOO_LARGE: f"{{}} is past the limit of {MOST_BUSES} buses, or of {MOST_STOPS} stops for each",
}
ALIGHTED = -1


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
            state.buses[row]["size"], state.buses[row]["vehicle_class"] = 2, HEAD - gene
        else:
            state.stops[row, state.buses[row]["size"] - 1]["node"] = gene
            state.buses[row]["size"] += 1
            if gene >> 1 < len(state.marked):  # here `marked` notes the bookings that are served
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
    """Overwrite an individual with the state's routes, but for the frozen ones."""
    counts, length = state.counts[0], 0
    for row in range(counts["first"], counts["rows"]):
        bus = state.buses[row]
        for at in range(bus["size"] - 1):
            individual[length] = state.stops[row, at]["node"] if at else HEAD - bus["vehicle_class"]
            length += 1
    while length < len(individual) and individual[length] != PAD:
        individual[length] = PAD
        length += 1


@kernel
def totals(net: Arrays, state: State) -> tuple[float, float, float, float]:
    """The four figures of a ``Score``."""
    late, cost = share_sites(net, state) if net.settings[0]["shares_sites"] else (0.0, 0.0)
    too_many = too_often = 0.0
    for bus in state.buses[: state.counts[0]["rows"]]:
        cost += bus["cost"] - bus["risk_cost"]
        too_many += bus["let_down"] - net.settings[0]["let_down"] * bus["bookings"]
        too_often += bus["past_most_for_one"]
    importance = count_orphans(net, state) if net.settings[0]["has_tours"] and state.counts[0]["unserved"] else 0.0
    for booking in state.unserved[: state.counts[0]["unserved"]]:
        importance += net.if_unserved[booking]["importance"]
        cost += net.if_unserved[booking]["taxi_price"]
    return late, importance, max(too_many, 0.0) + too_often, cost


@kernel
def add_pull_ins_as_stops(net: Arrays, state: State) -> None:
    """Make each route's pull-ins stops of it, unless their energy would make a charge late for its plug.

    The state can then be read, but no longer searched or stored.
    """
    backup, late = len(state.buses) - BACKUP_ROW, totals(net, state)[0]
    for row in range(state.counts[0]["rows"]):
        if state.buses[row]["pull_ins"]:
            evaluate(net, state, row)  # which leaves the route with its pull-ins in a scratch row
            copy_row(state, row, backup)
            copy_row(state, len(state.buses) - PULL_INS_ROW, row)
            if totals(net, state)[0] > late:
                copy_row(state, backup, row)
    totals(net, state)  # sets each charge's `queued_start`


@kernel
def settle(net: Arrays, vehicle_class: int, stops: Records, scratch: Records) -> None:
    """After some of a route's stops got narrower times, narrow the others' to match, under every limit."""
    settle_work(net, net.classes[vehicle_class], stops, len(stops), scratch)
    for at in range(len(stops)):
        stops[at] = scratch[at]


@kernel
def price_alone(net: Arrays, state: State, is_open: Flags, costs: Floats, risks: Floats) -> None:
    """Fill ``costs[booking, class]`` with the cost of a bus for that booking only. The state must be empty.

    ``risks[booking]`` is lowered to the least chance that such a bus lets the rider down.
    """
    for booking in range(len(costs)):
        for vehicle_class in range(len(net.classes)):
            serves = is_open[vehicle_class] and start_bus(net, state, booking, vehicle_class)
            costs[booking, vehicle_class] = state.buses[0]["cost"] if serves else inf
            if serves:
                risks[booking] = min(risks[booking], state.buses[0]["let_down"])
            undo_step(state)


@kernel
def set_risk_prices(state: State, prices: RiskPrices) -> None:
    """Change the prices of risk, and with them each route's cost."""
    counts = state.counts[0]
    counts["let_down_price"], counts["high_risk_price"] = prices.let_down, prices.high_risk
    for bus in state.buses[: counts["rows"]]:
        bus["cost"] += price_of(state, bus) - bus["risk_cost"]
        bus["risk_cost"] = price_of(state, bus)


@kernel
def take_out(net: Arrays, state: State, leaving: Flags) -> None:
    """Remove the bookings that are flagged in ``leaving``, and all those of a route that is infeasible afterwards."""
    for row in range(state.counts[0]["rows"]):
        touch(state, row)
        for at in range(1, state.buses[row]["size"] - 1):
            booking = state.stops[row, at]["node"] >> 1
            if booking < len(leaving) and leaving[booking]:
                mark(net, state, row, at)
        if remove_marked(net, state, row) or add_charges_and_breaks(net, state, row, inf):
            drop_needless_breaks(net, state, row)
            drop_needless_charges(net, state, row)
        else:
            remove_all(net, state, row)
            last = state.buses[row]["size"] - 2
            if state.buses[row]["shortfall"] == inf and state.stops[row, last]["node"] >= 2 * len(leaving):
                remove_stop(state, row, last)  # a charge or break for which there is no time on the way home
                evaluate(net, state, row)
            add_charges_and_breaks(net, state, row, inf)  # for the bookings that may not leave the bus
    keep_step(state)


@kernel
def put_back(net: Arrays, state: State, weighs_taxis: bool) -> None:
    """Insert every unserved booking that has a place.

    With ``weighs_taxis``, a booking that may take a taxi is inserted only where that is cheaper than the taxi.
    """
    counts = state.counts[0]
    for at in range(counts["unserved"]):
        state.removed[at] = state.unserved[at]
    counts["removed"], counts["unserved"] = counts["unserved"], 0
    sort_removed(net, state, 0)
    for booking in state.removed[: counts["removed"]]:
        terms = net.if_unserved[booking]
        most = terms["taxi_price"] if weighs_taxis and not terms["importance"] else inf
        if not insert(net, state, booking, most, 0.0):
            state.unserved[counts["unserved"]] = booking
            counts["unserved"] += 1
    keep_step(state)


@kernel
def form_fault(net: Arrays, individual: Genes, boarded: Ints) -> tuple[int, int]:
    """(its key in FORM_FAULTS, the gene) of the first thing that makes an individual unsafe to ``load``.

    The key is WELL_FORMED if there is none. ``boarded`` is scratch: for each booking 0, then the number of the route
    that picked it up, counting from 1, and then ALIGHTED.
    """
    settings, route, size, aboard, previous = net.settings[0], 0, 0, 0, PAD
    booking_nodes, is_electric, starts_below_full = 2 * settings["bookings"], False, False
    for booking in range(len(boarded)):
        boarded[booking] = 0
    for at in range(len(individual) + 1):
        gene = individual[at] if at < len(individual) else PAD
        is_depot_or_parking = booking_nodes <= gene < settings["first_charger"] or gene >= settings["first_parking"]
        if is_depot_or_parking or HEAD - gene >= len(net.classes):
            return NO_SUCH_GENE, gene
        if gene != PAD and previous == PAD and (at or gene >= 0):
            return OUTSIDE_ROUTES, gene
        follows_booking = 0 <= previous < booking_nodes
        may_end = follows_booking or (
            previous >= booking_nodes and size > 3 and settings["allows_final_charge_or_break"]
        )
        if gene < 0 and previous != PAD and (aboard or not may_end):
            return BAD_END, previous
        if gene <= HEAD:  # a route's header
            vehicle, route, size = net.classes[HEAD - gene], route + 1, 2
            is_electric, starts_below_full = vehicle["electric"] > 0, vehicle["initial"] < vehicle["full"]
        elif gene >= booking_nodes:  # a charge or break
            is_charge = gene != settings["break_node"]
            is_in_place = follows_booking or (previous <= HEAD and starts_below_full and is_charge)
            if aboard or not is_in_place or (is_charge and not is_electric):
                return BAD_CHARGE_OR_BREAK, gene
        elif gene >= 0:  # a drop-off if odd, else a pickup
            if boarded[gene >> 1] != (route if gene & 1 else 0):
                return BAD_BOOKING, gene
            boarded[gene >> 1], aboard = (ALIGHTED, aboard - 1) if gene & 1 else (route, aboard + 1)
        size, previous = size + (gene >= 0), gene
        if size > MOST_STOPS or route > MOST_BUSES:
            return TOO_LARGE, gene
    return WELL_FORMED, 0
