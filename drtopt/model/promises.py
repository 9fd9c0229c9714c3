"""The pickup that a rider is promised, and what it takes to keep that promise."""

from .demand import Booking, Demand
from .traffic import NO_TRAFFIC

USUAL_PROMISE_MINUTES = 5.0  # by which a pickup may move from the time told


def is_denial(minutes_from_time_asked: float) -> bool:
    """Under the ADA, a ride more than an hour from the time asked for is a denial, even if the rider takes it."""
    return abs(minutes_from_time_asked) > 60 + 1e-6


def time_to_tell(booking: Booking, minute: float) -> float:
    """A rider whose turn at a crowded door comes after their window is told its end, by when the bus is there."""
    return min(minute, booking.pickup.latest)


def promised_window(
    demand: Demand, booking_id: str, told: float, planned: float, promise_minutes: float
) -> tuple[float, float]:
    """The first and last minute of a pickup that keeps the promise made by a plan of ``demand``.

    A rider may be told a time before the ``planned`` pickup, for delays or at a crowded door. That pickup keeps it too.
    In traffic a bus takes nobody before the time told, so no pickup may move there.
    """
    booking, last = demand.booking.get(booking_id), told + promise_minutes
    is_told_early = demand.is_planned_for_delays or (booking is not None and planned > booking.pickup.latest)
    first = told - promise_minutes if demand.traffic == NO_TRAFFIC else min(told, planned)
    return first, max(last, planned) if is_told_early else last
