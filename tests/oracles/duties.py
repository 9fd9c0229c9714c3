"""Random small days of drivers' work under random rules, and their optimum by trying every set of duties."""

import math
import random
from functools import cache
from itertools import combinations, pairwise

from drtopt import LabourRules
from drtopt.model.duties import DriverWork, Piece
from drtopt.validator.duties import DriverDay


def random_rules(draw):
    def sometimes(*values, otherwise=None):
        return draw.choice(values) if draw.random() < 0.6 else otherwise

    at_wheel = sometimes(120, 150, 240)
    return LabourRules(
        max_span_minutes=draw.choice([420, 600, 840]),
        max_work_minutes=sometimes(300, 400, 480),
        max_driving_minutes=sometimes(240, 400),
        max_driving_without_break=at_wheel,
        driving_breaks=draw.choice([[(1, 30)], [(1, 30), (2, 20), (3, 15)], [(1, 45), (2, 10)]]),
        travel_is_break=draw.random() < 0.5,
        min_rest_minutes=draw.choice([10, 15, 30]),
        main_rest_minutes=sometimes(20, 30, otherwise=0),
        first_rest_within_minutes=sometimes(120, 240),
        rest_needed=sometimes([(200, 30)], [(200, 30.3)], [(180, 20), (300, 45)], otherwise=()),
        max_minutes_without_rest=sometimes(180, 300),
        max_unpaid_minutes=sometimes(30, 45, 60, 1440, otherwise=0),
        unpaid_margin_minutes=sometimes(60, 100, otherwise=0),
        central_unpaid_minutes=sometimes(30, otherwise=0),
        central_margin_minutes=sometimes(90, 120, otherwise=0),
        split_minutes=sometimes(60, 100, 180),
        max_splits=sometimes(0, 1, 2),
        split_is_rest=draw.random() < 0.5,
        hourly_pay=draw.choice([60, 23.5]),
        guaranteed_minutes=sometimes(120, 300, 390, otherwise=0),
        overtime_after_minutes=draw.choice([200, 360]),
        overtime_factor=sometimes(1.25, 2, otherwise=1),
        span_premium_after_minutes=sometimes(300, otherwise=0),
        span_premium=sometimes(0.5, 0.1, otherwise=0),
        travel_premium=sometimes(0.5, otherwise=0),
        bus_change_premium_minutes=sometimes(5, 15, otherwise=0),
        split_premium_minutes=sometimes(10, 90, otherwise=0),
    )


def random_work(seed, count=9):
    """Up to three buses among three places, of which C is no relief point."""
    draw, pieces = random.Random(seed), []
    buses, depots = draw.randint(1, 3), draw.choice(["D", "D", "DE"])
    signing = {place: draw.choice([0, 10, 25]) for place in "ABC"}
    for bus in range(buses):
        now, here, depot = draw.randrange(300, 480, 5), "A", draw.choice(depots)
        for left in range(count // buses, 0, -1):
            end, there = now + draw.choice([20, 35, 47.5, 60, 75]), draw.choice("AAABBC" if left > 1 else "AB")
            driving = end - now - draw.choice([0, 0, 5])
            pieces.append(
                Piece(f"b{bus}", now, end, here, there, driving, signing[here], signing[there], depot, there != "C")
            )
            now, here = end + draw.choice([0, 5, 10, 15, 20, 30, 30, 45, 70, 190]), there
    minutes = {(a, b): draw.choice([0, 5] if a == b else [10, 25, math.inf]) for a in "ABC" for b in "ABC"}
    return DriverWork(f"random {seed}", tuple(pieces), lambda *pair: minutes[pair], random_rules(draw))


def legal_duties(work):
    """The paid minutes of every legal duty, by the numbers of its pieces in order of time."""
    pieces, found = work.pieces, {}
    in_order = sorted(range(len(pieces)), key=lambda number: pieces[number].times)
    tied = [(number, number + 1) for number, piece in enumerate(pieces) if not piece.ends_at_relief]
    for size in range(1, len(pieces) + 1):
        for duty in combinations(in_order, size):
            if all(pair in pairwise(duty) for pair in tied if {*pair} & {*duty}):
                day = DriverDay(work, duty, "")
                if not day.faults:
                    found[duty] = day.duty.paid_minutes
    return found


def least_pay(work):
    duties = {frozenset(duty): paid for duty, paid in legal_duties(work).items()}

    @cache
    def best(left):
        if not left:
            return 0.0
        ways = (paid + best(left - duty) for duty, paid in duties.items() if min(left) in duty and duty <= left)
        return min(ways, default=math.inf)

    return work.rules.pay(best(frozenset(range(len(work.pieces)))))
