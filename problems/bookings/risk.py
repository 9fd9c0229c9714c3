"""The chance that each rider of a route is let down in traffic, and the times to tell them.

A *forecast* follows the mean and variance of the bus's clock from stop to stop. A drive adds to both. A wait, for a
rider who has been told a later time or for a window to open, takes variance away: that is how slack absorbs a delay.
A rider is let down if picked up or set down after the window, or kept aboard past the ride limit.

The annealing pays one price for each rider who is let down, and a second for *high risk*: the part of a rider's chance
that nears the most for one rider. So nobody is given up for the average. A forecast is an estimate: what is reported
comes from ``drtopt.validator.driving``, which drives the plan.
"""

import math
from math import inf
from typing import NamedTuple

from drtopt.model.traffic import LATE_MINUTES, PULL_OUT_DEVIATIONS
from drtopt.problems.array_types import Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import Arrays
from .doors import minutes_before, uncounted_minutes
from .drives import usual_drive
from .off_periods import back_at_work
from .scatter import chance_after, not_before
from .state import TRIAL_ROW, State

# These three are in standard deviations.
TOLD_MARGIN = 1.0  # from the mean arrival to LATE_MINUTES after the time told
TOLD_EARLY = 1.5  # the most by which a rider is told a time before the mean arrival, in case the bus is early
RIDE_MARGIN = 1.5  # by which a ride that includes waiting is planned shorter than its limit
USUAL_DRIVE_MINUTES = 8.0
LEAST_CARRIED = 0.02
SETTLED_MINUTES = 0.05  # an insertion that moves a later stop's mean by less has no further effect


class RiskPrices(NamedTuple):
    let_down: float = 0.0
    high_risk: float = 0.0


@inline_kernel
def _arrive(net: Arrays, before: Records, stop: Records, usual_minutes: float) -> None:
    """Begin a stop's forecast with the bus's arrival, after a drive at the speed of the hour of its middle."""
    leaves, minutes = before["mean"] + before["stay"], usual_minutes
    if net.settings[0]["slowest_hour"]:
        minutes *= net.slowest[math.floor((leaves + usual_minutes / 2) * (1 / 60)) % 24, 0]
    scatter = net.settings[0]["spread"] * minutes
    stop["mean"], stop["variance"] = leaves + minutes, before["variance"] + scatter * scatter
    stop["carried"], stop["usual_minutes"] = before["carried"], usual_minutes


@inline_kernel
def _wait(stop: Records, minute: float) -> None:
    stop["mean"], stop["variance"], no_wait = not_before(float(stop["mean"]), float(stop["variance"]), minute)
    stop["carried"] *= max(no_wait, LEAST_CARRIED)


@inline_kernel
def _pick_up(net: Arrays, stop: Records, booking: int, ready: float, is_first_aboard: bool) -> None:
    """Tell the rider the earliest time, from ``ready`` on, that the bus is unlikely to miss by much."""
    rider, deviation = net.riders[booking], math.sqrt(stop["variance"])
    told = max(
        ready,
        stop["mean"] + TOLD_MARGIN * deviation - LATE_MINUTES,
        stop["mean"] - TOLD_EARLY * deviation,
    )
    told = min(told, net.nodes[2 * booking]["late"]) if rider["told"] == -inf else rider["told"]
    stop["ready"], stop["told"] = ready, told
    last_pickup = rider["last_pickup"] + stop["others_minutes"]
    stop["late_pickup"] = chance_after(float(stop["mean"]), float(stop["variance"]), last_pickup)
    _wait(stop, told)
    if is_first_aboard:
        stop["carried"] = 1.0


@inline_kernel
def _set_down(net: Arrays, pickup: Records, stop: Records, booking: int) -> None:
    """Work out the chance that the rider is let down, as far as a plan can be blamed for it."""
    rider, node = net.riders[booking], net.nodes[2 * booking + 1]
    # A delay at the pickup that is still carried along moves both ends of the ride, and so does not lengthen it.
    shared = pickup["variance"] * stop["carried"] / (pickup["carried"] + 1e-300)
    ride_variance = max(stop["variance"] + pickup["variance"] - 2 * shared, 0.0)
    long_ride = chance_after(stop["mean"] - pickup["mean"], ride_variance, node["longest_ride"] + stop["uncounted"])
    last_dropoff = rider["last_dropoff"] + stop["others_minutes"]
    late_dropoff = chance_after(float(stop["mean"]), float(stop["variance"]), last_dropoff)
    chance = max(late_dropoff, 1 - (1 - pickup["late_pickup"]) * (1 - long_ride))
    stop["let_down"] = max(chance - rider["unavoidable"], 0.0)
    stop["high_risk"] = max(stop["let_down"] - net.settings[0]["high_risk_from"], 0.0)
    _wait(stop, node["early"])


@inline_kernel
def price_of(state: State, risky: Records) -> float:
    """The price of the risk at a drop-off, or on a whole bus."""
    counts = state.counts[0]
    return counts["let_down_price"] * risky["let_down"] + counts["high_risk_price"] * risky["high_risk"]


@inline_kernel
def ready_minute(net: Arrays, booking: int, boards: float, alights: float, waiting: float) -> float:
    """The soonest to take a rider aboard, given the earliest times of both ends and the minutes of waiting between.

    Boarding early keeps the bus's slack, but waiting aboard uses up the ride limit.
    """
    pickup, driving = net.nodes[2 * booking], max(alights - boards - waiting, 0.0)
    margin = RIDE_MARGIN * net.settings[0]["spread"] * math.sqrt(USUAL_DRIVE_MINUTES * driving)
    return max(pickup["early"], min(alights + margin - pickup["longest_ride"], boards + waiting))


@inline_kernel
def _pull_out(net: Arrays, start: Records, opens: float, planned: float, minutes: float) -> None:
    """The bus leaves somewhat before ``planned`` if it may, in case its first drive of ``minutes`` is slow."""
    start["mean"] = min(max(planned - PULL_OUT_DEVIATIONS * net.settings[0]["spread"] * minutes, opens), planned)
    start["variance"], start["stay"], start["carried"] = 0.0, 0.0, 1.0


@kernel
def forecast_route(net: Arrays, state: State, row: int) -> None:
    """Fill in the forecasts of an evaluated route, and add their price to its cost."""
    settings, bus, stops, forecasts = net.settings[0], state.buses[row], state.stops[row], state.forecasts[row]
    _pull_out(net, forecasts[0], stops[0]["early"], bus["leaves"], stops[1]["clock"])
    vehicle, here, leg = net.classes[bus["vehicle_class"]], stops[0]["node"], 0
    pull_in = 0
    for at in range(1, bus["size"] - 1):
        before, stop, forecast = stops[at - 1], stops[at], forecasts[at]
        node, other, is_empty = stop["node"], stops[stop["other_end"]], before["parties"] == 0
        there = here if node == settings["break_node"] else node
        minutes = 0.0
        if pull_in < bus["pull_ins"] and state.pull_ins[row, pull_in] == at - 1:
            # It leaves its depot again early enough for that drive, if the way there has left it the time.
            minutes = usual_drive(net, vehicle, here, int(vehicle["depot_node"]))[0]
            here, pull_in = int(vehicle["depot_node"]), pull_in + 1
        minutes += usual_drive(net, vehicle, here, there)[0] if there != here else 0.0
        _arrive(net, forecasts[at - 1], forecast, minutes)
        here = there
        forecast["stay"], forecast["others_minutes"], forecast["uncounted"] = stop["service"], 0.0, 0.0
        if settings["shares_doors"]:
            forecast["others_minutes"] = stop["clock"] - stops[stop["door"]]["clock"]
            forecast["uncounted"] = (
                uncounted_minutes(net, stops, stop["other_end"], at) if stop["other_end"] < at else 0.0
            )
        if node >= 2 * settings["bookings"]:
            forecast["stay"] += state.legs[row, leg]["extra_minutes"]
            leg += 1
        elif node & 1:
            _set_down(net, forecasts[stop["other_end"]], forecast, node >> 1)
            bus["let_down"] += forecast["let_down"]
            bus["high_risk"] += forecast["high_risk"]
            bus["past_most_for_one"] += max(forecast["let_down"] - settings["most_for_one"], 0.0)
        else:
            if is_empty and vehicle["off_periods"]:
                resumes = back_at_work(net, vehicle, stop["early"])
                _wait(forecast, max(resumes + minutes, forecasts[at - 1]["mean"]))
            waiting = other["early"] - other["clock"] - stop["early"] + stop["clock"]
            ready = ready_minute(net, node >> 1, stop["early"], other["early"], waiting)
            _pick_up(net, forecast, node >> 1, ready, is_empty)
    bus["risk_cost"] = price_of(state, bus)
    bus["cost"] += bus["risk_cost"]


@kernel
def added_risk(
    net: Arrays, state: State, row: int, booking: int, first: int, second: int, ready: float, most: float
) -> float:
    """What a booking adds to a route's price of risk, with its ends after the positions ``first`` and ``second``.

    It follows the delay until slack has absorbed it, or until the price has passed ``most``.
    """
    settings, stops, own, trial = net.settings[0], state.stops[row], state.forecasts[row], state.forecasts[-TRIAL_ROW]
    size, vehicle = state.buses[row]["size"], net.classes[state.buses[row]["vehicle_class"]]
    pickup, dropoff = trial[size], trial[size + 1]
    here = stops[first - (stops[first]["node"] == settings["break_node"])]["node"]
    minutes, before = usual_drive(net, vehicle, here, 2 * booking)[0], own[first]
    if first == 0:
        before = trial[0]
        _pull_out(net, before, vehicle["opens"], max(ready - minutes, vehicle["opens"]), minutes)
    pickup["others_minutes"] = dropoff["others_minutes"] = dropoff["uncounted"] = 0.0
    if settings["shares_doors"]:
        pickup["others_minutes"] = minutes_before(net, stops, first, 2 * booking)
        dropoff["others_minutes"] = minutes_before(net, stops, second, 2 * booking + 1) if second > first else 0.0
    _arrive(net, before, pickup, minutes)
    _pick_up(net, pickup, booking, ready, False)
    pickup["stay"], dropoff["stay"] = net.nodes[2 * booking]["service"], net.nodes[2 * booking + 1]["service"]
    # `new_stop` is the booking's end at which the bus stands, or -1 once it is back on the route's own drives.
    before, new_stop, change, at = pickup, 2 * booking, 0.0, first
    while change < most:
        if at == second:
            here = new_stop if new_stop >= 0 else stops[at]["node"]
            _arrive(net, before, dropoff, usual_drive(net, vehicle, here, 2 * booking + 1)[0])
            _set_down(net, pickup, dropoff, booking)
            before, new_stop, change = dropoff, 2 * booking + 1, change + price_of(state, dropoff)
        at += 1
        if at == size - 1:
            break
        stop, was, now, minutes = stops[at], own[at], trial[at], own[at]["usual_minutes"]
        if new_stop >= 0 and stop["node"] != settings["break_node"]:
            minutes, new_stop = usual_drive(net, vehicle, new_stop, stop["node"])[0], -1
        _arrive(net, before, now, minutes)
        now["stay"], before = was["stay"], now
        now["others_minutes"], now["uncounted"] = was["others_minutes"], was["uncounted"]
        if stop["other_end"] > at:
            _pick_up(net, now, stop["node"] >> 1, was["ready"], at > second and stops[at - 1]["parties"] == 0)
        elif stop["other_end"] < at:
            boarded = trial[stop["other_end"]] if stop["other_end"] > first else own[stop["other_end"]]
            _set_down(net, boarded, now, stop["node"] >> 1)
            change += price_of(state, now) - price_of(state, was)
        if at > second and stop["parties"] == 0 and abs(now["mean"] - was["mean"]) < SETTLED_MINUTES:
            break
    return change
