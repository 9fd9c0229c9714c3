"""Days on which one of a dispatcher's rules changes the answer. ``road`` has the prices."""

from dataclasses import replace

import pytest

from drtopt import InputError, Joint
from drtopt.model.day_plan import DutyStep
from drtopt.model.schedule import Pause
from tests.dispatch.road import (
    FULL,
    SEARCH,
    booking,
    breaks,
    bus,
    plan_of,
    planned,
    rides,
    service,
    spells,
    unserved,
    violations,
)
from tests.solvers.joint.line import place

FAR = booking("A", 10, 20, 480)  # 40 km, from 470 to 510: 70 by E, and 140 by V
CHAIR = booking("A", 0, 10, 480, wheelchairs=1)  # 20 km: 120 for each bus that makes this run
THREE = booking("B", 0, 10, 480, passengers=3)
OUT = booking("A", 0, 20, 480, passengers=FULL)  # at km 20 by 500, and home by 520


def two(bookings, rules=(), **own):
    return service(bookings, [bus("V1", **own), bus("V2", **own)], rules=rules)


def mixed(bookings, rules=(), **own):
    return service(bookings, [bus("E", **own), bus("V")], rules=rules)


# (the day, its cost) just within the rule, the same just beyond it, and the first plan's fault on the second day
RULES = {
    "garage": (
        (service([FAR], [bus("V", 10)], places=[place(10, depot=True)]), 100 + 20),
        (service([FAR], [bus("V", 0)], places=[place(10, depot=True)]), 100 + 40),
        "it is of type fuel at 0, not fuel at 10",
    ),
    "type": (
        (service([FAR], [bus("E")]), 70),
        (service([FAR], [replace(bus("E"), vehicle_type="fuel")]), 140),
        "it is of type fuel at 0, not electric at 0",
    ),
    "only named buses": (
        (mixed([FAR]), 70),
        (service([FAR], [bus("V")]), 140),
        "Bus E: it is none of the service's buses",
    ),
    "seats": (
        (two([booking("A", 0, 10, 480), THREE], seats=4), 120),
        (two([booking("A", 0, 10, 480), THREE], seats=3), 240),
        "4 passengers need a seat at 08:00, and it then has 3",
    ),
    "more seats than usual": (
        (two([booking("A", 0, 10, 480, passengers=FULL), THREE], seats=19), 120),
        (two([booking("A", 0, 10, 480, passengers=FULL), THREE]), 240),
        "19 passengers need a seat at 08:00, and it then has 16",
    ),
    "wheelchair places": (
        (two([CHAIR, replace(CHAIR, booking_id="B")], wheelchairs=2), 120),
        (two([CHAIR, replace(CHAIR, booking_id="B")], wheelchairs=1), 240),
        "2 wheelchairs are aboard at 08:00, and it has places for 1",
    ),
    "fold-away seats": (
        (two([CHAIR, THREE], seats=4, wheelchairs=1, seats_per_wheelchair=1), 120),
        (two([CHAIR, THREE], seats=4, wheelchairs=1, seats_per_wheelchair=2), 240),
        "3 passengers need a seat at 08:00, and it then has 2",
    ),
    "companions": (  # a wheelchair takes no seat, and its companion does
        (two([CHAIR, THREE], seats=3, wheelchairs=1), 120),
        (two([replace(CHAIR, passengers=2, companions=1), THREE], seats=3, wheelchairs=1), 240),
        "4 passengers need a seat at 08:00, and it then has 3",
    ),
    "boarding time": (  # 480 + boarding + 10 km <= 495
        (two([booking("A", 0, 10, 480, boarding=5), booking("B", 10, 0, 495)]), 120),
        (two([booking("A", 0, 10, 480, boarding=6), booking("B", 10, 0, 495)]), 240),
        "the earliest is 08:16",
    ),
    "types allowed": (
        (mixed([replace(FAR, vehicle_types=("fuel", "electric"))]), 70),
        (mixed([replace(FAR, vehicle_types=("fuel",))]), 140),
        "type electric is not allowed for A, which needs fuel",
    ),
    "shift start": (
        (mixed([FAR], shift_start=470), 70),
        (mixed([FAR], shift_start=471), 140),
        "it leaves at 07:50, before its shift starts at 07:51",
    ),
    "shift end": (
        (mixed([FAR], shift_end=510), 70),
        (mixed([FAR], shift_end=509), 140),
        "it is back at 08:30, after its shift ends at 08:29",
    ),
    "charge at the start": (  # the shift leaves no time to charge
        (mixed([FAR], shift_start=470, battery_kwh_at_start=40), 70),
        (mixed([FAR], shift_start=470, battery_kwh_at_start=39), 140),
        "the battery falls to -1.00 kWh",
    ),
    "charge before the first trip": (  # 30 kWh from 440 to 470
        (mixed([FAR], shift_start=440, battery_kwh_at_start=10), 70),
        (mixed([FAR], shift_start=440, battery_kwh_at_start=9), 140),
        "the battery falls to -1.00 kWh",
    ),
    "out of service": (
        (mixed([FAR]), 70),
        (mixed([FAR], in_service=False), 140),
        "it is out of service, and picks up A",
    ),
    "a break takes a second bus": (  # one bus works from 480 to 549, and stands for 29 minutes
        (two([OUT, booking("B", 20, 0, 529)], breaks(30, 69)), 140),
        (two([OUT, booking("B", 20, 0, 529)], breaks(30, 68)), 280),
        "its driver works 69.0 min without a break, from 08:00 to 09:09",
    ),
    "a break is too short": (
        (two([OUT, booking("B", 20, 0, 530)], breaks(30, 60)), 140),
        (two([OUT, booking("B", 20, 0, 530)], breaks(31, 60)), 280),
        "its break at 08:20 lasts 30.0 min; break_minutes is 31",
    ),
    "the charge is the break": (  # E is home at 520 with 10 kWh, and leaves at 550 with 40
        (mixed([OUT, booking("B", 0, 20, 550)], breaks(30, 60)), 50 + 40),
        (mixed([OUT, booking("B", 0, 20, 550)], breaks(31, 60)), 70 + 140),
        "its driver works 110.0 min without a break",
    ),
}


@pytest.mark.parametrize(("within", "beyond", "fault"), RULES.values(), ids=RULES)
def test_a_rule_changes_the_answer_and_the_validator_catches_its_breach(within, beyond, fault):
    first, second = (day.solve(SEARCH) for day, _ in (within, beyond))
    assert not unserved(first) and not unserved(second)
    assert (first.total_cost, second.total_cost) == pytest.approx((within[1], beyond[1]))
    assert not violations(plan_of(first), within[0])
    assert fault in violations(plan_of(first), beyond[0])


def test_a_bus_charges_before_its_first_trip():
    result = planned([FAR], [bus("E", shift_start=440, battery_kwh_at_start=10)])
    assert spells(result, "charge") == [(440, 470)]
    assert result.schedule.vehicles[0].battery_left_kwh == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(("after", "rests"), [(70, []), (69, [(500, 530)])])
def test_a_break_is_taken_only_when_it_is_needed(after, rests):
    result = planned([OUT, booking("B", 20, 0, 530)], [bus("V")], rules=breaks(30, after))  # from 480 to 550
    assert spells(result, "break") == rests


def test_a_break_is_not_taken_with_a_rider_aboard():
    """Beside A, the bus would stand at km 10 from 490 to 530."""
    bookings = [booking("A", 0, 20, 480, priority=1), booking("B", 10, 20, 530)]
    late = replace(bookings[0], dropoff=bookings[0].dropoff._replace(earliest=525))
    assert not unserved(planned([late, bookings[1]], [bus("V")], rules=breaks(30, 60)))  # B is off at 540, at the limit
    assert list(unserved(planned([late, bookings[1]], [bus("V")], rules=breaks(30, 59)))) == ["B"]


def test_the_validator_catches_a_break_that_is_missing_or_late():
    day = service([OUT, booking("B", 20, 0, 600)], [bus("V")], rules=breaks(30, 60))
    plan = plan_of(day.solve(SEARCH))
    [duty] = plan.duties

    def with_break(start, end):
        moved = [
            DutyStep(replace(e.item, start=start, end=end)) if isinstance(e.item, Pause) else e for e in duty.steps
        ]
        return violations(replace(plan, duties=[duty._replace(steps=moved)]), day)

    assert not with_break(540, 570)
    assert "works 61.0 min without a break, from 08:00 to 09:01" in with_break(541, 571)
    assert "works 61.0 min without a break, from 09:19 to 10:20" in with_break(529, 559)
    assert "late for the break" in with_break(499, 570)
    assert "late for trip" in with_break(540, 601)
    without = duty._replace(steps=[step for step in duty.steps if not isinstance(step.item, Pause)])
    assert "works 140.0 min without a break" in violations(replace(plan, duties=[without]), day)


@pytest.mark.parametrize(
    ("priorities", "served", "cost"),
    [((0, 0, 0), "BC", 110), ((1, 0, 0), "A", 160), ((0, -1, -1), "A", 160), ((1, 1, 0), "BC", 110)],
)
def test_one_booking_of_higher_priority_beats_two(priorities, served, cost):
    bookings = [booking("A", 0, 30, 480, passengers=FULL), booking("B", 0, 5, 480), booking("C", 5, 0, 490)]
    result = planned([replace(each, priority=n) for each, n in zip(bookings, priorities, strict=True)], [bus("V")])
    assert (set(rides(result)), result.total_cost) == (set(served), pytest.approx(cost))


NEAR = booking("N", 0, 10, 400, vehicle_types=("fuel",))  # keeps one bus out, for 120; FAR adds 20 to it
SECOND_BUS = [booking("A", 0, 10, 400, passengers=FULL), booking("B", 10, 0, 410)]  # B can also follow N, for nothing
TAXIS = {
    "dearer than the bus": ([NEAR, FAR], {"taxi_per_booking": 21}, "", 140),
    "a dear booking": ([NEAR, FAR], {"taxi_per_booking": 19}, "A", 120 + 19),
    "by the km": ([NEAR, FAR], {"taxi_per_booking": 9, "taxi_per_km": 1}, "A", 120 + 9 + 10),
    "its own low price": ([NEAR, replace(FAR, taxi_price=5)], {}, "A", 125),
    "its own high price": ([NEAR, replace(FAR, taxi_price=21)], {"taxi_per_booking": 1}, "", 140),
    "a bus is kept": ([NEAR, *SECOND_BUS], {"taxi_per_booking": 121}, "", 240),
    "a whole bus": ([NEAR, *SECOND_BUS], {"taxi_per_booking": 119}, "A", 120 + 119),
    "two are worth a bus": (SECOND_BUS, {"taxi_per_booking": 61}, "", 120),
    "everything": (SECOND_BUS, {"taxi_per_booking": 59}, "AB", 118),
    "not a wheelchair": ([CHAIR], {"taxi_per_booking": 1}, "", 120),
    "a wheelchair that may": ([replace(CHAIR, vehicle_types=("fuel", "taxi"))], {"taxi_per_booking": 1}, "A", 1),
    "only a taxi": ([NEAR, replace(FAR, vehicle_types=("taxi",))], {"taxi_per_booking": 500}, "A", 620),
    "no bus can": ([NEAR, replace(FAR, passengers=17)], {"taxi_per_booking": 500}, "A", 620),
}


@pytest.mark.parametrize(("bookings", "costs", "sent", "cost"), TAXIS.values(), ids=TAXIS)
def test_taxis(bookings, costs, sent, cost):
    result = planned(bookings, [bus("V1", wheelchairs=1), bus("V2")], costs=costs)
    assert (set(result.by_taxi), result.total_cost) == (set(sent), pytest.approx(cost))
    assert not unserved(result)


@pytest.mark.parametrize(
    ("sent", "costs"),
    [(FAR, {}), (CHAIR, {"taxi_per_booking": 1}), (replace(FAR, vehicle_types=("fuel",)), {"taxi_per_booking": 1})],
)
def test_the_validator_catches_a_taxi_that_is_not_allowed(sent, costs):
    plan = plan_of(planned([NEAR, FAR], [bus("V")], costs={"taxi_per_booking": 1}))
    assert "A goes by taxi, and has no taxi price" in violations(plan, service([NEAR, sent], [bus("V")], costs=costs))


def test_the_validator_catches_a_bus_that_is_used_twice():
    day = two([OUT, booking("B", 0, 20, 480)])
    plan = plan_of(day.solve(SEARCH))
    assert "V1" in violations(replace(plan, duties=[duty._replace(vehicle_id="V1") for duty in plan.duties]), day)


@pytest.mark.parametrize("solver", ["memetic", "nga", "ga", "milp", "nsga2"])
@pytest.mark.parametrize(
    ("day", "setting"),
    [
        (service([FAR], [bus("V")]), "vehicles"),
        (service([FAR], [], rules=breaks(30, 270)), "break_minutes"),
        (service([CHAIR], [], fuel={"wheelchairs": 1}), "wheelchair"),
        (service([FAR], [], costs={"taxi_per_km": 2}), "taxi"),
        (service([replace(FAR, vehicle_types=("fuel",))], []), "vehicle.types"),
    ],
)
def test_other_solvers_refuse_what_they_cannot_honour(solver, day, setting):
    with pytest.raises(InputError, match=f"{setting}.*solver=joint"):
        day.solve(solver)


def test_a_break_goes_between_two_rides_that_would_be_cheaper_shared():
    # Sharing would keep A aboard from 08:00 until after 10:00, where no break can be. Apart they cost 100 + 60 km.
    day = service([booking("A", 10, 20, 480), booking("B", 5, 15, 600)], [bus("V"), bus("W")], rules=breaks(30, 60))
    assert day.solve(Joint(threads=1)).total_cost == pytest.approx(160, abs=0.01)


def test_a_booking_that_is_too_long_from_the_garage_is_served_after_a_break():
    # B alone is 30 + 30 minutes of work. After A and a break at km 20 it is 10 + 30.
    booked = [booking("A", 0, 20, 480, longest=20), booking("B", 30, 0, 540, longest=30)]
    assert rides(planned(booked, [bus("V")], rules=breaks(30, 45))).keys() == {"A", "B"}
