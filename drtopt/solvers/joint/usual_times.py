"""A standing order is held to its usual pickup, but never loses its ride for that."""

from collections.abc import Callable
from dataclasses import replace

from drtopt.model.demand import Demand
from drtopt.model.errors import InfeasibleError, some
from drtopt.model.instance import Instance
from drtopt.model.result import Result


def at_usual_times_if_possible(solve: Callable[[Instance | Demand], Result], day: Instance | Demand) -> Result:
    """Solve the day. If that leaves out bookings that have a usual pickup, solve it again with their whole windows."""
    held = [b.booking_id for b in day.bookings if b.usual_pickup is not None] if isinstance(day, Demand) else []
    if not held or not isinstance(day, Demand):
        return solve(day)
    try:
        first = solve(day)
        if first.interrupted or not (held := [name for name in held if name in first.unserved]):
            return first
    except InfeasibleError:
        first = None
    second = solve(
        day.with_bookings(replace(b, usual_pickup=None) if b.booking_id in held else b for b in day.bookings)
    )
    if not (moved := [name for name in held if name not in second.unserved]):
        return first or second
    return replace(second, notes=(*second.notes, f"These do not fit at their usual time, so tell them: {some(moved)}."))
