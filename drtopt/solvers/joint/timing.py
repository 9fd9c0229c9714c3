"""Fixes the minute of every stop, charge and break. The search knows only an earliest and a latest for each.

A route's ``stops`` are the kernels' records: ``early`` and ``late`` bound a stop's start, and ``clock`` is the minutes
of driving and service from the pull-out to it, without waiting. Times are fixed by narrowing those bounds.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from drtopt.model.clock import DAY
from drtopt.model.day_plan import Duty, DutyStep
from drtopt.model.schedule import Charge
from drtopt.model.shifts import OffPeriod
from drtopt.problems.array_types import Floats, Records
from drtopt.problems.bookings.arrays import EPS
from drtopt.problems.bookings.coding import add_pull_ins_as_stops, settle
from drtopt.problems.bookings.doors import last_asked
from drtopt.problems.bookings.drives import usual_drive
from drtopt.problems.bookings.network import Genes, RouteNetwork
from drtopt.problems.bookings.off_periods import keep_off_periods

from .steps import TimedRoute, items_of
from .telling import ready_minutes


def timed_duties(network: RouteNetwork, individual: Genes, rows: Collection[int] | None = None) -> list[Duty]:
    """A duty for each route of the individual, or only for the routes at ``rows``. Charges have no kWh yet.

    The duty of a bus that is already on the road has only what is still to come.
    """
    state, settings = network.loaded(individual), network.arrays.settings[0]
    rows = range(state.counts[0]["rows"]) if rows is None else rows
    ready = ready_minutes(network, state, rows)  # first, as a route with its pull-ins has no forecasts
    add_pull_ins_as_stops(network.arrays, state)
    duties = []
    for row in rows:
        bus = state.buses[row]
        vehicle_class = int(bus["vehicle_class"])
        type_name, depot, named = network.vehicle_classes[vehicle_class]
        is_electric = network.arrays.classes[vehicle_class]["electric"]
        stops, legs = state.stops[row, : bus["size"]].copy(), state.legs[row, : bus["charges_and_breaks"] + 1]
        stands = _with_off_periods(network, vehicle_class, stops)
        starts = legs["queued_start" if settings["shares_sites"] else "start"].tolist() if is_electric else []
        charges = {
            int(leg["position"]): Charge(place, start, start + float(leg["plug_minutes"]), 0.0)
            for leg, start in zip(legs, starts, strict=False)
            if (place := _charger(network, int(leg["charger"])))
        }
        night = []
        if starts and settings["nights"]:
            night = [
                Charge(named.home if named else depot, starts[-1], starts[-1] + float(legs[-1]["plug_minutes"]), 0.0)
            ]
            stops[-1]["late"] = min(stops[-1]["late"], starts[-1] + EPS)
        stops[0]["early"] = bus["leaves"]
        times = _times(network, vehicle_class, stops, charges, ready)
        route = TimedRoute(network, vehicle_class, stops, times.tolist(), charges, stands)
        steps, early = [DutyStep(item) for item in items_of(route)], tuple(_early_pull_outs(route, night))
        duties.append(Duty(named.vehicle_id if named else "", type_name, depot, steps, night, early))
    return duties


def _with_off_periods(network: RouteNetwork, vehicle_class: int, stops: Records) -> dict[int, list[OffPeriod]]:
    """Narrow the stops' times by the bus's off periods. Returns those periods by the position of their stand."""
    periods, stands = network.situation.off_periods_of(network.vehicle_classes[vehicle_class].bus), defaultdict(list)
    if periods:
        positions = np.empty(len(periods), np.int64)
        keep_off_periods(network.arrays, network.arrays.classes[vehicle_class], stops, len(stops), positions)
        for at, period in zip(positions.tolist(), periods, strict=True):
            stands[at].append(period)
    return dict(stands)


def _early_pull_outs(route: TimedRoute, night: Sequence[Charge]) -> Iterator[float]:
    """Where delays are planned for, a bus leaves its depot early for each rider whom it fetches from there.

    The limits on its day count from the search's ``times``, which allow as much for a drive as a replan will.
    """
    network, vehicle_class, stops, times = route.network, route.vehicle_class, route.stops, np.array(route.times)
    net, demand, bus = network.arrays, network.demand, network.arrays.classes[vehicle_class]
    if not demand.is_planned_for_delays:
        return
    nodes, periods = stops["node"].tolist(), [period for own in route.stands.values() for period in own]
    for at in range(int(bus["fixed_stops"]), len(nodes) - 2):
        if at == 0:
            first_rest = next(iter(times[net.nodes["is_break"][stops["node"]] > 0]), times[-1])
            not_before = max(
                bus["opens"],
                times[-1] - bus["longest_block"],
                first_rest - net.settings[0]["longest_work"],
                *(charge.end - DAY for charge in night),
            )
        elif any(period.is_at_depot for period in route.stands.get(at, ())):
            nodes[at], not_before = int(bus["depot_node"]), times[at] + stops[at]["service"]
        elif bus["per_minute"] and _is_at_depot(network, vehicle_class, nodes[at], at == bus["fixed_stops"]):
            not_before = times[at] + stops[at]["service"]
        else:
            continue
        if nodes[at + 1] < 2 * len(network):
            not_before = max([not_before, *(period.end for period in periods if period.start < times[at + 1])])
            usual_minutes = usual_drive(net, bus, nodes[at], nodes[at + 1])[0]
            yield from demand.traffic.early_pull_out(float(times[at + 1]), float(usual_minutes), float(not_before))


def _is_at_depot(network: RouteNetwork, vehicle_class: int, node: int, is_start: bool) -> bool:
    """Whether a stop is at the bus's own depot. At its start, a bus that is already out may be standing there."""
    _, depot, named = network.vehicle_classes[vehicle_class]
    if is_start and named:
        return network.situation.out[named.vehicle_id].place == depot
    return bool(network.arrays.nodes[node]["depot"] == network.arrays.classes[vehicle_class]["depot"])


def _charger(network: RouteNetwork, number: int) -> str | None:
    return network.model.chargers[number].place_id if number >= 0 else None


def _times(
    network: RouteNetwork, vehicle_class: int, stops: Records, charges: dict[int, Charge], ready: Mapping[str, float]
) -> Floats:
    """The start of each stop: drop-offs as early as they can be, and pickups then as late, so that riders wait at home.

    A pickup that an earlier plan promised stays as near to its planned time as it can. Where delays are planned
    for, pickups take the times at which their riders are ``ready``, which keep the slack for later stops.
    """
    for at, charge in charges.items():  # pin each charge to its start, and make room for its whole length
        longer = max(charge.end - charge.start - stops[at]["service"], 0.0)
        stops["clock"][at + 1 :] += longer
        stops[at]["early"], stops[at]["late"] = charge.start, charge.start + EPS
        stops[at]["service"] += longer
    _settle(network, vehicle_class, stops)
    pickups = np.flatnonzero(stops["other_end"] > np.arange(len(stops))).tolist()
    names = {
        at: network.bookings[node // 2].booking_id for at, node in zip(pickups, stops["node"][pickups], strict=True)
    }
    accepted, waits_until = network.situation.accepted, _longest_waits(network, stops)
    if (may_wait := (stops["early"] <= waits_until) & (waits_until < stops["late"])).any():
        stops["late"][may_wait] = waits_until[may_wait]  # or a ride limit could pass a later delay back to them
        _settle(network, vehicle_class, stops)
    if planned := {at: accepted[name][1] for at, name in names.items() if name in accepted}:
        _delay(stops, planned, waits_until)
        _settle(network, vehicle_class, stops)
    if network.demand.is_planned_for_delays:
        _delay(stops, {at: ready[names[at]] for at in pickups if at not in planned}, waits_until)
        _settle(network, vehicle_class, stops)
        return stops["early"]
    _pull_out_late(network, vehicle_class, stops, list(planned))
    times, late, clock = stops["early"].copy(), np.minimum(stops["late"], waits_until), stops["clock"]
    for at in reversed(pickups):
        if at not in planned:
            times[at] = max(times[at], min(late[at], times[at + 1] - clock[at + 1] + clock[at]))
    return times


def _longest_waits(network: RouteNetwork, stops: Records) -> Floats:
    """For each stop, until when the bus may wait for it. Only turns at a door may pass a window there, and no wait."""
    net, until = network.arrays, np.full(len(stops), np.inf)
    for at in range(len(stops) - 2, 0, -1) if net.settings[0]["shares_doors"] else ():
        if (node := stops[at]["node"]) < 2 * len(network):
            own = last_asked(net, int(node))
            until[at] = min(own, until[at + 1]) if stops[at + 1]["door"] <= at else own
    return until


def _delay(stops: Records, wanted: Mapping[int, float], waits_until: Floats) -> None:
    """Raise the earliest starts at some positions towards the minutes that are ``wanted``."""
    for at, minute in wanted.items():
        stops[at]["early"] = max(stops[at]["early"], min(minute, stops[at]["late"], waits_until[at]))


def _pull_out_late(network: RouteNetwork, vehicle_class: int, stops: Records, planned: list[int]) -> None:
    """Keep a bus that is paid by the hour at its depot while that delays no pull-in and no ``planned`` stop."""
    bus = network.arrays.classes[vehicle_class]
    at_depot = np.flatnonzero(network.arrays.nodes["depot"][stops["node"]] == bus["depot"]).tolist()
    kept = [*planned, *(at - 1 for at in (*at_depot, len(stops) - 1))]
    for first in (at + 1 for at in at_depot if bus["per_minute"] and at + 2 < len(stops)):
        last = stops[min(at for at in kept if at >= first)]
        unhurried = min(stops[first]["late"], last["early"] - last["clock"] + stops[first]["clock"])
        stops[first]["early"] = max(stops[first]["early"], unhurried)
        _settle(network, vehicle_class, stops)


def _settle(network: RouteNetwork, vehicle_class: int, stops: Records) -> None:
    """After an earliest start was raised, pass the delay on to the later stops, under every limit of the route."""
    stops["early"] = np.maximum(stops["early"], stops["clock"] + np.maximum.accumulate(stops["early"] - stops["clock"]))
    settle(network.arrays, vehicle_class, stops, np.empty_like(stops))
