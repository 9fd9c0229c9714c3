"""Tries a further booking in a plan, at its own time or at others. It takes the nodes of a *spare* booking."""

from collections.abc import Sequence
from math import inf

import numpy as np

from drtopt.model.demand import Booking
from drtopt.model.passenger_trips import finite_drives
from drtopt.model.travel import StraightLine
from drtopt.problems.array_types import Floats
from drtopt.problems.jit import kernel
from drtopt.problems.timetable.arrays import COST

from .arrays import Arrays, Genes
from .building import booking_nodes, points_of
from .coding import store, totals
from .drive_tables import listed_drives, priced
from .insertion import insert, start_bus
from .network import RouteNetwork
from .options import fit_table
from .state import State, has_room, undo_step

POINTS_AT_ONCE = 40  # travel gives all pairs, of which only those with the booking's two ends are needed


def set_spare(network: RouteNetwork, spare: int, booking: Booking) -> None:
    """Overwrite the spare booking's nodes and drives with a new request. The spare must not be in any route."""
    net, ends, before = network.arrays, slice(2 * spare, 2 * spare + 2), network.bookings[spare]
    network.bookings[spare], net.nodes[ends] = booking, booking_nodes(network.demand, [booking])
    net.fits[spare] = fit_table(network.buses, [booking], network.situation)[0]
    is_moved = (before.pickup.point, before.dropoff.point) != (booking.pickup.point, booking.dropoff.point)
    travel = network.demand.travel
    if not is_moved or (isinstance(travel, StraightLine) and not travel.listed):
        return
    points, power = points_of(network.model, network.bookings, network.situation), np.zeros(net.drives.shape[2] - COST)
    power[net.options["kind"]] = net.options["kwh_per_km"] * net.options["per_kwh"]
    if isinstance(travel, StraightLine) and not net.settings[0]["dense"]:
        drives, listed, spots = listed_drives(travel, points, network.demand.closes)
        network.arrays = net._replace(drives=priced(network.model, power, drives), listed=listed, spots=spots)
        return
    both = np.empty((4, len(points), COST))  # from its two ends, and to them
    for first in range(0, len(points), POINTS_AT_ONCE):
        part = slice(first, first + POINTS_AT_ONCE)
        drives = np.stack(finite_drives(network.demand, points[ends] + points[part]), axis=-1)
        both[:2, part], both[2:, part] = drives[:2, 2:], drives[2:, :2].swapaxes(0, 1)
    both = priced(network.model, power, both)
    net.drives[ends], net.drives[:, ends] = both[:2], both[2:].swapaxes(0, 1)


def first_fit(
    network: RouteNetwork, individual: Genes, spare: int, shifts: Sequence[float]
) -> tuple[float, Genes] | None:
    """(the first of these shifts of its windows at which the spare booking fits, the plan with it)."""
    state, found = network.loaded(individual, np.random.default_rng(0)), network.empty
    state.counts["pressure"] = 0
    number = _first_fit(network.arrays, state, spare, np.array(shifts, float), found)
    return None if number < 0 else (shifts[number], found)


@kernel
def _first_fit(net: Arrays, state: State, booking: int, shifts: Floats, found: Genes) -> int:
    up, down, fitting = net.nodes[2 * booking], net.nodes[2 * booking + 1], -1
    windows = up["early"], up["late"], down["early"], down["late"]
    for number in range(len(shifts)):
        shift = shifts[number]
        up["early"], up["late"] = windows[0] + shift, windows[1] + shift
        down["early"], down["late"] = windows[2] + shift, windows[3] + shift
        for option in range(len(net.options)):
            serves = has_room(net, state, option, -1) and start_bus(net, state, booking, option)
            net.alone[booking, option] = state.buses[state.touched[0]]["cost"] if serves else inf
            undo_step(state)
        if insert(net, state, booking, inf, 0.0) and totals(net, state)[0] == 0:
            store(state, found)
            fitting = number
        undo_step(state)
        if fitting >= 0:
            break
    up["early"], up["late"], down["early"], down["late"] = windows
    return fitting
