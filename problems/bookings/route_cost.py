"""Whether one route is feasible, and what it costs.

Every change to a route ends in ``evaluate``, so the code that chooses changes may rely on estimates.
"""

import math
from math import inf

from drtopt.problems.array_types import Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import EPS, Arrays
from .energy import plan_charges, surcharge
from .lateness import late_minutes
from .off_periods import keep_off_periods
from .own_terms import own_price
from .pull_ins import best_pull_in, is_at_depot, minutes_at_depot
from .ride_time import extra_ride_minutes
from .risk import forecast_route
from .state import (
    CANDIDATE_ROW,
    LACKS_A_BREAK,
    MOST_LEGS,
    OFF_PERIODS_ROW,
    PULL_INS_ROW,
    TRIAL_ROW,
    State,
    clear_risk,
    copy_row,
    insert_stop,
    remove_stop,
)
from .windows import settle_work, time_route


@kernel
def evaluate(net: Arrays, state: State, row: int) -> bool:
    """Work out a row's times, charges and cost from its nodes and its class, and say whether it keeps every rule.

    Each pickup must come before its drop-off, and no charge or break may follow another. The cost is that with the
    pull-ins that pay. They are listed in ``state.pull_ins`` and stay out of the stops, so that a booking can take their
    time.
    """
    is_feasible, bus = _evaluate_as_given(net, state, row), state.buses[row]
    bus["pull_ins"] = 0
    if bus["size"] and bus["shortfall"] < inf and net.classes[bus["vehicle_class"]]["per_minute"]:
        copy, added = _with_pull_ins(net, state, row), 0  # `added` counts the stops that only the copy has
        bus["cost"] = state.buses[copy]["cost"]
        for leg in state.legs[copy, : state.buses[copy]["charges_and_breaks"]]:
            if leg["at_depot"]:
                added += state.stops[row, leg["position"] - added]["node"] < net.settings[0]["first_charger"]
                state.pull_ins[row, bus["pull_ins"]] = leg["position"] - added
                bus["pull_ins"] += 1
    if net.settings[0]["spread"]:
        clear_risk(bus)
        if bus["size"] and bus["shortfall"] < inf:
            forecast_route(net, state, row)
    return is_feasible


@kernel
def _evaluate_as_given(net: Arrays, state: State, row: int) -> bool:
    """As ``evaluate``, but without adding any pull-in."""
    settings, bus, stops = net.settings[0], state.buses[row], state.stops[row]
    size, vehicle, has_breaks = bus["size"], net.classes[bus["vehicle_class"]], settings["longest_work"] < inf
    bus["charges_and_breaks"] = bus["off_cost"] = 0
    if size <= 2:  # it has no stops but its depot, so the row is freed
        bus["size"] = bus["bookings"] = bus["cost"] = bus["ride_cost"] = bus["own_cost"] = bus["shortfall"] = 0
        return True
    bus["shortfall"] = inf
    feasible, cost, bus["bookings"] = time_route(net, vehicle, stops, size, state.position)
    if not feasible:
        return False
    own_stops, unpaid_minutes = stops, 0.0
    if vehicle["off_periods"]:
        stops = state.stops[-OFF_PERIODS_ROW]
        for at in range(size):
            stops[at] = own_stops[at]
        feasible, bus["off_cost"], unpaid_minutes = keep_off_periods(net, vehicle, stops, size, state.stands)
        if not feasible:
            return False
        cost += bus["off_cost"]
    if vehicle["electric"] and settings["hourly_weather"]:
        cost -= stops[size - 1]["km"] * vehicle["kwh_per_km"] * vehicle["per_kwh"]
        _apply_weather(net, stops, size, vehicle)
        cost += stops[size - 1]["km"] * vehicle["kwh_per_km"] * vehicle["per_kwh"]
    for at in range(size if vehicle["off_periods"] else 0):  # for the estimates of where to charge
        own_stops[at]["km"] = stops[at]["km"]

    # The limit on work is applied to a copy, because a new break could widen the times again.
    has_enough_breaks = not has_breaks or settle_work(net, vehicle, stops, size, state.stops[-TRIAL_ROW])
    timed = state.stops[-TRIAL_ROW] if has_breaks and has_enough_breaks else stops
    needs_legs = vehicle["electric"] or has_breaks or size > 2 + 2 * bus["bookings"]
    count = _set_legs(net, vehicle, timed, size, state.legs[row]) if needs_legs else 1
    if count > MOST_LEGS:
        return False
    legs, bus["charges_and_breaks"] = state.legs[row, :count], count - 1

    returns = timed[size - 1]["early"]
    minutes_away = max(returns - timed[0]["late"], timed[size - 1]["clock"])
    first, last = _pull_out_window(net, vehicle, timed, legs, returns - minutes_away)
    if vehicle["electric"]:
        plan_charges(net, vehicle, legs, bus, first, last)
        returns = legs[count - 1]["start"]
        minutes_away = returns - bus["leaves"]
        if settings["tariff"]:
            cost += surcharge(net, vehicle, legs)
    elif _time_without_charges(legs, last):
        bus["shortfall"], bus["leaves"] = 0.0, last
        minutes_away = returns - last if settings["spread"] else minutes_away
    else:
        return False
    bus["shortfall"] += 0.0 if has_enough_breaks else LACKS_A_BREAK

    paid_minutes = returns - vehicle["opens"] if vehicle["fixed_stops"] else minutes_away
    if count > 1 and vehicle["per_minute"]:
        paid_minutes -= minutes_at_depot(net, stops, legs)
    bus["cost"] = vehicle["fixed"] + cost + vehicle["per_minute"] * (paid_minutes - unpaid_minutes)
    if settings["ride_per_minute"] or settings["late_minute_cost"]:
        bus["ride_cost"] = settings["ride_per_minute"] * extra_ride_minutes(net, bus, timed)[0]
        bus["ride_cost"] += settings["late_minute_cost"] * late_minutes(net, timed, size)
        bus["cost"] += bus["ride_cost"]
    if len(net.own_terms) and bus["shortfall"] < inf:
        price = own_price(net, state, row)
        if price == inf:
            bus["shortfall"] = inf
        else:
            bus["own_cost"], bus["cost"] = price, bus["cost"] + price
    return bus["shortfall"] == 0


@kernel
def with_booking(state: State, row: int, booking: int, first: int, second: int) -> int:
    """Copy a route to a scratch row, with a booking's ends after two of its positions. That row is to be evaluated."""
    candidate = len(state.buses) - CANDIDATE_ROW
    state.buses[candidate] = state.buses[row]
    for at in range(state.buses[row]["size"]):
        state.stops[candidate, at]["node"] = state.stops[row, at]["node"]
    insert_stop(state, candidate, second, 2 * booking + 1)
    insert_stop(state, candidate, first, 2 * booking)
    return candidate


@kernel
def further_cost(net: Arrays, state: State, row: int, booking: int, first: int, second: int) -> float:
    """What a booking after two positions adds to the costs that a slot does not estimate; inf if it breaks a rule."""
    candidate = with_booking(state, row, booking, first, second)
    _evaluate_as_given(net, state, candidate)
    now, was = state.buses[candidate], state.buses[row]
    if now["shortfall"] == inf:
        return inf
    return now["ride_cost"] - was["ride_cost"] + now["own_cost"] - was["own_cost"] + now["off_cost"] - was["off_cost"]


@kernel
def _apply_weather(net: Arrays, stops: Records, size: int, vehicle: Records) -> None:
    """Scale each drive's km by the weather of its trip: the worst of the hours in which the trip's middle may fall.

    The drive to a charge, a break or the pull-in counts with the trip before it.
    """
    first, before, total, factor = 1, 0.0, 0.0, float(vehicle["weather"])
    while first < size:
        last = first
        while stops[last]["parties"]:
            last += 1
        is_under_way = vehicle["fixed_stops"] and first == 1
        if last > first and not is_under_way:
            a, b, factor = stops[first], stops[last], 0.0
            hours = (a["early"] + b["early"] + b["service"]) / 120, (a["late"] + b["late"] + b["service"]) / 120
            for hour in range(math.floor(hours[0] - 1e-6), math.floor(hours[1] + 1e-6) + 1):
                factor = max(factor, net.weather[hour % 24])
        for at in range(first, last + 1):
            total, before = total + factor * (stops[at]["km"] - before), stops[at]["km"]
            stops[at]["km"] = total
        first = last + 1


@kernel
def _set_legs(net: Arrays, vehicle: Records, stops: Records, size: int, legs: Records) -> int:
    """Cut a route into legs at its charges and breaks. Returns how many, and stops counting past MOST_LEGS."""
    count, begin, first_charger = 0, stops[0], net.settings[0]["first_charger"]
    for at in range(1, size):
        end = stops[at]
        if end["node"] >= first_charger or at == size - 1:
            if count == MOST_LEGS:
                return count + 1
            node, leg = net.nodes[end["node"]], legs[count]
            leg["position"], leg["charger"], leg["is_break"] = at, node["charger"], node["is_break"]
            leg["early"], leg["late"], leg["service"] = end["early"], end["late"], end["service"]
            leg["kwh"], leg["minutes"] = (
                (end["km"] - begin["km"]) * vehicle["kwh_per_km"],
                end["clock"] - begin["clock"],
            )
            leg["at_depot"] = is_at_depot(net, vehicle, end["node"])
            if node["is_break"]:  # the limit on work says when a break must begin, and not when it must end
                leg["late"] = stops[at + 1]["late"] - stops[at + 1]["clock"] + end["clock"]
            count, begin = count + 1, end
    return count


@inline_kernel
def _pull_out_window(
    net: Arrays, vehicle: Records, stops: Records, legs: Records, for_shortest_day: float
) -> tuple[float, float]:
    """(the first, the last) time worth pulling out at. A bus leaves as late in that window as its charges allow.

    The first reaches the first stop at its earliest. The last is ``for_shortest_day``, if time away matters to the bus.
    """
    settings = net.settings[0]
    first = stops[1]["early"] - stops[1]["clock"]
    if settings["longest_work"] < inf and len(legs) > 1 and not legs[0]["is_break"]:
        first = max(first, legs[0]["early"] - legs[0]["minutes"])  # leaves more of the work period for that charge
    first = min(first, stops[0]["late"])
    charges_first = stops[1]["node"] >= settings["first_charger"]
    # A late start would leave the first stops no slack for delays.
    time_matters = charges_first or (
        (vehicle["per_minute"] or vehicle["longest_block"] < inf) and not settings["spread"]
    )
    return first, max(for_shortest_day, first) if time_matters and not vehicle["fixed_stops"] else first


@inline_kernel
def _time_without_charges(legs: Records, leaves: float) -> bool:
    """Give each break of a fuel bus its earliest start. Returns False if the route has a charge."""
    now = leaves
    for leg in legs[: len(legs) if len(legs) > 1 else 0]:  # a single leg may not have been filled in
        if leg["charger"] >= 0:
            return False
        now = leg["start"] = max(leg["early"], now + leg["minutes"])
        leg["extra_minutes"], leg["break_due"] = 0.0, inf
    return True


@kernel
def _with_pull_ins(net: Arrays, state: State, row: int) -> int:
    """Copy an evaluated route to a scratch row, add the pull-ins that pay, best first, and return that row.

    Where the battery does not last for the detour, the bus charges at its depot, unless it would have to queue.
    """
    settings, copy = net.settings[0], len(state.buses) - PULL_INS_ROW
    copy_row(state, row, copy)
    bus, stops, refused_saving = state.buses[copy], state.stops[copy], inf
    vehicle = net.classes[bus["vehicle_class"]]
    may_charge = vehicle["electric"] and vehicle["depot_charger"] >= 0 and not settings["shares_sites"]
    while bus["size"] < len(stops):
        saving, at = best_pull_in(net, vehicle, stops, bus["size"], refused_saving)
        if at < 0:
            break
        is_break = stops[at + 1]["node"] == settings["break_node"]
        parking = settings["first_parking"] + 2 * vehicle["depot"] + is_break
        charge = settings["first_charger"] + vehicle["depot_charger"] + is_break * len(net.plugs)
        parks = _try_pull_in(net, state, copy, at, parking)
        if not parks and not (may_charge and _try_pull_in(net, state, copy, at, charge)):
            refused_saving = saving
    return copy


@kernel
def _try_pull_in(net: Arrays, state: State, row: int, at: int, node: int) -> bool:
    """Put a depot's node after a position, in place of any break there. It is undone unless the route then costs less.

    A feasible route must stay feasible. One that lacks a charge or a break anyway only gets its price corrected.
    """
    bus, stops, break_node = state.buses[row], state.stops[row], net.settings[0]["break_node"]
    cost_before, was_feasible = bus["cost"], bus["shortfall"] == 0
    is_break = stops[at + 1]["node"] == break_node
    if is_break:
        remove_stop(state, row, at + 1)
    insert_stop(state, row, at, node)
    _evaluate_as_given(net, state, row)
    if (bus["shortfall"] == 0 if was_feasible else bus["shortfall"] < inf) and bus["cost"] < cost_before - EPS:
        return True
    remove_stop(state, row, at + 1)
    if is_break:
        insert_stop(state, row, at, break_node)
    _evaluate_as_given(net, state, row)
    return False


@inline_kernel
def crowding(state: State, bookings: int) -> float:
    """A further cost that is concave in a bus's bookings, so that the search gains by emptying the emptiest buses."""
    return state.counts[0]["pressure"] * math.sqrt(bookings)


@kernel
def change_in_cost(state: State) -> float:
    """How much more the rows that this step has touched cost than before it, ``crowding`` included."""
    change = 0.0
    for row in state.touched[: state.counts[0]["touched"]]:
        now, before = state.buses[row], state.buses[len(state.touched) + row]
        change += now["cost"] - before["cost"] + crowding(state, now["bookings"]) - crowding(state, before["bookings"])
    return change
