"""What a plan of bookings decides besides the work of its buses."""

from dataclasses import dataclass

from .records import Violation


@dataclass(frozen=True)
class Outcome:
    """``unserved`` has (booking id, reason) for each booking that nobody carries, and ``by_taxi`` the ids of those
    that are sent out. ``overruns`` are the limits that a day under way can no longer keep, such as a late rider's
    window. They are no fault of the plan.
    """

    unserved: tuple[tuple[str, str], ...] = ()
    by_taxi: tuple[str, ...] = ()
    overruns: tuple[Violation, ...] = ()
