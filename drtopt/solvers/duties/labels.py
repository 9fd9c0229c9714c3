"""The labour rules as the search applies them, piece by piece.

A *label* is a duty so far, up to the end of one of its pieces. A *link* is a driver's way from one piece to another.
Unpaid rest depends on when the duty ends, so a label holds the most that it could be, and ``finish`` works it out.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from drtopt.problems.array_types import Records
from drtopt.problems.jit import inline_kernel, kernel

from .arrays import BREAK_COMPLETE, FREE, Day

NO_PARENT = -1
LABEL = np.dtype(
    [
        ("value", np.float64),  # the premiums for its links, less the duals of its pieces
        ("rank", np.float64),  # the value with the least pay so far, by which labels are compared
        ("reduced_cost", np.float64),  # of the duty that ends here; inf if it may not
        ("sign_on", np.float32),
        ("on_duty", np.float32),  # the minutes since then, less splits
        ("driving", np.float32),
        ("at_wheel", np.float32),  # driving since the last driving break
        ("unrested", np.float32),  # the minutes since the last rest
        ("rest", np.float32),  # in all, up to the most that is needed
        ("last_rest", np.float32),  # the length of the rest before this piece, or 0
        ("may_be_unpaid", np.float32),  # rest, if the duty goes on for long enough
        ("surely_unpaid", np.float32),  # rest, even if it ends now
        ("piece", np.int32),
        ("parent", np.int32),
        ("pauses", np.int16),  # its pause state
        ("splits", np.int16),
        ("has_main_rest", np.bool_),
        ("has_early_rest", np.bool_),
        ("may_be_central", np.bool_),
        ("surely_central", np.bool_),
    ],
    align=True,
)


class Link(NamedTuple):
    premium: float  # inf if a driver cannot work the two pieces in a row
    gap: float
    travel: float
    split: float  # the gap's length without travel if it is a split, and else 0
    rest: float  # likewise, if it counts as a rest
    pause_class: int


@inline_kernel
def link_between(day: Day, first: int, second: int) -> Link:
    before, after = day.pieces[first], day.pieces[second]
    gap, moves, changes = after.start - before.end, before.destination != after.origin, before.bus != after.bus
    needed = day.transfers[before.destination, after.origin] if moves or changes else 0.0
    is_allowed = before.forced_next == second or (before.forced_next == FREE and not after.is_forced)
    if gap < needed or before.depot != after.depot or not is_allowed:
        return Link(inf, 0.0, 0.0, 0.0, 0.0, 0)
    travel = needed if moves else 0.0
    free, premium = gap - travel, day.travel_premium * travel + day.change_premium * changes
    split, rest = 0.0, free if free >= day.min_rest else 0.0
    if free >= day.min_split:
        split, rest = free, free if day.split_is_rest else 0.0
        premium += day.split_premium if day.max_splits else inf
    pause_class = 0
    for least in day.pause_minutes:
        pause_class += (gap if day.travel_is_break else free) >= least
    return Link(premium, gap, travel, split, rest, pause_class)


@inline_kernel
def work_pay(day: Day, work: float) -> float:
    return max(work, day.guaranteed) + day.overtime_premium * max(work - day.overtime_after, 0.0)


@inline_kernel
def span_pay(day: Day, span: float) -> float:
    return day.span_premium * max(span - day.span_premium_after, 0.0)


@inline_kernel
def has_enough_rest(day: Day, work: float, rest: float) -> bool:
    for row in range(len(day.rest_needed)):
        if work > day.rest_needed[row, 0] and rest < day.rest_needed[row, 1]:
            return False
    return True


@inline_kernel
def _is_within_limits(day: Day, label: np.record) -> bool:
    least_work = label.on_duty - day.max_unpaid - day.central_unpaid
    return (
        day.pieces[label.piece].end - label.sign_on <= day.max_span
        and least_work <= day.max_work
        and label.driving <= day.max_driving
        and label.at_wheel <= day.max_at_wheel
        and label.unrested <= day.max_unrested
        and label.splits <= day.max_splits
    )


@kernel
def begin(day: Day, labels: Records, new: int, piece: int, dual: float) -> bool:
    """Write the label of a duty that begins with a piece. Returns whether it keeps the limits."""
    label, first = labels[new], day.pieces[piece]
    label.value, label.piece, label.parent, label.sign_on = -dual, piece, NO_PARENT, first.start - first.lead_in
    label.on_duty = label.unrested = first.end - label.sign_on
    label.driving = label.at_wheel = first.driving
    label.rest = label.last_rest = label.may_be_unpaid = label.pauses = label.splits = 0
    label.has_main_rest = label.has_early_rest = label.may_be_central = False
    return not first.is_forced and _is_within_limits(day, label)


@inline_kernel
def extend(day: Day, labels: Records, new: int, parent: int, link: Link, piece: int, dual: float) -> bool:
    """Write the label that adds a piece to ``parent``. Returns whether it keeps the limits."""
    label, old, added = labels[new], labels[parent], day.pieces[piece]
    label.value, label.piece, label.parent, label.sign_on = old.value + link.premium - dual, piece, parent, old.sign_on
    length = added.end - added.start
    label.on_duty = old.on_duty + link.gap - link.split + length
    label.driving, label.splits = old.driving + added.driving, old.splits + (link.split > 0)
    pauses = day.after_pause[old.pauses, link.pause_class]
    label.pauses = max(pauses, 0)
    label.at_wheel = added.driving + (0.0 if pauses == BREAK_COMPLETE else old.at_wheel)
    label.unrested = length + (link.travel if link.rest or link.split else old.unrested + link.gap)

    label.rest = min(old.rest + link.rest, day.most_rest_needed)
    label.has_main_rest = old.has_main_rest or link.rest >= day.main_rest
    label.has_early_rest = old.has_early_rest or (link.rest > 0 and old.on_duty <= day.first_rest_within)
    label.last_rest = 0.0 if link.split else link.rest
    label.may_be_unpaid, label.may_be_central = old.may_be_unpaid, old.may_be_central
    if label.last_rest:
        since_sign_on = added.start - link.travel - old.sign_on
        part = min(link.rest, since_sign_on - day.unpaid_margin)
        if part >= day.min_rest:
            label.may_be_unpaid = min(old.may_be_unpaid + part, day.max_unpaid + day.central_unpaid)
        if day.central_unpaid and min(link.rest, since_sign_on - day.central_margin) >= day.main_rest:
            label.may_be_central = True
    return _is_within_limits(day, label)


@kernel
def _unpaid_rest(day: Day, labels: Records, last: int, sign_off: float) -> tuple[float, bool]:
    """(the rest within the margins, whether a main rest is central) of a duty that signs off then."""
    unpaid, is_central, label = 0.0, False, labels[last]
    while label.may_be_unpaid or label.may_be_central:
        before = labels[label.parent]
        start = day.pieces[before.piece].end
        end = start + label.last_rest
        part = min(end, sign_off - day.unpaid_margin) - max(start, label.sign_on + day.unpaid_margin)
        unpaid += part if part >= day.min_rest else 0.0
        central = min(end, sign_off - day.central_margin) - max(start, label.sign_on + day.central_margin)
        is_central, label = is_central or central >= day.main_rest, before
    return unpaid, is_central


@kernel
def finish(day: Day, labels: Records, last: int) -> float:
    """The reduced cost of the duty that ends with this label; inf if it may not."""
    label = labels[last]
    piece = day.pieces[label.piece]
    sign_off, work, rest = piece.end + piece.lead_out, label.on_duty + piece.lead_out, 0.0
    if label.has_main_rest and label.has_early_rest:
        unpaid, is_central = _unpaid_rest(day, labels, last, sign_off)
        work, rest = work - min(unpaid, day.max_unpaid + day.central_unpaid * is_central), label.rest
    span = sign_off - label.sign_on
    is_too_long = span > day.max_span or work > day.max_work or label.unrested + piece.lead_out > day.max_unrested
    if is_too_long or piece.forced_next != FREE or not has_enough_rest(day, work, rest):
        return inf
    return label.value + work_pay(day, work) + span_pay(day, span)


@kernel
def prepare_to_compare(day: Day, labels: Records, number: int) -> None:
    """Fill in the fields that only ``dominates`` reads."""
    label = labels[number]
    now = day.pieces[label.piece].end
    label.surely_unpaid, label.surely_central = _unpaid_rest(day, labels, number, now)
    least_work = label.on_duty - day.max_unpaid - day.central_unpaid
    label.rank = label.value + work_pay(day, least_work) + span_pay(day, now - label.sign_on)


@inline_kernel
def dominates(day: Day, one: np.record, other: np.record) -> bool:
    """Whether every way to go on from ``other`` is open to ``one``, at the same piece, and is no dearer.

    Pay is convex in work and span, so the label with less of both can only gain on the other's ``rank``.
    """
    if one.rank > other.rank or one.on_duty > other.on_duty or one.sign_on < other.sign_on:
        return False
    # A driving break that is complete sooner also leaves the next one due sooner, so the pause states must be equal.
    breaks = one.pauses == other.pauses and (one.at_wheel <= other.at_wheel or day.max_at_wheel == inf)
    margin = max(day.unpaid_margin, day.central_margin)
    return (
        breaks
        and (one.driving <= other.driving or day.max_driving == inf)
        and (one.unrested <= other.unrested or day.max_unrested == inf)
        and (one.splits <= other.splits or day.max_splits == inf)
        and one.rest >= other.rest
        and one.has_main_rest >= other.has_main_rest
        and one.has_early_rest >= other.has_early_rest
        and one.surely_unpaid >= other.may_be_unpaid
        and one.surely_central >= other.may_be_central
        and (one.sign_on == other.sign_on or one.sign_on + margin <= day.pieces[one.piece].end)
    )


@kernel
def duty_pay(day: Day, labels: Records, pieces: np.ndarray) -> float:
    """The paid minutes of the duty with these pieces; inf if it breaks a rule. ``labels`` has room for each."""
    if not begin(day, labels, 0, pieces[0], 0.0):
        return inf
    for at in range(1, len(pieces)):
        link = link_between(day, pieces[at - 1], pieces[at])
        if link.premium == inf or not extend(day, labels, at, at - 1, link, pieces[at], 0.0):
            return inf
    return finish(day, labels, len(pieces) - 1)
