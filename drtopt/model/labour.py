"""The rules under which drivers work, and their pay.

A *duty* is one driver's day, from signing on to signing off. That time is its *span*. Between two pieces of work a
driver may have a *gap*, and may spend the end of it on *travel* to another place. What is left of the gap is a *split*
if it is long, a *rest* if it is long enough, and else only waiting. *Work* is the span less splits and unpaid rest.

    paid minutes = max(work, guaranteed) + the premiums for overtime, span, travel, changes of bus and splits
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Interval

from .clock import DAY
from .errors import InputError
from .settings import Between, Count, NonNegative, Positive, check_fields

_Minutes = Annotated[float, Between(0, DAY)]
_Limit = Annotated[float, Interval(gt=0, le=DAY)]
MOST_BREAK_PATTERNS = 3


@dataclass(frozen=True, kw_only=True)
class LabourRules:
    """Rules and pay for drivers' duties. A limit that is None does not apply.

    The defaults set almost no rule. ``labour_preset`` gives the shipped sets.
    """

    max_span_minutes: Annotated[_Limit, "From signing on to signing off."] = 960.0
    max_work_minutes: Annotated[_Limit | None, "The span less splits and unpaid rest."] = None
    max_driving_minutes: Annotated[_Limit | None, "At the wheel, in all."] = None

    max_driving_without_break: Annotated[_Limit | None, "Minutes at the wheel before a driving break is complete."] = (
        None
    )
    driving_breaks: Annotated[
        Sequence[tuple[Annotated[int, Between(1, 4)], _Limit]],
        "The ways to take that break, as (number of gaps, least minutes of each): `[[1,30],[2,20]]`.",
    ] = ()
    travel_is_break: Annotated[bool, "Whether travel counts towards a driving break. It is never a rest."] = False

    min_rest_minutes: Annotated[_Limit, "The shortest gap that is a rest."] = 15.0
    main_rest_minutes: Annotated[_Minutes, "Rests count only in a duty in which one lasts this long."] = 0.0
    first_rest_within_minutes: Annotated[
        _Limit | None, "Rests count only if one begins so soon after signing on, splits apart."
    ] = None
    rest_needed: Annotated[
        Sequence[tuple[_Minutes, _Minutes]],
        "Pairs of (minutes of work, the rest in all that more work than that needs): `[[360,30],[540,45]]`.",
    ] = ()
    max_minutes_without_rest: Annotated[_Limit | None, "The longest time on duty with no rest or split."] = None
    max_unpaid_minutes: Annotated[_Minutes, "The most rest that is unpaid. Any more is work."] = 0.0
    unpaid_margin_minutes: Annotated[_Minutes, "Rest so near to signing on or off is paid."] = 0.0
    central_unpaid_minutes: Annotated[_Minutes, "Further rest that is unpaid if a main rest is central."] = 0.0
    central_margin_minutes: Annotated[_Minutes, "A rest is central so far from signing on and off."] = 0.0

    split_minutes: Annotated[_Limit | None, "The shortest gap that splits a duty. It is unpaid, and no work."] = None
    max_splits: Annotated[Count | None, "The most splits in a duty."] = None
    split_is_rest: Annotated[bool, "Whether a split counts towards `rest_needed`."] = True

    relief_points: Annotated[
        Sequence[str] | None,
        "The places, besides depots, where a driver may leave or take over a bus. Null is every terminus and charger.",
    ] = None
    sign_on_minutes: Annotated[_Minutes, "At the depot, before the first drive or the travel to it."] = 0.0
    sign_off_minutes: Annotated[_Minutes, "At the depot, after the last drive or the travel from it."] = 0.0
    bus_change_minutes: Annotated[_Minutes, "The least gap in which a driver goes over to another bus."] = 0.0
    travel_factor: Annotated[Positive, "A driver travels between relief points in this times an empty bus's time."] = (
        1.0
    )

    hourly_pay: Annotated[Positive | None, "The cost of a paid hour. Null is the fleet's `hourly_cost`."] = None
    guaranteed_minutes: Annotated[_Minutes, "The least work that a duty is paid for."] = 0.0
    overtime_after_minutes: Annotated[_Minutes, "Work beyond this is overtime."] = 480.0
    overtime_factor: Annotated[float, Ge(1), "The pay for a minute of overtime, in minutes."] = 1.0
    span_premium_after_minutes: Annotated[_Minutes, "Span beyond this earns `span_premium`."] = 0.0
    span_premium: Annotated[NonNegative, "The further pay for each minute of that span, in minutes."] = 0.0
    travel_premium: Annotated[NonNegative, "The further pay for a minute of travel within a duty, in minutes."] = 0.0
    bus_change_premium_minutes: Annotated[_Minutes, "Paid for each change of bus."] = 0.0
    split_premium_minutes: Annotated[_Minutes, "Paid for each split."] = 0.0

    def __post_init__(self) -> None:
        check_fields(self)
        if self.max_driving_without_break and not self.driving_breaks:
            raise InputError("max_driving_without_break needs driving_breaks, such as [[1,30]] for one of 30 minutes.")
        if len(self.driving_breaks) > MOST_BREAK_PATTERNS:
            raise InputError(f"driving_breaks has {len(self.driving_breaks)} ways; the most is {MOST_BREAK_PATTERNS}.")
        if self.split_minutes is not None and self.split_minutes < self.min_rest_minutes:
            raise InputError(f"split_minutes is {self.split_minutes:g}; it must be at least min_rest_minutes.")

    def pay(self, paid_minutes: float) -> float:
        assert self.hourly_pay is not None
        return paid_minutes * self.hourly_pay / 60
