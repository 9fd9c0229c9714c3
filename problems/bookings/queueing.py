"""What a plan's charges do to each other: the queue for the plugs, and each site's peak power."""

import math
from math import inf

from drtopt.model.clock import DAY
from drtopt.problems.jit import kernel

from .arrays import EPS, NO_CHARGER, Arrays
from .state import MOST_HALTS, PEAK_SLOTS, State, sort_by_key


@kernel
def share_sites(net: Arrays, state: State) -> tuple[float, float]:
    """Give each charge its ``turn``; return (the minutes by which turns come too late, the charge on peak power).

    Charges take a plug in the order of the middle of the time in which they can start. If none is late, the turns are
    a valid plan, day after day. The peak is an estimate, in which every charge is spread evenly over the time it has.
    """
    settings, count, late, overlap = net.settings[0], 0, 0.0, 0.0
    for row in range(state.counts[0]["rows"]):
        bus = state.buses[row]
        for at in range(bus["halts"] + 1 if bus["size"] and net.options[bus["option"]]["electric"] else 0):
            stretch = state.stretches[row, at]
            key = stretch["start"] + stretch["latest"]
            state.keys[count] = max(key, state.keys[count - 1] + EPS) if at else key
            state.items[count] = row * (MOST_HALTS + 1) + at
            count += 1
    sort_by_key(state.keys, state.items, count)
    for charger in range(len(net.plugs)):
        for plug in range(net.plugs[charger]):
            state.sites[charger, plug] = -inf
    for _ in range(2):  # the second time, behind the charges that are left over from the day before
        late, overlap = _queue(net, state, count), 0.0
        for charger in range(len(net.plugs)):
            overlap += _wrap(state, charger, net.plugs[charger])
        if overlap == 0:
            break
    return late + overlap, settings["peak_per_kw"] * _peak_kw(net, state, count) if settings["peak_per_kw"] else 0.0


@kernel
def _queue(net: Arrays, state: State, count: int) -> float:
    """A charger's row of ``sites`` holds when each plug is free, and then when each was first taken."""
    late = 0.0
    for charger in range(len(net.plugs)):
        for plug in range(net.plugs[charger]):
            state.sites[charger, plug] = max(state.sites[charger, plug], net.held[charger, 0, plug])
            state.sites[charger, net.plugs[charger] + plug] = net.held[charger, 1, plug]
    for item in state.items[:count]:
        row, at = divmod(item, MOST_HALTS + 1)
        stretch, ready = state.stretches[row, at], state.stretches[row, at]["start"]
        charger = stretch["charger"]
        if charger == NO_CHARGER:
            charger = net.options[state.buses[row]["option"]]["charger"]
        if at:
            before = state.stretches[row, at - 1]
            ready = max(ready, before["turn"] + before["longer"] + stretch["minutes"])
        stretch["turn"] = ready
        if charger >= 0 and net.plugs[charger]:
            free, best = state.sites[charger], 0
            for plug in range(1, net.plugs[charger]):  # the last to become free in time, else the first
                if free[best] < free[plug] <= ready or (free[best] > ready and free[plug] < free[best]):
                    best = plug
            start = max(ready, free[best])
            late += max(start - stretch["latest"] - EPS, 0.0)
            stretch["turn"], free[best] = min(start, max(stretch["latest"], ready)), start + stretch["stay"]
            free[net.plugs[charger] + best] = min(free[net.plugs[charger] + best], start)
    return late


@kernel
def _wrap(state: State, charger: int, plugs: int) -> float:
    """The minutes by which the day's last charges run into the next day's first. Turns ``sites`` back by a day."""
    free, taken, opens, overlap = state.sites[charger, :plugs], state.sites[charger, plugs : 2 * plugs], inf, 0.0
    for plug in range(plugs):
        opens = min(opens, taken[plug])
    if opens == inf:
        return 0.0
    for plug in range(plugs):
        if taken[plug] == inf:  # idle, which is a charge of no length at any time
            free[plug] = taken[plug] = opens + DAY
        free[plug] -= DAY
    sort_by_key(free, state.position, plugs)
    sort_by_key(taken, state.position, plugs)
    for plug in range(plugs):
        overlap += max(free[plug] - taken[plug] - EPS, 0.0)
    return overlap


@kernel
def _peak_kw(net: Arrays, state: State, count: int) -> float:
    slot_minutes, total = DAY / PEAK_SLOTS, 0.0
    for charger in range(len(net.plugs)):
        for slot in range(PEAK_SLOTS):
            state.sites[charger, slot] = 0.0
    for item in state.items[:count]:
        row, at = divmod(item, MOST_HALTS + 1)
        stretch, option = state.stretches[row, at], net.options[state.buses[row]["option"]]
        charger = option["charger"] if stretch["charger"] == NO_CHARGER else stretch["charger"]
        start, end = stretch["start"], max(stretch["latest"], stretch["start"]) + stretch["stay"]
        for slot in range(
            math.floor(start / slot_minutes), math.ceil(end / slot_minutes) if end > start and charger >= 0 else 0
        ):
            state.sites[charger, slot % PEAK_SLOTS] += stretch["gain"] / option["efficiency"] * 60 / (end - start)
    for charger in range(len(net.plugs)):
        peak = 0.0
        for slot in range(PEAK_SLOTS):
            peak = max(peak, state.sites[charger, slot])
        total += peak
    return total
