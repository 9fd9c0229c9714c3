"""The compiled ways to choose the bookings that a step removes. Each marks them around a seed: a node and a time."""

from math import inf

from drtopt.problems.bookings.arrays import Arrays
from drtopt.problems.bookings.drives import drive
from drtopt.problems.bookings.removal import mark
from drtopt.problems.bookings.state import State, below, first_late_enough, sort_by_key, uniform
from drtopt.problems.jit import inline_kernel, kernel

WAIT_WEIGHT = 0.5  # of a minute between two stops' times, against a minute's drive between them
REACH = 3  # stops on either side of the seed's time that are looked at


@kernel
def nearest_buses(net: Arrays, state: State, node: int, minute: float) -> int:
    """Sort the buses by their stop nearest to the seed, into ``items`` as row * stride + position; return how many."""
    counts, count, stride = state.counts[0], 0, state.stops.shape[1]
    for row in range(counts["first"], counts["rows"]):
        size, stops = state.buses[row]["size"], state.stops[row]
        if size:
            middle, least, nearest = first_late_enough(stops, size, minute), inf, 1
            for at in range(max(middle - REACH, 1), min(middle + REACH + 1, size - 1)):
                apart = max(stops[at]["early"] - minute, minute - stops[at]["late"], 0.0)
                distance = drive(net, net.options[0], node, stops[at]["node"])[0] + WAIT_WEIGHT * apart
                if distance < least:
                    least, nearest = distance, at
            state.keys[count], state.items[count] = least * (0.5 + uniform(state)), row * stride + nearest
            count += 1
    sort_by_key(state.keys, state.items, count)
    return count


@kernel
def mark_strings(net: Arrays, state: State, node: int, minute: float, stops: float, longest: float) -> None:
    """A string of stops from each of the nearest buses: ``stops`` of them on average, and ``longest`` from one bus."""
    buses = nearest_buses(net, state, node, minute)
    strings = 1 + int(uniform(state) * max(4 * stops / (1 + longest) - 1, 1.0))
    for item in state.items[: min(strings, buses)]:
        row, at = divmod(item, state.stops.shape[1])
        size = state.buses[row]["size"] - 2
        length, kept = 1 + int(uniform(state) * min(longest, size)), 0
        if uniform(state) < 0.3:  # a split string, whose middle stays
            kept = min(1 + below(state, 4), size - length)
        first = min(max(at - below(state, length + kept), 1), size + 1 - length - kept)
        split = first + below(state, length + 1)
        for position in range(first, first + length + kept):
            if not split <= position < split + kept:
                mark(net, state, row, position)


@inline_kernel
def _apart(net: Arrays, a: int, b: int) -> float:
    one, other = net.nodes[a], net.nodes[b]
    wait = abs(one["early"] + one["late"] - other["early"] - other["late"]) / 2
    return drive(net, net.options[0], a, b)[0] + WAIT_WEIGHT * wait


@kernel
def mark_related(net: Arrays, state: State, node: int, minute: float, bookings: float) -> None:
    """The bookings whose two ends are nearest to the seed's in place and time: ``bookings`` of them on average."""
    counts, count, stride, up = state.counts[0], 0, state.stops.shape[1], node & ~1
    for row in range(counts["first"], counts["rows"]):
        size, stops = state.buses[row]["size"], state.stops[row]
        middle = first_late_enough(stops, size, minute)
        for at in range(max(middle - 3 * REACH, 1), min(middle + 3 * REACH, size - 1)):
            if stops[at]["mate"] > at:
                other = stops[at]["node"]
                state.keys[count] = (_apart(net, up, other) + _apart(net, up + 1, other + 1)) * (1 + uniform(state))
                state.items[count] = row * stride + at
                count += 1
    sort_by_key(state.keys, state.items, count)
    for item in state.items[: min(1 + int(uniform(state) * (2 * bookings - 1)), count)]:
        mark(net, state, item // stride, item % stride)


@kernel
def mark_trips(net: Arrays, state: State, node: int, minute: float, stops: float) -> None:
    """Whole trips from the nearest buses, until about ``stops`` are gone. A longer trip loses one of its ends."""
    left = 1 + int(uniform(state) * 2 * stops)
    for item in state.items[: nearest_buses(net, state, node, minute)]:
        row, first = divmod(item, state.stops.shape[1])
        last, route = first, state.stops[row]
        while route[first - 1]["parties"]:
            first -= 1
        while route[last]["parties"]:
            last += 1
        most = max(left, int(stops))
        first, last = (max(first, last - most), last) if uniform(state) < 0.5 else (first, min(last, first + most))
        for at in range(first, last + 1):
            mark(net, state, row, at)
        left -= last + 1 - first
        if left <= 0:
            return
