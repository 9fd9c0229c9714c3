"""Takes bookings out of routes, in two stages: ``mark`` each booking, then ``remove_marked`` from each route."""

from drtopt.problems.jit import inline_kernel, kernel

from .arrays import Arrays
from .route_cost import evaluate
from .state import State, touch


@inline_kernel
def mark(net: Arrays, state: State, row: int, at: int) -> None:
    """Mark the booking of a stop for removal, if the stop has one that may leave the bus."""
    booking = state.stops[row, at]["node"] >> 1
    if booking < net.settings[0]["bookings"] and not net.nodes[2 * booking]["stays_on_bus"]:
        touch(state, row)
        state.marked[booking] = True


@kernel
def remove_marked(net: Arrays, state: State, row: int) -> bool:
    """Move a touched route's marked bookings to ``state.removed``, and say whether the rest is feasible.

    It may not be: a direct drive can be slower, or longer, than the way by another stop. Charges and breaks go too if
    they end up next to each other or at an end of the route where none is allowed. A fuel bus loses all its charges.
    """
    counts, bus, stops = state.counts[0], state.buses[row], state.stops[row]
    settings, vehicle = net.settings[0], net.classes[bus["vehicle_class"]]
    booking_nodes, starts_full, kept = 2 * settings["bookings"], vehicle["initial"] >= vehicle["full"], 1
    for at in range(1, bus["size"] - 1):
        node = stops[at]["node"]
        if node >= booking_nodes:  # a charge or break
            if not vehicle["electric"]:
                if not net.nodes[node]["is_break"]:
                    continue
                node = settings["break_node"]
            follows_another = kept > 1 and stops[kept - 1]["node"] >= booking_nodes
            is_needless_at_start = kept == 1 and (starts_full or node == settings["break_node"])
            if follows_another or is_needless_at_start:
                continue
        elif state.marked[node >> 1]:
            if node & 1:  # the drop-off, after which the mark is no longer needed
                state.marked[node >> 1], state.removed[counts["removed"]] = False, node >> 1
                counts["removed"] += 1
            continue
        stops[kept]["node"] = node
        kept += 1
    ends_without_booking = kept > 1 and stops[kept - 1]["node"] >= booking_nodes
    if ends_without_booking and (kept == 2 or not settings["allows_final_charge_or_break"]):
        kept -= 1
    bus["size"] = kept + 1
    return evaluate(net, state, row)


@kernel
def remove_all(net: Arrays, state: State, row: int) -> None:
    """Remove every booking that may leave a route."""
    for at in range(1, state.buses[row]["size"] - 1):
        mark(net, state, row, at)
    remove_marked(net, state, row)
