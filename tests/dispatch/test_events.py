"""What has happened, worked by hand on the road where a km takes a minute."""

from dataclasses import replace

import pytest

import drtopt
from drtopt import Dispatcher, Event, InputError, Visit
from tests.dispatch.road import booking, bus, changes, planned, replanned, rides, spells
from tests.solvers.joint.line import point

A, B = booking("A", 10, 20, 100, 105), booking("B", 20, 30, 112, 115)


def desk_of(bookings=(A, B), buses=("F1",), **settings):
    return Dispatcher(planned(list(bookings), [bus(name) for name in buses], **settings))


def times(desk, name):
    ride = desk.expected(name)
    return ride and (ride.vehicle_id, round(ride.pickup, 2), round(ride.dropoff, 2))


def calls(desk):
    return {call.booking.booking_id: call.kind for call in desk.calls}


def test_a_late_pull_out_moves_every_later_stop_and_names_the_promises():
    desk = desk_of()
    assert [times(desk, name) for name in "AB"] == [("F1", 100, 110), ("F1", 112, 122)]
    desk.report(Event(102, "F1", "pulled_out"))  # 12 minutes late
    assert [times(desk, name) for name in "AB"] == [("F1", 112, 122), ("F1", 122, 132)]
    assert calls(desk) == {"A": "broken_promise", "B": "broken_promise"}
    late = {(fault.booking, fault.rule): round(fault.amount) for fault in desk.at_risk}
    assert late == {("A", "promise"): 7, ("A", "time_window"): 7, ("B", "promise"): 5, ("B", "time_window"): 7}
    desk.called("A")
    assert (calls(desk), desk.result.promised["A"]) == ({"B": "broken_promise"}, pytest.approx(112))


def test_slack_absorbs_a_small_delay():
    desk = desk_of()
    desk.report(Event(102, "F1", "picked_up", "A"))
    assert (times(desk, "A"), times(desk, "B"), desk.at_risk) == (("F1", 102, 112), ("F1", 112, 122), [])


def test_another_bus_saves_the_promise_of_a_delayed_one():
    late = booking("B", 20, 30, 130, 133)
    desk = desk_of((A, late), ("F1", "F2"))
    first = desk.expected("B").vehicle_id
    delay = Event(100, first, "delayed", minutes=40)
    desk.report(Event(100, first, "picked_up", "A"), delay, move_riders=False)
    assert times(desk, "B") == (first, 150, 160)
    desk.rescue()
    assert times(desk, "B") == ({"F1": "F2", "F2": "F1"}[first], 130, 140)
    assert (times(desk, "A"), calls(desk)) == ((first, 100, 150), {})


def test_reports_may_come_twice_or_out_of_order_and_can_be_corrected():
    events = [Event(103, "F1", "picked_up", "A"), Event(114, "F1", "dropped_off", "A")]
    one, other = desk_of(), desk_of()
    one.report(*events)
    for event in (*reversed(events), *events):
        other.report(event)
    assert rides(one.result) == rides(other.result) == {"A": ("F1", 103, 114), "B": ("F1", 114, 124)}
    one.report(Event(111, "F1", "dropped_off", "A"))
    assert rides(one.result) == {"A": ("F1", 103, 111), "B": ("F1", 112, 122)}  # though no bus drives that fast


def test_a_mistaken_report_is_taken_back():
    desk, slip = desk_of(), Event(95, "F1", "delayed", minutes=3)
    desk.report(slip)
    assert times(desk, "A") == ("F1", 103, 113)
    desk.take_back(slip)
    assert times(desk, "A") == ("F1", 100, 110)
    with pytest.raises(InputError, match="has not been reported"):
        desk.take_back(slip)


def test_a_position_gives_new_times():
    desk = desk_of()
    desk.report(Event(99, "F1", "at", point=point(5)))
    assert times(desk, "A") == ("F1", 104, 114)


def test_a_rider_is_fetched_from_where_their_bus_broke_down():
    desk = desk_of([booking("A", 10, 50, 100, 105)], ("F1", "F2"))
    broken = desk.expected("A").vehicle_id
    desk.report(Event(110, broken, "broken_down", point=point(20)))
    other, pickup, dropoff = times(desk, "A")
    assert (other != broken, pickup, dropoff) == (True, 130, 160)
    km = {vehicle.vehicle_id: vehicle.distance_km for vehicle in desk.result.schedule.vehicles}
    assert km == {broken: 20, other: 20 + 30 + 50}


def test_a_bus_that_breaks_down_at_no_known_place_stays_where_it_was_expected():
    desk = desk_of([booking("A", 10, 50, 100, 105)], ("F1", "F2"))
    broken = desk.expected("A").vehicle_id
    desk.report(Event(110, broken, "broken_down"))
    other, pickup, dropoff = times(desk, "A")
    assert (pickup, dropoff) == (120, 160)  # this road has only its named points, of which the pickup is the nearest
    desk.report(Event(100, broken, "picked_up", "A"), Event(110, other, "pulled_out"), move_riders=False)
    assert times(desk, "A") == (other, 120, 160)


def test_a_breakdown_at_the_door_that_is_taken_back_leaves_the_rider_on_their_first_bus():
    desk = desk_of([booking("A", 10, 50, 100, 105)], ("F1", "F2"))
    first = desk.expected("A").vehicle_id
    desk.report(slip := Event(101, first, "broken_down"))
    assert times(desk, "A")[0] != first
    desk.take_back(slip)
    assert times(desk, "A") == (first, 100, 140) and not desk.result.schedule.violations


def test_with_no_other_bus_a_stranded_rider_stays_on_the_list_of_calls():
    desk = desk_of([booking("A", 10, 50, 100, 105)])
    desk.report(Event(110, "F1", "broken_down", point=point(20)))
    assert (calls(desk), list(desk.result.unserved)) == ({"A": "dropped"}, ["A"])


def test_a_no_show_frees_the_bus_and_its_return_is_put_to_the_dispatcher():
    out, back = booking("Out", 10, 20, 100, rider_id="R"), booking("Back", 20, 10, 300, rider_id="R")
    desk = desk_of([out, back])
    desk.report(Event(105, "F1", "no_show", "Out"))
    assert (times(desk, "Out"), times(desk, "Back"), calls(desk)) == (
        None,
        ("F1", 300, 310),
        {"Back": "no_show_return"},
    )
    desk.called("Back")
    assert calls(desk) == {}


def test_a_low_battery_reading_brings_a_charge():
    day = [booking("A", 2, 10, 100), booking("B", 10, 20, 200)]
    desk = desk_of(day, ("E1",))
    assert spells(desk.result, "charge") == []
    desk.report(Event(108, "E1", "dropped_off", "A", battery_kwh=15))
    assert (len(spells(desk.result, "charge")), times(desk, "B"), desk.at_risk) == (1, ("E1", 200, 210), [])


def test_a_will_call_waits_until_its_rider_is_ready():
    home = replace(booking("Home", 20, 10, 0), pickup=Visit(point(20)))
    desk = desk_of([A], will_calls=[home])
    assert times(desk, "Home") is None
    desk.report(Event(300, "", "ready", "Home"))
    assert (times(desk, "Home"), calls(desk)) == (("F1", 320, 330), {"Home": "accepted"})


def test_a_replan_takes_events_and_with_no_news_changes_nothing():
    delay = [Event(95, "F1", "delayed", minutes=10)]
    later = replanned(planned([A, B], [bus("F1")]), 96, events=delay)
    assert (rides(later)["A"], changes(later)["A"]) == (("F1", 110, 120), "broken_promise")
    again = replanned(later, 115, events=delay)
    assert (rides(again), again.replan.changes, again.replan.drivers) == (rides(later), (), ())


def test_a_rider_who_asks_for_a_time_that_has_no_place_keeps_the_first():
    first = planned([A, booking("C", 50, 60, 200)], [bus("F1")])
    later = replanned(first, 50, booking("A", 10, 20, 200))
    assert (rides(later), changes(later)) == (rides(first), {"A": "kept"})


def test_a_rider_who_is_marked_aboard_stays_on_a_bus_that_leaves_service():
    first = planned([A], [bus("F1"), bus("F2")])
    own = rides(first)["A"][0]
    buses = [bus(name, in_service=name != own) for name in ("F1", "F2")]
    demand = replace(first.model.demand, vehicles=buses, progress={"A": "aboard"})
    assert rides(drtopt.replan(first, demand, 97))["A"][:2] == (own, 97)


def test_a_table_does_not_undo_the_work_of_the_desk():
    first = planned([A, B], [bus("F1")])
    desk = Dispatcher(first)
    desk.cancel("B")
    desk.accept(desk.offer(booking("C", 5, 6, 300))[0])
    assert rides(drtopt.replan(desk.result, first.model.demand, 50)).keys() == {"A", "C"}


@pytest.mark.parametrize(
    ("event", "words"), [(Event(1, "F9", "pulled_out"), "no bus 'F9'"), (Event(1, "F1", "no_show", "Z"), "no booking")]
)
def test_an_unknown_name_is_refused(event, words):
    with pytest.raises(InputError, match=words):
        desk_of().report(event)
