"""Tries a further booking in a plan, at its own time or at others.

A dispatcher's network is built with one *spare* booking that no route holds. Each new request overwrites it, which is
much quicker than building the network again.
"""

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
from .booking_windows import Crowds, windows_with_turns
from .building import booking_nodes, points_of, rider_rows
from .coding import store, totals
from .drive_tables import listed_drives, priced
from .insertion import insert, start_bus
from .network import RouteNetwork
from .own_terms import RouteWork
from .state import State, limits_allow, undo_step
from .vehicle_classes import assignment_cost_table

POINTS_AT_ONCE = 40  # `travel` answers for all pairs, so it is asked about few points at a time


def set_spare(network: RouteNetwork, spare: int, booking: Booking, barred: Sequence[int] = ()) -> None:
    """Overwrite the spare booking's nodes and drives with a new request. The ``barred`` classes may not serve it."""
    net, ends, before = network.arrays, slice(2 * spare, 2 * spare + 2), network.bookings[spare]
    network.bookings[spare], net.nodes[ends] = booking, booking_nodes([booking], _crowds(network, spare, booking))
    net.riders[spare] = rider_rows([booking], network.situation)[0]
    net.assignment_costs[spare] = assignment_cost_table(network.vehicle_classes, [booking], network.situation)[0]
    net.assignment_costs[spare, list(barred)] = inf
    if isinstance(route_work := net.own_terms.function, RouteWork):
        route_work.set_booking(spare, booking)
        net.own_terms.forget()
    is_moved = (before.pickup.point, before.dropoff.point) != (booking.pickup.point, booking.dropoff.point)
    travel = network.demand.travel
    if not is_moved or (isinstance(travel, StraightLine) and not travel.listed):
        return
    points = points_of(network.model, network.bookings, network.situation)
    power = np.zeros(net.drives.shape[2] - COST)  # [vehicle type]: the cost of a km's electricity
    power[net.classes["kind"]] = net.classes["kwh_per_km"] * net.classes["per_kwh"]
    if isinstance(travel, StraightLine) and not net.settings[0]["has_all_drives"]:
        drives, listed, spots = listed_drives(travel, points, network.demand.closes)
        network.arrays = net._replace(drives=priced(network.model, power, drives), listed=listed, spots=spots)
        return
    both = np.empty((4, len(points), COST))  # the drives from its pickup and its drop-off, and then those to them
    for first in range(0, len(points), POINTS_AT_ONCE):
        part = slice(first, first + POINTS_AT_ONCE)
        drives = np.stack(finite_drives(network.demand, points[ends] + points[part]), axis=-1)
        both[:2, part], both[2:, part] = drives[:2, 2:], drives[2:, :2].swapaxes(0, 1)
    both = priced(network.model, power, both)
    net.drives[ends], net.drives[:, ends] = both[:2], both[2:].swapaxes(0, 1)


def _crowds(network: RouteNetwork, spare: int, booking: Booking) -> Crowds:
    """The request may be tried at any time, so everybody who uses one of its doors counts."""
    others = [b for at, b in enumerate(network.bookings) if at != spare]
    visits = [visit for other in others for visit in (other.pickup, other.dropoff)]
    at_pickup, at_dropoff = (
        sum(visit.service_minutes for visit in visits if visit.point[:2] == own.point[:2])
        for own in (booking.pickup, booking.dropoff)
    )
    windows = windows_with_turns(booking, network.demand, at_pickup, at_dropoff)
    return Crowds(np.array([at_pickup, at_dropoff]), np.reshape(windows, (2, 2)))


def first_fit(
    network: RouteNetwork, individual: Genes, spare: int, shifts: Sequence[float]
) -> tuple[float, Genes] | None:
    """Move the spare booking's windows by each of ``shifts`` until it fits: (that shift, the new plan), or None."""
    state, found = network.loaded(individual, np.random.default_rng(0)), network.empty
    state.counts["pressure"] = 0
    number = _first_fit(network.arrays, state, spare, np.array(shifts, float), found)
    return None if number < 0 else (shifts[number], found)


@kernel
def _first_fit(net: Arrays, state: State, booking: int, shifts: Floats, found: Genes) -> int:
    """The position in ``shifts`` of the first that fits, or -1. The plan with the booking goes into ``found``."""
    pickup, dropoff, fitting = net.nodes[2 * booking], net.nodes[2 * booking + 1], -1
    windows = pickup["early"], pickup["late"], dropoff["early"], dropoff["late"]
    rider = net.riders[booking]
    limits = rider["last_pickup"], rider["last_dropoff"]
    for number in range(len(shifts)):
        shift = shifts[number]
        pickup["early"], pickup["late"] = windows[0] + shift, windows[1] + shift
        dropoff["early"], dropoff["late"] = windows[2] + shift, windows[3] + shift
        rider["last_pickup"], rider["last_dropoff"] = limits[0] + shift, limits[1] + shift
        for vehicle_class in range(len(net.classes)):
            serves = limits_allow(net, state, vehicle_class, -1) and start_bus(net, state, booking, vehicle_class)
            net.cost_alone[booking, vehicle_class] = state.buses[state.touched[0]]["cost"] if serves else inf
            undo_step(state)
        if insert(net, state, booking, inf, 0.0) and totals(net, state)[0] == 0:
            store(state, found)
            fitting = number
        undo_step(state)
        if fitting >= 0:
            break
    pickup["early"], pickup["late"], dropoff["early"], dropoff["late"] = windows
    rider["last_pickup"], rider["last_dropoff"] = limits
    return fitting
