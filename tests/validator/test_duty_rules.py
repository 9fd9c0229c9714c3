"""Each labour rule, worked by hand: just within its limit, and just past it. The search must agree."""

import math
from dataclasses import replace

import pytest

from drtopt import InputError, LabourRules, labour_preset
from drtopt.model.duties import DriverWork, Piece
from drtopt.solvers.duties.search import paid_minutes
from drtopt.validator.duties import replay_duties


def drive(start, end, bus="1", origin="A", destination="A", **more):
    return Piece(bus, start, end, origin, destination, end - start, **more)


def work_of(pieces, **rules):
    """A driver needs 5 minutes to change buses, and 20 to get to another place."""
    pieces = tuple(piece if isinstance(piece, Piece) else drive(*piece) for piece in pieces)
    return DriverWork("by hand", pieces, lambda a, b: 5 if a == b else 20, LabourRules(hourly_pay=60, **rules))


def one_driver(pieces, **rules):
    """The paid minutes, or else the rules that are broken."""
    work = work_of(pieces, **rules)
    duties = replay_duties(work, [range(len(pieces))])
    assert paid_minutes(work, work.pieces) == (math.inf if duties.violations else duties.total_cost)
    return [fault.rule for fault in duties.violations] or duties.total_cost


BREAKS = {"max_driving_without_break": 200, "driving_breaks": [(1, 30), (2, 20), (3, 15)]}
RESTS = {"rest_needed": [(360, 30), (540, 45)]}
UNPAID = {"max_unpaid_minutes": 60, "unpaid_margin_minutes": 120}
CENTRAL = UNPAID | {"central_unpaid_minutes": 30, "central_margin_minutes": 180, "main_rest_minutes": 30}
ELSEWHERE = drive(140, 250, "2", "B", "B")
CASES = {
    "signing on and off is work": ([drive(100, 200, lead_in=15, lead_out=10)], {}, 125),
    "the span": ([(0, 100), (400, 500)], {"max_span_minutes": 500}, 500),
    "too long a span": ([(0, 100), drive(400, 500, lead_out=1)], {"max_span_minutes": 500}, ["span"]),
    "work has the waits": ([(0, 100), (110, 201)], {"max_work_minutes": 200}, ["work_time"]),
    "but no unpaid rest": ([(0, 100), (130, 230)], {"max_work_minutes": 200, "max_unpaid_minutes": 30}, 200),
    "driving has no waits": ([(0, 100), (110, 210)], {"max_driving_minutes": 200}, 210),
    "too much driving": ([(0, 100), (110, 211)], {"max_driving_minutes": 200}, ["driving_time"]),
    "one long break": ([(0, 200), (230, 430)], BREAKS, 430),
    "a minute short of it": ([(0, 200), (229, 230)], BREAKS, ["driving_break"]),
    "two of twenty": ([(0, 100), (120, 220), (240, 440)], BREAKS, 440),
    "twenty and nineteen": ([(0, 100), (120, 220), (239, 240)], BREAKS, ["driving_break"]),
    "three of fifteen": ([(0, 50), (65, 115), (130, 230), (245, 445)], BREAKS, 445),
    "travel is no break": ([(0, 100), ELSEWHERE], BREAKS, ["driving_break"]),
    "unless it is said to be": ([(0, 100), ELSEWHERE], BREAKS | {"travel_is_break": True}, 250),
    "six hours need no rest": ([(0, 360)], RESTS, 360),
    "more needs thirty": ([(0, 200), (229, 361)], RESTS, ["rest"]),
    "which may be in parts": ([(0, 100), (115, 200), (215, 540)], RESTS, 540),
    "but none under fifteen": ([(0, 100), (114, 200), (216, 400)], RESTS, ["rest"]),
    "over nine hours need more": ([(0, 200), (244, 541)], RESTS, ["rest"]),
    "a main rest is missing": ([(0, 100), (115, 200), (215, 540)], RESTS | {"main_rest_minutes": 30}, ["rest"]),
    "the first rest is in time": ([(0, 300), (330, 400)], RESTS | {"first_rest_within_minutes": 300}, 400),
    "the first rest is late": ([(0, 301), (331, 400)], RESTS | {"first_rest_within_minutes": 300}, ["rest"]),
    "each stretch is short enough": ([(0, 200), (215, 415)], {"max_minutes_without_rest": 200}, 415),
    "the last is not": ([(0, 100), drive(115, 315, lead_out=1)], {"max_minutes_without_rest": 200}, ["rest"]),
    "travel adds to a stretch": ([(0, 100), ELSEWHERE], {"max_minutes_without_rest": 129}, ["rest"]),
    "unpaid rest has a most": ([(0, 200), (280, 480)], UNPAID, 420),
    "rest in the margin is paid": ([(0, 100), (150, 480)], UNPAID, 450),
    "as is a short part outside it": ([(0, 346), (400, 480)], UNPAID, 480),
    "a central rest": ([(0, 200), (300, 480)], CENTRAL, 390),
    "one that is not central": ([(0, 120), (209, 480)], CENTRAL, 420),
    "a split is unpaid": ([(0, 100), (220, 300)], {"split_minutes": 120, "split_premium_minutes": 7}, 187),
    "a shorter gap is paid": ([(0, 100), (219, 300)], {"split_minutes": 120, "split_premium_minutes": 7}, 300),
    "too many splits": ([(0, 10), (200, 210), (400, 410)], {"split_minutes": 120, "max_splits": 1}, ["splits"]),
    "a split is a rest": ([(0, 200), (320, 520)], RESTS | {"split_minutes": 120}, 400),
    "or is not": ([(0, 200), (320, 520)], RESTS | {"split_minutes": 120, "split_is_rest": False}, ["rest"]),
    "guaranteed hours": ([(0, 100)], {"guaranteed_minutes": 480}, 480),
    "overtime": ([(0, 520)], {"overtime_factor": 1.5}, 540),
    "a premium on the span": (
        [(0, 100), (700, 760)],
        {"split_minutes": 60, "span_premium": 0.5, "span_premium_after_minutes": 660},
        210,
    ),
    "a change of bus": ([(0, 100), drive(105, 200, "2")], {"bus_change_premium_minutes": 8}, 208),
    "with no time for it": ([(0, 100), drive(104, 200, "2")], {}, ["connection"]),
    "travel": ([(0, 120), ELSEWHERE], {"travel_premium": 0.5}, 260),
    "with no time to travel": ([(0, 121), ELSEWHERE], {}, ["connection"]),
    "two depots": ([(0, 100), drive(110, 200, "2", depot="other")], {}, ["relief"]),
}


@pytest.mark.parametrize(("pieces", "rules", "expected"), CASES.values(), ids=CASES)
def test_a_duty(pieces, rules, expected):
    assert one_driver(pieces, **rules) == expected


def test_a_driver_leaves_a_bus_only_at_a_relief_point():
    work = work_of([drive(0, 50, destination="B", ends_at_relief=False), drive(60, 100, origin="B")])
    assert replay_duties(work, [[0, 1]]).violations == ()
    assert replay_duties(work, [[0], [1]]).violations == ("Bus 1 loses its driver at B, which is no relief point.",)


@pytest.mark.parametrize("duties", [[[0]], [[0, 1], [1]]])
def test_each_piece_has_one_driver(duties):
    (fault,) = replay_duties(work_of([(0, 50), (60, 100)]), duties).violations
    assert (fault.rule, "bus 1 at 01:00" in fault) == ("coverage", True)


def test_the_shipped_sets_pay_a_day_as_worked_by_hand():
    """From 05:45 to 15:10, with 50 minutes off at 10:00."""
    pieces = [drive(360, 600, lead_in=15), drive(650, 900, lead_out=10)]
    european, american = (vars(replace(labour_preset(name), hourly_pay=60)) for name in ("european", "american"))
    del european["hourly_pay"], american["hourly_pay"]
    assert one_driver(pieces, **european) == 520 + 0.25 * 40  # 45 of its 565 minutes are unpaid
    assert one_driver(pieces, **american) == 565 + 0.5 * 85


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"max_driving_without_break": 240}, "needs driving_breaks"),
        ({"split_minutes": 10}, "at least min_rest_minutes"),
        ({"overtime_factor": 0.5}, "overtime_factor is 0.5"),
        ({"rest_needed": [360, 30]}, "rest_needed holds 360"),
    ],
)
def test_rules_that_make_no_sense_are_refused(rules, words):
    with pytest.raises(InputError, match=words):
        LabourRules(**rules)
