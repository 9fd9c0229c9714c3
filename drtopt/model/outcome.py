"""What a plan of bookings decides besides the work of its buses."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Outcome:
    """``unserved`` has (booking id, reason) for each booking that nobody carries, and ``by_taxi`` the ids of those
    that are sent out. ``on_reserve`` names the buses that a replan could only get home on their battery's reserve.
    """

    unserved: tuple[tuple[str, str], ...] = ()
    by_taxi: tuple[str, ...] = ()
    on_reserve: tuple[str, ...] = ()
