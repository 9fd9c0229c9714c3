"""What a plan's charges do to each other: the queue for the plugs, and each site's peak power."""

import math
from math import inf

from drtopt.model.clock import DAY
from drtopt.problems.jit import kernel

from .arrays import EPS, NO_CHARGER, Arrays
from .state import MOST_LEGS, PEAK_SLOTS, State, sort_by_key


@kernel
def share_sites(net: Arrays, state: State) -> tuple[float, float]:
    """Give each charge its ``queued_start``. Returns (the minutes by which those come too late, the peak charge).

    If no charge is late, those starts are a valid plan, day after day. The peak charge is an estimate.
    """
    settings, count, late, overlap = net.settings[0], _sort_charges(net, state), 0.0, 0.0
    for charger in range(len(net.plugs)):
        for plug in range(net.plugs[charger]):
            state.sites[charger, plug] = -inf
    for _ in range(2):  # the second time, behind the charges that are left over from the day before
        late, overlap = _queue(net, state, count), 0.0
        for charger in range(len(net.plugs)):
            overlap += _overlap_with_next_day(state, charger, net.plugs[charger])
        if overlap == 0:
            break
    return late + overlap, settings["peak_per_kw"] * _peak_kw(net, state, count) if settings["peak_per_kw"] else 0.0


@kernel
def _sort_charges(net: Arrays, state: State) -> int:
    """List the electric buses' legs in ``state.items``, as row * MOST_LEGS + leg, and return how many.

    They are sorted by the middle of the time in which their charge can start, but each bus's stay in order.
    """
    count = 0
    for row in range(state.counts[0]["rows"]):
        bus = state.buses[row]
        if bus["size"] and net.classes[bus["vehicle_class"]]["electric"]:
            for number in range(bus["charges_and_breaks"] + 1):
                key = state.legs[row, number]["start"] + state.legs[row, number]["latest_start"]
                state.keys[count] = max(key, state.keys[count - 1] + EPS) if number else key
                state.items[count] = row * MOST_LEGS + number
                count += 1
    sort_by_key(state.keys, state.items, count)
    return count


@kernel
def _queue(net: Arrays, state: State, count: int) -> float:
    """Give the sorted charges a plug each, and return the minutes by which they start too late.

    A charger's row of ``state.sites`` holds when each of its plugs is free, and after those when each was first taken.
    """
    late = 0.0
    for charger in range(len(net.plugs)):
        for plug in range(net.plugs[charger]):
            state.sites[charger, plug] = max(state.sites[charger, plug], net.held_plugs[charger, 0, plug])
            state.sites[charger, net.plugs[charger] + plug] = net.held_plugs[charger, 1, plug]
    for item in state.items[:count]:
        row, number = divmod(item, MOST_LEGS)
        leg = state.legs[row, number]
        charger, ready = leg["charger"], leg["start"]
        if charger == NO_CHARGER:  # the last leg, which ends with the night at the depot
            charger = net.classes[state.buses[row]["vehicle_class"]]["charger"]
        if number:
            before = state.legs[row, number - 1]
            ready = max(ready, before["queued_start"] + before["extra_minutes"] + leg["minutes"])
        leg["queued_start"] = ready
        if charger >= 0 and net.plugs[charger]:
            free, first_taken, best = state.sites[charger], state.sites[charger, net.plugs[charger] :], 0
            for plug in range(1, net.plugs[charger]):  # the last to become free in time, else the first to become free
                if free[best] < free[plug] <= ready or (free[best] > ready and free[plug] < free[best]):
                    best = plug
            start = max(ready, free[best])
            late += max(start - leg["latest_start"] - EPS, 0.0)
            leg["queued_start"] = min(start, max(leg["latest_start"], ready))
            free[best], first_taken[best] = start + leg["plug_minutes"], min(first_taken[best], start)
    return late


@kernel
def _overlap_with_next_day(state: State, charger: int, plugs: int) -> float:
    """The minutes by which a charger's last charges run into the next day's first.

    It also moves the times at which the plugs are free back by a day, so that ``_queue`` can start from them.
    """
    free, first_taken = state.sites[charger, :plugs], state.sites[charger, plugs : 2 * plugs]
    first_of_all, overlap = inf, 0.0
    for plug in range(plugs):
        first_of_all = min(first_of_all, first_taken[plug])
    if first_of_all == inf:
        return 0.0
    for plug in range(plugs):
        if first_taken[plug] == inf:  # an unused plug is as one with a charge of no length, at any time
            free[plug] = first_taken[plug] = first_of_all + DAY
        free[plug] -= DAY
    sort_by_key(free, state.position, plugs)  # only the keys matter
    sort_by_key(first_taken, state.position, plugs)
    for plug in range(plugs):
        overlap += max(free[plug] - first_taken[plug] - EPS, 0.0)
    return overlap


@kernel
def _peak_kw(net: Arrays, state: State, count: int) -> float:
    """The sum of the sites' peaks, if each of the sorted charges is spread evenly over all the time that it has."""
    slot_minutes, total = DAY / PEAK_SLOTS, 0.0
    for charger in range(len(net.plugs)):
        for slot in range(PEAK_SLOTS):
            state.sites[charger, slot] = 0.0
    for item in state.items[:count]:
        row, number = divmod(item, MOST_LEGS)
        leg, vehicle = state.legs[row, number], net.classes[state.buses[row]["vehicle_class"]]
        charger = vehicle["charger"] if leg["charger"] == NO_CHARGER else leg["charger"]
        start, end = leg["start"], max(leg["latest_start"], leg["start"]) + leg["plug_minutes"]
        if end > start and charger >= 0:
            kw = leg["charged_kwh"] / vehicle["efficiency"] * 60 / (end - start)
            for slot in range(math.floor(start / slot_minutes), math.ceil(end / slot_minutes)):
                state.sites[charger, slot % PEAK_SLOTS] += kw
    for charger in range(len(net.plugs)):
        peak = 0.0
        for slot in range(PEAK_SLOTS):
            peak = max(peak, state.sites[charger, slot])
        total += peak
    return total
