"""A rider's legs, a booking's own bus and a standing order's habits, worked by hand."""

from dataclasses import replace

import pytest

from drtopt import Dispatcher, Event, Joint
from tests.dispatch.road import booking, bus, plan_of, planned, rides, service, violations

OUT, BACK = booking("Out", 10, 30, 100), booking("Back", 30, 10, 400)
OTHER = booking("Other", 1, 2, 50)


def of_one_rider(*bookings):
    return [replace(one, rider_id="R") for one in bookings]


def test_nobody_is_taken_out_who_cannot_be_brought_home():
    buses = [bus("F1", shift_end=300)]
    assert list(planned([OUT, BACK, OTHER], buses).unserved) == ["Back"]
    result = planned([*of_one_rider(OUT, BACK), OTHER], buses)
    assert (list(rides(result)), "with its rider's Back" in result.unserved["Out"]) == (["Other"], True)


def test_nobody_is_sent_out_by_taxi_who_cannot_be_brought_home():
    rivals = [replace(booking(name, 55, 56, 400), priority=1) for name in "XY"]
    out = replace(OUT, taxi_price=1)
    assert list(planned([out, BACK, *rivals], [bus("F1")]).unserved) == ["Back"]
    assert planned([*of_one_rider(out, BACK), *rivals], [bus("F1")]).unserved.keys() == {"Out", "Back"}


def test_a_tour_gives_way_whole_and_others_take_its_room():
    rivals = [booking("X", 55, 56, 400), booking("Y", 55, 57, 400), booking("Z", 55, 56, 100)]
    assert rides(planned([*of_one_rider(OUT, BACK), *rivals], [bus("F1")])).keys() == {"X", "Y", "Z"}


def test_nobody_is_brought_home_who_was_refused_the_way_out():
    rivals = [booking("X", 55, 56, 400), booking("Y", 55, 57, 400), booking("Z", 55, 56, 100)]
    desk = Dispatcher(planned([*of_one_rider(OUT, BACK), *rivals], [bus("F1")]))
    desk.advance(200)
    desk.cancel("X")
    desk.cancel("Y")
    desk.improve(Joint(steps=50, threads=1))
    assert desk.result.unserved.keys() == {"Out", "Back"}


def test_a_tour_of_two_legs_comes_before_one_booking():
    assert rides(planned([*of_one_rider(OUT, BACK), booking("X", 1, 2, 400)], [bus("F1")])).keys() == {"Out", "Back"}


def test_legs_are_in_order_on_whichever_buses():
    legs, buses = [booking("Out", 10, 30, 100, 200), booking("Back", 30, 10, 101, 125)], [bus("F1"), bus("F2")]
    tied = [replace(leg, vehicle_id=own.vehicle_id) for leg, own in zip(legs, buses, strict=True)]
    apart = planned(tied, buses)
    assert rides(apart) == {"Out": ("F1", 100, 120), "Back": ("F2", 101, 121)}
    together = rides(planned(of_one_rider(*tied), buses))
    assert together["Out"][2] <= together["Back"][1] <= 125
    assert "its rider is on Out until 02:00" in violations(plan_of(apart), service(of_one_rider(*tied), buses))


def test_the_validator_finds_half_a_tour():
    buses = [bus("F1", shift_end=300)]
    half = plan_of(planned([OUT, BACK], buses))
    assert "Out is served without its rider's Back" in violations(half, service(of_one_rider(OUT, BACK), buses))


def test_a_rider_whose_way_home_has_lost_its_bus_is_called_and_not_taken_out():
    desk = Dispatcher(planned(of_one_rider(OUT, BACK), [bus("F1", shift_end=300), bus("F2", shift_start=300)]))
    desk.report(Event(20, "F2", "broken_down"))
    assert {call.booking.booking_id: call.kind for call in desk.calls} == {"Out": "dropped", "Back": "dropped"}


def test_no_return_is_offered_before_the_way_out_has_ended():
    desk = Dispatcher(planned(of_one_rider(OUT), [bus("F1"), bus("F2")]))
    [early] = of_one_rider(booking("Back", 30, 10, 110))
    assert all(offer.pickup >= 120 or offer.dropoff <= 100 for offer in desk.offer(early))


def test_a_tied_booking_takes_its_own_bus_whatever_that_costs():
    buses = [bus("F1"), bus("E1")]
    assert [rides(planned([replace(OTHER, vehicle_id=name)], buses))["Other"][0] for name in ("", "F1")] == ["E1", "F1"]


def test_a_standing_order_keeps_its_time_and_its_bus():
    order, buses = booking("S", 10, 20, 100, 130), [bus("F1"), bus("F2")]
    for name in ("F1", "F2"):
        result = planned([replace(order, usual_pickup=120, usual_vehicle=name)], buses)
        assert (rides(result)["S"], result.promised["S"]) == ((name, 120, 130), pytest.approx(120))


def test_but_never_loses_its_ride_for_them():
    result = planned([booking("S", 10, 20, 100, 130, usual_pickup=120), OTHER], [bus("F1", shift_end=135)])
    assert (rides(result)["S"], "usual time" in result.notes[-1]) == (("F1", 100, 110), True)
