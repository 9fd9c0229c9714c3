"""Puts a booking where it costs least.

The earliest and latest times of a route's stops rule out most places at once, and only a place that beats the best so
far is tested against the rides that it lengthens and the battery. ``evaluate`` has the last word.
"""

from math import inf
from typing import NamedTuple

from drtopt.problems.arrays import Records
from drtopt.problems.jit import ZERO, inline_kernel, inner_kernel

from .arrays import EPS, Arrays
from .breaks import add_halts, spell_around
from .drives import drive
from .energy import shortfall
from .pull_ins import further_waiting_cost
from .route_cost import crowding, evaluate
from .state import State, below, copy_row, first_late_enough, has_room, open_bus, put, sort_by_key, touch, uniform
from .windows import lead_in

ATTEMPTS = 4  # at buses that turn out not to take the booking
CHARGE_TRIES = 0.15  # the chance that a cheaper place that needs a further halt is tried, if there is another place


class Slot(NamedTuple):
    """The pickup goes after the stop at ``first``, and the drop-off after that at ``second``. Row -1 is none."""

    cost: float
    row: int
    first: int
    second: int


@inline_kernel
def _rides_hold(net: Arrays, stops: Records, first: int, second: int, at_first: float, at_second: float) -> bool:
    """Whether the parties aboard can bear these further minutes after the two stops."""
    at, aboard = first, stops[second]["parties"]
    while at < second or aboard:
        at += 1
        stop = stops[at]
        mate = stop["mate"]
        if mate < at and mate <= second:
            more = (at_first if mate <= first else 0.0) + (at_second if at > second else 0.0)
            if stop["clock"] - stops[mate]["clock"] + more > net.nodes[stop["node"]]["ride"] + EPS:
                return False
            aboard -= at > second
    return True


@inline_kernel
def _battery_holds(
    net: Arrays, state: State, row: int, first: int, km: float, minutes: float, offsets: tuple[float, float]
) -> bool:
    """``offsets`` bound the time less the clock: from above before the booking, and from below after it."""
    bus, stops, own, trial = state.buses[row], state.stops[row], state.stretches[row], state.stretches[-1]
    option, within = net.options[bus["option"]], 0
    for number in range(bus["halts"] + 1):
        trial[number] = own[number]
        within += own[number]["position"] <= first
    stretch = trial[within]
    stretch["kwh"] += km * option["kwh_per_km"]
    stretch["minutes"] += minutes
    stretch["early"] = max(stretch["early"], offsets[1] + stops[stretch["position"]]["clock"])
    if within:
        before = trial[within - 1]
        before["late"] = min(before["late"], offsets[0] + stops[before["position"]]["clock"])
    return shortfall(net, option, trial[: bus["halts"] + 1], stops[0]["early"], bus["keep"])[0] == 0


@inline_kernel
def _work_holds(net: Arrays, state: State, row: int, first: int, minutes: float, offsets: tuple[float, float]) -> bool:
    """Whether the spell of work stays short enough, with the same ``offsets``."""
    bus, stops = state.buses[row], state.stops[row]
    begins, ends = spell_around(state.stretches[row], bus["halts"], first)
    a, b = stops[begins], stops[ends]
    leaves = min(a["late"], offsets[0] + a["clock"]) - lead_in(stops, begins)
    arrives = max(b["early"], offsets[1] + b["clock"])
    least = max(arrives - leaves, b["clock"] - a["clock"] + lead_in(stops, begins) + minutes)
    return least <= net.settings[0]["work"] + EPS and (begins > 0 or arrives <= net.options[bus["option"]]["break_by"])


@inner_kernel
def _cheapest_slots(net: Arrays, state: State, booking: int, most: float, blink: float) -> tuple[Slot, Slot]:
    """The cheapest place below ``most``, and a still cheaper one that needs a further halt."""
    counts, settings, up, down = state.counts[0], net.settings[0], 2 * booking, 2 * booking + 1
    pickup, dropoff, places, layover = net.nodes[up], net.nodes[down], 2 * settings["bookings"], settings["layover"]
    direct = drive(net, net.options[0], up, down)[0]
    last_pickup = min(pickup["late"], dropoff["late"] - direct - pickup["service"]) + EPS
    last_dropoff, ride = dropoff["late"] + EPS, pickup["ride"] + EPS
    best = flat = Slot(most, -1, 0, 0)
    for row in range(counts["first"], counts["rows"]):
        bus, stops = state.buses[row], state.stops[row]
        size, option = bus["size"], net.options[bus["option"]]
        if size == 0 or size + 2 > len(stops) or bus["barred"] == counts["attempt"]:
            continue
        base = net.fits[booking, bus["option"]]
        if base == inf:
            continue
        base += crowding(state, bus["bookings"] + 1) - crowding(state, bus["bookings"])
        room = option["seats"] - pickup["load"] - pickup["chairs"] * option["folded"]
        chairs, soonest = option["chairs"] - pickup["chairs"], pickup["early"] + pickup["service"] - EPS
        for first in range(max(first_late_enough(stops, size, soonest) - 1, option["head"]), size - 1):
            a, b = stops[first], stops[first + 1]
            if a["early"] + a["service"] > last_pickup:
                break
            to_pickup, km_in, cost_in = drive(net, option, stops[first - (a["node"] == settings["rest"])]["node"], up)
            to_pickup += a["service"] + (layover if first and not a["parties"] else 0.0)
            boards = max(pickup["early"], a["early"] + to_pickup)
            if boards > last_pickup or a["load"] > room or a["chairs"] > chairs:
                continue
            # The bus goes on from `here`, which it can leave at `ready`, `aboard` minutes after the pickup began.
            here, ready, aboard = up, boards + pickup["service"], pickup["service"]
            cost_so_far, km_so_far, at_first, boards_by = base + cost_in, km_in, 0.0, last_pickup
            for second in range(first, size - 1):
                c, d = stops[second], stops[second + 1]
                if second > first:
                    gap = c["clock"] - stops[second - 1]["clock"]
                    if second == first + 1:
                        gap, km, cost = drive(net, option, up, b["node"])
                        gap += pickup["service"]
                        cost_so_far, km_so_far = cost_so_far + cost - a["cost"], km_so_far + km - b["km"] + a["km"]
                        at_first = to_pickup + gap - b["clock"] + a["clock"]
                        ready, aboard, boards_by = boards, 0.0, min(boards_by, b["late"] - gap + EPS)
                        if boards > boards_by or (cost_so_far >= best.cost and not option["per_minute"]):
                            break
                    else:
                        ready, aboard = ready - stops[second - 1]["service"], aboard - stops[second - 1]["service"]
                        if stops[second - 1]["parties"] == 0:  # now one trip, with no layover
                            gap, at_first = gap - layover, at_first - layover
                    here, ready, aboard = c["node"], max(c["early"], ready + gap) + c["service"], aboard + gap
                    aboard += c["service"]
                    if here >= places or c["load"] > room or c["chairs"] > chairs:
                        break
                    if aboard > ride or ready > last_dropoff:
                        break
                if d["late"] < dropoff["early"]:
                    continue
                to_dropoff, km_to, cost_to = drive(net, option, here, down)
                alights = max(dropoff["early"], ready + to_dropoff)
                if alights > last_dropoff or aboard + to_dropoff > ride or alights - boards_by > ride:
                    continue
                e = stops[second + 1 + (d["node"] == settings["rest"])]
                onward, km_on, cost_on = drive(net, option, down, e["node"])
                if d["node"] == settings["rest"]:  # the break moves along, so the drive after it changes
                    onward -= lead_in(stops, second + 2) - (layover if e["node"] < places else 0.0)
                    km_on, cost_on = km_on - e["km"] + d["km"], cost_on - d["cost"]
                onward += dropoff["service"] + (layover if not c["parties"] and d["node"] < places else 0.0)
                cost = cost_so_far + cost_to + cost_on - c["cost"]
                if cost >= best.cost or alights + onward > d["late"] + EPS:
                    continue
                since = to_pickup + aboard if second == first else c["service"]
                at_second = since + to_dropoff + onward - d["clock"] + c["clock"]
                if not _rides_hold(net, stops, first, second, at_first, at_second):
                    continue
                alights_by = min(last_dropoff, d["late"] - onward)
                leaves_by = min(boards_by, alights_by - aboard - to_dropoff) - to_pickup - a["clock"]
                offsets, home = (leaves_by, alights + onward - d["clock"]), stops[size - 1]
                returns, driving = max(home["early"], offsets[1] + home["clock"]), home["clock"] + at_first + at_second
                span = max(returns - min(stops[0]["late"], leaves_by), driving)
                more = at_first + at_second
                if option["per_minute"]:
                    cost += option["per_minute"] * more
                    cost += further_waiting_cost(net, state, row, booking, first, second, offsets, more)
                if span > option["longest"] + EPS or cost >= best.cost or uniform(state) < blink:
                    continue
                km = km_so_far + km_to + km_on - d["km"] + c["km"]
                holds = settings["rest"] < 0 or _work_holds(net, state, row, first, more, offsets)
                if holds and (not option["electric"] or _battery_holds(net, state, row, first, km, more, offsets)):
                    best = Slot(cost, row, first, second)
                elif cost < flat.cost and not (
                    bus["barred"] == -counts["attempt"] and (a["parties"] or second > first)
                ):
                    flat = Slot(cost, row, first, second)
    return best, flat


@inner_kernel
def _take(net: Arrays, state: State, booking: int, slot: Slot, most: float) -> bool:
    """Put the booking into the slot, with further halts if it needs them and all costs less than ``most``."""
    row, spare = slot.row, len(state.buses) - 2
    bus = state.buses[row]
    touch(state, row)
    before = bus["cost"]
    copy_row(state, row, spare)
    put(state, row, slot.second, 2 * booking + 1)
    put(state, row, slot.first, 2 * booking)
    if evaluate(net, state, row):
        return True
    if add_halts(net, state, row, most + before) and bus["cost"] - before < most:
        return True
    copy_row(state, spare, row)
    return False


@inner_kernel
def new_bus_for(net: Arrays, state: State, booking: int, most: float, at_random: bool) -> int:
    """The cheapest option below ``most`` for a bus of the booking's own, or any such; -1 for none."""
    best, choice = inf, -1
    for number in range(len(net.options)):
        cost = net.alone[booking, number]
        key = uniform(state) if at_random else cost
        if cost < most and key < best and has_room(net, state, number, ZERO - 1):
            best, choice = key, number
    return choice


@inner_kernel
def start_bus(net: Arrays, state: State, booking: int, option: int) -> bool:
    row = open_bus(state, option)
    if row < 0:
        return False
    put(state, row, ZERO, 2 * booking + 1)
    put(state, row, ZERO, 2 * booking)
    for _ in range(ATTEMPTS):
        if evaluate(net, state, row) or add_halts(net, state, row, inf):
            return True
    state.buses[row]["size"] = 0
    evaluate(net, state, row)
    return False


@inner_kernel
def insert(net: Arrays, state: State, booking: int, most: float, blink: float) -> bool:
    """Serve a booking for less than ``most`` if possible, passing over each place with the chance ``blink``."""
    counts = state.counts[0]
    counts["attempt"] += 1
    for attempt in range(ATTEMPTS):
        best, flat = _cheapest_slots(net, state, booking, most, blink)
        option = new_bus_for(net, state, booking, best.cost, ZERO > 0)
        cost = best.cost if option < 0 else net.alone[booking, option]
        is_tried = flat.row >= 0 and flat.cost < cost and (best.row < 0 or uniform(state) < CHARGE_TRIES)
        if is_tried and _take(net, state, booking, flat, cost):
            return True
        # A shared ride may leave no place for the halt that it needs, where a trip of its own would.
        if is_tried and best.row < 0 and net.settings[0]["halts_last"] and attempt + 1 < ATTEMPTS:
            bus = state.buses[flat.row]
            bus["barred"] = counts["attempt"] if bus["barred"] == -counts["attempt"] else -counts["attempt"]
            continue
        if option >= 0 and start_bus(net, state, booking, option):
            return True
        if best.row < 0:
            return False
        if _take(net, state, booking, best, most):
            return True
        state.buses[best.row]["barred"] = counts["attempt"]
    return False


@inner_kernel
def sort_removed(net: Arrays, state: State, retried: int) -> None:
    """By priority, then at random or by one of the network's orders. The last ``retried`` of them often go first."""
    count, order, hurry = state.counts[0]["removed"], below(state, 2 * len(net.orders)), uniform(state) < 0.7
    for at in range(count):
        state.keys[at] = net.orders[order, state.removed[at]] if order < len(net.orders) else uniform(state)
        state.keys[at] -= 1e6 * net.losses[state.removed[at]]["tier"]
        if hurry and at >= count - retried:
            state.keys[at] = -1e9 - state.weights[state.removed[at]]
    sort_by_key(state.keys, state.removed, count)
