"""The positions in a route after which a booking's two stops may go, judged only by their time windows."""

from typing import NamedTuple

from drtopt.problems.jit import kernel

from .arrays import EPS, Arrays
from .state import State, first_late_enough


class Slot(NamedTuple):
    """The pickup goes after the stop at ``first``, and the drop-off after that at ``second``. Row -1 means no slot."""

    cost: float
    row: int
    first: int
    second: int


@kernel
def pickup_positions(net: Arrays, state: State, row: int, booking: int) -> tuple[int, int]:
    """The (start, end) of the range of positions that the booking's pickup may follow."""
    bus, stops, pickup = state.buses[row], state.stops[row], net.nodes[2 * booking]
    first_in_time = first_late_enough(stops, bus["size"], pickup["early"] - EPS) - 1
    start = end = max(first_in_time, net.classes[bus["vehicle_class"]]["fixed_stops"])
    while end < bus["size"] - 1 and stops[end]["early"] <= pickup["late"] + EPS:
        end += 1
    return start, end


@kernel
def end_of_ride(net: Arrays, state: State, row: int, booking: int, first: int) -> int:
    """The first position that a party which boards after ``first`` cannot ride to: too late, or a charge or break."""
    stops, end = state.stops[row], first
    while end < state.buses[row]["size"] - 1 and stops[end]["early"] <= net.nodes[2 * booking + 1]["late"] + EPS:
        if end > first and stops[end]["node"] >= 2 * net.settings[0]["bookings"]:
            break
        end += 1
    return end
