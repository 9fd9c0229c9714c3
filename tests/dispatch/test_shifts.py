"""Several shifts, a fixed break and another depot at the end, worked by hand."""

from dataclasses import replace

import pytest

from drtopt import Dispatcher, Event, InputError, Shift
from tests.dispatch.road import booking, breaks, bus, plan_of, planned, rides, service, spells, violations
from tests.solvers.joint.line import place

SPLIT = [Shift(0, 200, driver="First"), Shift(400, 600, driver="Second")]
LUNCH = [Shift(0, 600, break_start=200, break_end=245)]
MORNING, EVENING = booking("A", 10, 20, 100), booking("C", 20, 10, 500)


def test_two_shifts_cost_one_bus_and_a_return_to_the_depot():
    result = planned([MORNING, booking("B", 10, 20, 300), EVENING], [bus("F1", shifts=SPLIT)])
    assert rides(result) == {"A": ("F1", 100, 110), "C": ("F1", 500, 510)}
    assert "no shift from 03:20 to 06:40" in result.unserved["B"]
    assert (result.total_cost, spells(result, "parked")) == (100 + 40 + 40, [(130, 480)])


def test_a_shift_must_end_at_the_depot():
    fits, too_late = booking("A", 10, 20, 170), booking("A", 10, 20, 171)
    assert [list(planned([one, EVENING], [bus("F1", shifts=SPLIT)]).unserved) for one in (fits, too_late)] == [
        [],
        ["A"],
    ]


def test_the_hours_between_shifts_are_not_paid():
    result = planned([MORNING, EVENING], [bus("F1", shifts=SPLIT)], fuel={"hourly_cost": 60})
    assert result.total_cost == pytest.approx(100 + 80 + 80)


def test_a_battery_charges_between_shifts():
    result = planned([MORNING, EVENING], [bus("E1", shifts=SPLIT)])
    [(start, end)] = spells(result, "charge")
    assert (result.unserved, start >= 130, end <= 480) == ({}, True, True)


def test_the_time_between_shifts_is_the_drivers_rest():
    result = planned([MORNING, EVENING], [bus("F1", shifts=SPLIT)], rules=breaks(30, 60))
    assert (result.unserved, spells(result, "break")) == ({}, [])


def test_a_fixed_break_holds_the_bus_where_it_is():
    day = [booking("A", 10, 20, 180), booking("B", 30, 40, 240, 270)]
    assert rides(planned(day, [bus("F1")]))["B"] == ("F1", 240, 250)
    result = planned(day, [bus("F1", shifts=LUNCH)])
    assert (rides(result)["B"], spells(result, "break")) == (("F1", 255, 265), [(200, 245)])


def test_nobody_rides_through_a_fixed_break():
    result = planned([MORNING, booking("B", 10, 20, 195)], [bus("F1", shifts=LUNCH)])
    assert "a break from 03:20 to 04:05" in result.unserved["B"]


def test_a_fixed_break_counts_as_the_rest_that_the_rules_ask():
    day = [booking("A", 10, 20, 180), booking("B", 20, 30, 246)]
    result = planned(day, [bus("F1", shifts=LUNCH)], rules=breaks(30, 60))
    assert (result.unserved, len(spells(result, "break"))) == ({}, 1)


def test_a_late_bus_still_gets_its_whole_break():
    desk = Dispatcher(planned([booking("A", 10, 20, 185), booking("B", 20, 30, 246, 300)], [bus("F1", shifts=LUNCH)]))
    desk.report(Event(200, "F1", "picked_up", "A"))
    assert (spells(desk.result, "break"), desk.expected("B").pickup) == ([(210, 255)], pytest.approx(255))
    assert [round(fault.amount) for fault in desk.at_risk if fault.rule == "break"] == [10]


def test_a_bus_ends_at_its_other_depot():
    day, depots = [booking("A", 10, 40, 100)], {"places": [place(50, depot=True, charger=True)]}
    result = planned(day, [bus("F1", end_depot="50", shift_end=140)], **depots)
    assert (result.total_cost, result.schedule.vehicles[0].activities[-1].destination) == (100 + 50, "50")


def test_an_electric_bus_spends_the_night_at_its_other_depot():
    depots = {"places": [place(50, depot=True, charger=True, plugs=1)]}
    [vehicle] = planned([booking("A", 10, 40, 100)], [bus("E1", end_depot="50")], **depots).schedule.vehicles
    assert [(charge.place, round(charge.kwh)) for charge in vehicle.block.overnight] == [("50", 50)]


@pytest.mark.parametrize(("shifts", "words"), [(SPLIT, "after a shift ends"), (LUNCH, "first free for its break")])
def test_the_validator_finds_work_in_an_off_period(shifts, words):
    day = [booking("A", 10, 20, 195)]
    assert words in violations(plan_of(planned(day, [bus("F1")])), service(day, [bus("F1", shifts=shifts)]))


def test_shifts_may_not_overlap_and_a_break_lies_within_one():
    with pytest.raises(InputError, match="overlap"):
        bus("F1", shifts=[SPLIT[0], replace(SPLIT[1], start=199)])
    with pytest.raises(InputError, match="does not lie within"):
        replace(LUNCH[0], end=240)
