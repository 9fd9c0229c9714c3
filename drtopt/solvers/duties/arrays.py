"""Drivers' work and rules as the flat arrays that the kernels read. Costs in the search are paid minutes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drtopt.model.clock import DAY
from drtopt.model.duties import DriverWork
from drtopt.model.labour import LabourRules
from drtopt.problems.array_types import Floats, Ints, Records
from drtopt.problems.jit import by_reference

PIECE = np.dtype(
    [
        *((name, np.float64) for name in ("start", "end", "driving", "lead_in", "lead_out")),
        *((name, np.int32) for name in ("origin", "destination", "bus", "depot")),
        ("forced_next", np.int32),  # the piece that its driver must work next, or FREE
        ("is_forced", np.int32),  # whether it is another's `forced_next`
    ]
)
FREE = -1
BREAK_COMPLETE = -1


@by_reference
class Day(NamedTuple):
    """The pieces in order of time, and the ``LabourRules`` with inf for no limit.

    The gaps that a driver has had towards the next driving break are a *pause state*, which is 0 after a break. A gap
    is of class c if it reaches c of the ``pause_minutes``, and then leads from state s to ``after_pause[s, c]``.
    """

    pieces: Records
    transfers: Floats  # [origin, destination]
    pause_minutes: Floats
    after_pause: Ints
    rest_needed: Floats  # rows of (work, rest)
    most_rest_needed: float  # in whole minutes, which a label's float32 holds exactly
    max_span: float
    max_work: float
    max_driving: float
    max_at_wheel: float
    travel_is_break: bool
    min_rest: float
    main_rest: float
    first_rest_within: float
    max_unrested: float
    max_unpaid: float
    unpaid_margin: float
    central_unpaid: float
    central_margin: float
    min_split: float
    max_splits: float
    split_is_rest: bool
    guaranteed: float
    overtime_after: float
    overtime_premium: float
    span_premium_after: float
    span_premium: float
    travel_premium: float
    change_premium: float
    split_premium: float


def in_order_of_time(work: DriverWork) -> Ints:
    """For each of the search's pieces, its number in ``work``."""
    return np.array(sorted(range(len(work.pieces)), key=lambda number: work.pieces[number].times), dtype=np.int64)


def day_of(work: DriverWork, order: Ints) -> Day:
    rules = work.rules
    places = _numbered([end for piece in work.pieces for end in (piece.origin, piece.destination)])
    transfers = np.full((len(places), len(places)), np.inf)
    for origin in {piece.destination for piece in work.pieces if piece.ends_at_relief}:
        transfers[places[origin]] = [work.transfer_minutes(origin, destination) for destination in places]
    a_rest = rules.min_rest_minutes if rules.max_minutes_without_rest else 0
    return Day(
        _pieces(work, order, places),
        transfers,
        *_pause_states(rules),
        rest_needed=np.array(rules.rest_needed, dtype=float).reshape(-1, 2),
        most_rest_needed=float(math.ceil(max([a_rest, *(rest for _, rest in rules.rest_needed)]))),
        max_span=float(rules.max_span_minutes),
        max_work=_limit(rules.max_work_minutes),
        max_driving=_limit(rules.max_driving_minutes),
        max_at_wheel=_limit(rules.max_driving_without_break),
        travel_is_break=bool(rules.travel_is_break),
        min_rest=float(rules.min_rest_minutes),
        main_rest=float(max(rules.main_rest_minutes, rules.min_rest_minutes)),
        first_rest_within=_limit(rules.first_rest_within_minutes),
        max_unrested=_limit(rules.max_minutes_without_rest),
        max_unpaid=float(rules.max_unpaid_minutes),
        unpaid_margin=float(rules.unpaid_margin_minutes),
        central_unpaid=float(rules.central_unpaid_minutes),
        central_margin=float(rules.central_margin_minutes),
        min_split=_limit(rules.split_minutes),
        max_splits=_limit(rules.max_splits),
        split_is_rest=bool(rules.split_is_rest),
        guaranteed=float(rules.guaranteed_minutes),
        overtime_after=float(rules.overtime_after_minutes),
        overtime_premium=rules.overtime_factor - 1.0,
        span_premium_after=float(rules.span_premium_after_minutes),
        span_premium=float(rules.span_premium),
        travel_premium=float(rules.travel_premium),
        change_premium=float(rules.bus_change_premium_minutes),
        split_premium=float(rules.split_premium_minutes),
    )


def _limit(value: float | None) -> float:
    return math.inf if value is None else float(value)


def _numbered(names: Sequence[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def _pieces(work: DriverWork, order: Ints, places: dict[str, int]) -> Records:
    given = [work.pieces[number] for number in order]
    buses, depots = _numbered([piece.bus for piece in given]), _numbered([piece.depot for piece in given])
    pieces, latest = np.zeros(len(given), PIECE), dict[str, int]()
    for number, piece in enumerate(given):
        before = latest.get(piece.bus)
        if is_forced := before is not None and not given[before].ends_at_relief:
            pieces["forced_next"][before] = number
        leads = min(piece.lead_in, 2 * DAY), min(piece.lead_out, 2 * DAY)  # inf would make a pay of 0 x inf
        times = piece.start, piece.end, piece.driving_minutes, *leads
        names = places[piece.origin], places[piece.destination], buses[piece.bus], depots[piece.depot]
        pieces[number], latest[piece.bus] = (*times, *names, FREE, is_forced), number
    return pieces


def _pause_states(rules: LabourRules) -> tuple[Floats, Ints]:
    """``pause_minutes`` and ``after_pause``. A state counts the gaps so far for each way of taking the break."""
    ways = rules.driving_breaks if rules.max_driving_without_break else ()
    minutes = sorted({least for _, least in ways})
    states, table = [(0,) * len(ways)], []
    for state in states:  # which grows as new ones are reached
        row = []
        for gap in (0.0, *minutes):
            after = tuple(had + (gap >= least) for had, (_, least) in zip(state, ways, strict=True))
            is_complete = any(had >= count for had, (count, _) in zip(after, ways, strict=True))
            if not is_complete and after not in states:
                states.append(after)
            row.append(BREAK_COMPLETE if is_complete else states.index(after))
        table.append(row)
    return np.array(minutes, dtype=float), np.array(table, dtype=np.int64)
