"""Takes bookings out of routes: they are marked first, and then each route is stripped of its marked ones."""

from drtopt.problems.jit import inline_kernel, kernel

from .arrays import Arrays
from .route_cost import evaluate
from .state import State, touch


@inline_kernel
def mark(net: Arrays, state: State, row: int, at: int) -> None:
    """Mark the booking of a stop, if it has one that may leave the bus."""
    booking = state.stops[row, at]["node"] >> 1
    if booking < net.settings[0]["bookings"] and not net.nodes[2 * booking]["stays"]:
        touch(state, row)
        state.marked[booking] = True


@kernel
def strip(net: Arrays, state: State, row: int) -> bool:
    """Move a touched route's marked bookings to ``removed``, and say whether the rest holds.

    It may not: a drive can be slower, or longer, than the way by another stop. Halts that are left where none
    can be go too, and every charge if the bus has no battery.
    """
    counts, bus, stops = state.counts[0], state.buses[row], state.stops[row]
    settings, option = net.settings[0], net.options[bus["option"]]
    places, kept, is_low = 2 * settings["bookings"], 1, option["initial"] < option["full"]
    for at in range(1, bus["size"] - 1):
        node = stops[at]["node"]
        if node >= places:
            if not option["electric"]:
                node = settings["rest"] if net.nodes[node]["rests"] else -1
            is_out_of_place = stops[kept - 1]["node"] >= places if kept > 1 else not is_low or node == settings["rest"]
            if node < 0 or is_out_of_place:
                continue
        elif state.marked[node >> 1]:
            if node & 1:
                state.marked[node >> 1], state.removed[counts["removed"]] = False, node >> 1
                counts["removed"] += 1
            continue
        stops[kept]["node"] = node
        kept += 1
    ends_with_halt = kept > 1 and stops[kept - 1]["node"] >= places
    bus["size"] = kept + 1 - (ends_with_halt and (kept == 2 or not settings["halts_last"]))
    return evaluate(net, state, row)


@kernel
def dissolve(net: Arrays, state: State, row: int) -> None:
    for at in range(1, state.buses[row]["size"] - 1):
        mark(net, state, row, at)
    strip(net, state, row)
