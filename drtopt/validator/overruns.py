"""Which faults count on a day that is under way.

What has happened is a record, and is not judged. It can also leave limits that no plan can keep any more: a late bus
will be late for its next rider. Such a fault is an *overrun*. A replan may keep an overrun, and may not add to it.
"""

from collections.abc import Iterable
from math import inf

from drtopt.model.records import Violation

TOLERANCE = 0.02  # in the unit of an amount
# No event excuses a plan that cannot be driven, or that loses a booking.
NEVER_EXCUSED = ("coverage", "unknown_name", "malformed", "connection", "booking_details", "charge_power", "charger")


def still_to_come(faults: Iterable[Violation], now: float) -> list[Violation]:
    return [fault for fault in faults if fault.minute is None or fault.minute > now]


def unexcused(faults: Iterable[Violation], overruns: Iterable[Violation]) -> list[Violation]:
    """The faults that are none of the overruns, or are larger."""
    allowed: dict[tuple, float] = {}
    for overrun in (overrun for overrun in overruns if overrun.rule not in NEVER_EXCUSED):
        amount = inf if overrun.amount is None else overrun.amount
        allowed[_subject(overrun)] = max(amount, allowed.get(_subject(overrun), 0.0))
    return [fault for fault in faults if (fault.amount or 0.0) > allowed.get(_subject(fault), -inf) + TOLERANCE]


def _subject(fault: Violation) -> tuple:
    """A rider's overrun goes with them to another bus."""
    return fault.rule, fault.booking or fault.bus or fault.place
