"""Replans that can be followed by hand. ``road`` has the prices."""

from dataclasses import replace

import pytest

from drtopt.validator.replan import past_faults
from tests.dispatch.road import FULL, booking, breaks, bus, changes, planned, replanned, rides, spells, unserved

FAR = booking("A", 10, 20, 480, longest=20)  # the bus leaves at 470, is at km 20 by 490, and home by 510
OUT = booking("A", 0, 20, 480, passengers=FULL)  # at km 20 by 500, and home by 520


def test_the_past_stays_though_a_cheaper_bus_has_come():
    """V costs 1,000 a day, which is saved only if it has not left."""
    first = planned([FAR, booking("B", 0, 25, 600)], [bus("V"), bus("E", in_service=False)], fuel={"daily_cost": 1000})
    early, late = (replanned(first, now, buses=[bus("V"), bus("E")]) for now in (470, 471))
    assert (changes(early), early.total_cost) == ({"A": "other_bus", "B": "other_bus"}, pytest.approx(50 + 90 / 2))
    assert (rides(late), late.total_cost) == (rides(first), pytest.approx(1000 + 90))


@pytest.mark.parametrize("now", [0, 470, 475, 480, 485, 490, 495, 510, 525, 590, 600, 605, 615, 900])
def test_nothing_changed_gives_no_changes(now):
    bookings = [FAR, booking("B", 5, 15, 600)]
    first = planned(bookings, [bus("V1"), bus("V2")], rules=breaks(30, 60))
    assert spells(first, "break") == [(490, 585)]
    result = replanned(first, now)
    assert (result.replan.changes, result.replan.drivers) == ((), ())
    assert (rides(result), result.total_cost) == (rides(first), pytest.approx(first.total_cost))


@pytest.mark.parametrize(("now", "cost"), [(470, 0), (471, 100 + 20), (479, 100 + 20)])
def test_an_empty_bus_finishes_its_drive_to_a_cancelled_pickup(now, cost):
    result = replanned(planned([FAR], [bus("V")]), now, cancelled=["A"])
    assert (rides(result), changes(result), result.replan.drivers) == ({}, {"A": "cancelled"}, ("V",))
    assert result.total_cost == pytest.approx(cost)


@pytest.mark.parametrize(("minute", "kind"), [(487, "refused"), (488, "accepted")])
def test_it_turns_only_at_the_end_of_that_drive(minute, kind):
    """At 472 it passes km 2. It is at km 10 by 480, and back at km 2 by 488."""
    result = replanned(planned([FAR], [bus("V")]), 472, booking("N", 2, 0, minute), cancelled=["A"])
    assert changes(result) == {"A": "cancelled", "N": kind}


@pytest.mark.parametrize(("now", "alights", "km"), [(480, 485, 10), (481, 505, 30)])
def test_a_bus_with_riders_finishes_its_drive_to_a_cancelled_pickup(now, alights, km):
    """R may not alight before B has boarded at km 15, or B would be late."""
    rider = booking("R", 0, 5, 480)
    rider = replace(rider, dropoff=rider.dropoff._replace(service_minutes=1))
    first = planned([rider, booking("B", 15, 0, 495)], [bus("V")])
    assert rides(first)["R"] == ("V", 480, 505)
    result = replanned(first, now, cancelled=["B"])
    assert (rides(result), result.total_cost) == ({"R": ("V", 480, alights)}, pytest.approx(100 + km))


def test_riders_aboard_stay_aboard_and_keep_their_seats():
    first = planned([OUT], [bus("V")])
    result = replanned(first, 481, booking("N", 10, 20, 490, priority=9))
    assert (rides(result), changes(result)) == ({"A": ("V", 480, 500)}, {"N": "refused"})


@pytest.mark.parametrize(("longest", "kind"), [(30, "accepted"), (29, "refused")])
def test_a_rider_aboard_keeps_the_limit_on_the_ride(longest, kind):
    """The bus is bound for B at km 10. Going back to km 5 for N then adds 10 minutes to A's 20."""
    first = planned([booking("A", 0, 20, 480, longest=longest), booking("B", 10, 20, 490)], [bus("V")])
    assert changes(replanned(first, 485, booking("N", 5, 20, 495))) == {"N": kind}


def test_a_newcomer_of_high_priority_does_not_displace_an_accepted_rider():
    newcomer = booking("N", 0, 5, 480, priority=9)
    assert list(rides(planned([OUT, newcomer], [bus("V")]))) == ["N"]
    result = replanned(planned([OUT], [bus("V")]), 400, newcomer)
    assert (rides(result), changes(result)) == ({"A": ("V", 480, 500)}, {"N": "refused"})
    assert result.nearest["N"].pickup == 470  # 10 km there and back


def test_among_newcomers_priority_counts():
    newcomers = booking("L", 0, 5, 600, passengers=FULL), booking("H", 0, 30, 600, priority=1)
    assert changes(replanned(planned([OUT], [bus("V")]), 490, *newcomers)) == {"L": "refused", "H": "accepted"}


def test_an_unserved_booking_takes_the_place_of_a_cancelled_one():
    first = planned([replace(OUT, priority=1), booking("B", 0, 5, 480)], [bus("V")])
    assert changes(replanned(first, 400)) == {}
    assert changes(replanned(first, 410, cancelled=["A"])) == {"A": "cancelled", "B": "accepted"}


def test_a_promise_does_not_creep():
    """Each newcomer fills the bus for 2 minutes from the depot, and would put A off by 2 more."""
    result = planned([booking("A", 0, 20, 480, 540, passengers=FULL)], [bus("V", shift_start=480)])
    promised = result.promised["A"]
    steps = []
    for number in range(4):
        result = replanned(result, 400 + number, booking(f"N{number}", 0, 1, promised + 2 * number, passengers=FULL))
        steps.append((changes(result)[f"N{number}"], rides(result)["A"][1] - promised, result.promised["A"] - promised))
    assert steps == [("accepted", 2, 0), ("accepted", 4, 0), ("refused", 4, 0), ("refused", 4, 0)]


@pytest.mark.parametrize(("minutes", "kind"), [(6, "accepted"), (5, "refused"), (0, "refused")])
def test_promise_minutes(minutes, kind):
    first = planned([booking("A", 0, 20, 480, 540, passengers=FULL)], [bus("V", shift_start=480)])
    result = replanned(first, 400, booking("N", 0, 3, first.promised["A"]), promise_minutes=minutes)
    assert changes(result) == {"N": kind}


@pytest.mark.parametrize(("now", "km"), [(475, 20), (481, 20), (483, 40), (600, 40)])
def test_a_no_show(now, km):
    """By the plan the bus leaves km 10 at 482. If the news comes later, it has driven on to km 20."""
    result = replanned(planned([booking("A", 10, 20, 480, boarding=2)], [bus("V")]), now, no_shows=["A"])
    assert (rides(result), changes(result), unserved(result)) == ({}, {"A": "no_show"}, {})
    assert result.total_cost == pytest.approx(100 + km)


def test_a_no_show_frees_its_seats():
    first = planned([booking("A", 0, 20, 480, passengers=FULL, boarding=2)], [bus("V")])
    newcomer = booking("N", 5, 0, 490)
    assert changes(replanned(first, 481, newcomer)) == {"N": "refused"}
    assert changes(replanned(first, 481, newcomer, no_shows=["A"])) == {"A": "no_show", "N": "accepted"}


def test_a_booking_that_is_cancelled_after_its_pickup_stays_with_a_note():
    result = replanned(planned([FAR], [bus("V")]), 485, cancelled=["A"])
    assert (rides(result), changes(result)) == ({"A": ("V", 480, 490)}, {})
    assert any("mark them no_show" in note for note in result.notes)


def test_a_booking_whose_time_has_passed_is_refused():
    result = replanned(planned([FAR], [bus("V")]), 600, booking("N", 0, 5, 599))
    assert unserved(result) == {"N": "its latest pickup, at 09:59, has passed"}
    assert result.nearest["N"].pickup == 604


@pytest.mark.parametrize(
    ("spare_from", "kind", "ride", "promise"),
    [
        (0, "other_bus", ("V", 600, 610), 600),
        (605, "other_bus", ("V", 605, 615), 600),
        (606, "broken_promise", ("V", 606, 616), 606),
        (680, "broken_promise", ("V", 680, 690), 680),
        (681, "dropped", None, None),
    ],
)
def test_a_bus_goes_out_of_service(spare_from, kind, ride, promise):
    """E sets A down and goes home. B was promised 600, and is sought a bus until an hour past 620."""
    first = planned([FAR, booking("B", 0, 10, 600, 620)], [bus("E", shift_end=620), bus("V", shift_start=spare_from)])
    assert rides(first) == {"A": ("E", 480, 490), "B": ("E", 600, 610)}
    result = replanned(first, 485, buses=[bus("E", in_service=False), bus("V", shift_start=spare_from)])
    assert (rides(result)["A"], rides(result).get("B"), result.promised.get("B")) == (("E", 480, 490), ride, promise)
    [change] = result.replan.changes
    assert (change.kind, change.promised, change.needs_call) == (kind, 600, kind != "other_bus")
    assert set(result.replan.drivers) == ({"E", "V"} if ride else {"E"})


def test_a_rider_who_lost_a_bus_comes_before_a_newcomer():
    first = planned([OUT], [bus("E"), bus("V")])
    result = replanned(first, 400, booking("N", 0, 5, 480, priority=9), buses=[bus("V")])
    assert changes(result) == {"A": "other_bus", "N": "refused"}
    assert any("no longer in the table" in note for note in result.notes)


def test_a_rider_who_lost_a_bus_goes_by_taxi():
    first = planned([FAR], [bus("V")], costs={"taxi_per_booking": 200})
    result = replanned(first, 400, buses=[bus("V", in_service=False)])
    assert (changes(result), result.total_cost) == ({"A": "taxi"}, 200)


def test_an_accepted_rider_is_not_sent_by_taxi_to_save_money():
    """The two are worth a bus, at 120. Alone, B would go by taxi for 70."""
    first = planned([booking("A", 0, 10, 480), booking("B", 10, 0, 490)], [bus("V")], costs={"taxi_per_booking": 70})
    assert rides(replanned(first, 400, cancelled=["A"])) == {"B": ("V", 490, 500)}


@pytest.mark.parametrize("now", [495, 510, 550])
def test_a_bus_that_has_pulled_in_goes_out_again(now):
    result = replanned(planned([FAR], [bus("V1"), bus("V2", shift_start=550)]), now, booking("N", 5, 10, 600))
    assert (rides(result)["N"], result.total_cost) == (("V1", 600, 605), pytest.approx(100 + 40 + 20))
    assert (spells(result, "pull_in"), len(spells(result, "pull_out"))) == ([(490, 510), (605, 615)], 2)


@pytest.mark.parametrize(("minute", "kind"), [(540, "accepted"), (539, "refused")])
def test_a_driver_who_has_pulled_in_needs_a_break_before_more_work(minute, kind):
    """40 minutes of work end at 510, and N takes 40 more."""
    first = planned([FAR], [bus("V")], rules=breaks(30, 60))
    assert changes(replanned(first, 515, booking("N", 0, 20, minute))) == {"N": kind}


@pytest.mark.parametrize(("minute", "kind"), [(530, "accepted"), (529, "refused")])
def test_a_break_in_progress_is_finished(minute, kind):
    first = planned([OUT, booking("B", 20, 0, 560)], [bus("V")], rules=breaks(30, 60))
    result = replanned(first, 510, booking("N", 20, 19, minute))
    assert changes(result) == {"N": kind}
    assert spells(result, "break")[0] == (500, 530 if kind == "accepted" else 560)


def test_a_charge_in_progress_goes_on_for_a_newcomer():
    """E charges 30 kWh for B from 520 to 550. M needs them all, and so leaves no time for N."""
    first = planned([OUT, booking("B", 0, 20, 550)], [bus("E")])
    result = replanned(first, 530, booking("N", 0, 1, 549), booking("M", 0, 20, 550), cancelled=["B"])
    assert changes(result) == {"B": "cancelled", "N": "refused", "M": "accepted"}
    assert spells(result, "charge") == [(520, 530), (530, 550)]


@pytest.mark.parametrize(("km", "kind"), [(25, "accepted"), (26, "refused")])
def test_a_replan_knows_the_battery(km, kind):
    """At km 20, E has 30 of its 50 kWh: enough to go on to km 25 and home."""
    assert changes(replanned(planned([OUT], [bus("E")]), 490, booking("N", 20, km, 500))) == {"N": kind}


@pytest.mark.parametrize(("now", "cost"), [(400, 0), (475, 120)])
def test_everything_is_cancelled_and_the_day_goes_on(now, cost):
    empty = replanned(planned([FAR, booking("B", 0, 5, 600)], [bus("V")]), now, cancelled=["A", "B"])
    assert (rides(empty), empty.total_cost) == ({}, pytest.approx(cost))
    assert changes(empty) == {"A": "cancelled", "B": "cancelled"}
    result = replanned(empty, 500, booking("N", 0, 5, 700))
    assert (changes(result), result.total_cost) == ({"N": "accepted"}, pytest.approx(max(cost, 100) + 10))


def test_a_rider_who_asks_for_another_time_is_told_it():
    result = replanned(planned([FAR, booking("B", 0, 5, 700)], [bus("V")]), 400, booking("A", 10, 20, 600))
    assert (changes(result), result.promised) == ({"A": "accepted"}, {"A": 600, "B": 700})


def faults(earlier, later, now):
    before, after = ([(one.model, vehicle) for vehicle in one.schedule.vehicles] for one in (earlier, later))
    return " ".join(past_faults(before, after, now))


@pytest.mark.parametrize(
    ("other", "name", "differs_from"),
    [
        (booking("A", 10, 20, 481), "V", 470),
        (booking("A", 11, 20, 481), "V", 470),
        (booking("X", 10, 20, 480), "V", 480),
        (booking("A", 10, 21, 480), "V", 480),
        (FAR, "V2", 470),
    ],
)
def test_the_validator_catches_an_altered_past(other, name, differs_from):
    first, second = planned([FAR], [bus("V")]), planned([other], [bus(name)])
    assert not faults(first, second, differs_from)
    assert "Bus V: its past has changed" in faults(first, second, differs_from + 0.5)


def test_a_bus_with_many_breaks_can_lose_all_its_later_bookings():
    booked = [booking(f"B{n}", 0, 20, 400 + 75 * n, longest=20) for n in range(12)]
    first = planned(booked, [bus("V")], rules=breaks(30, 45))
    # Driving back and one ride take 40 minutes, so a break follows every ride, the last too.
    assert sum(activity.kind == "break" for activity in first.schedule.vehicles[0].activities) == 12
    later = replanned(first, 410, cancelled=[each.booking_id for each in booked[1:]])
    assert [activity.kind for activity in later.schedule.vehicles[0].activities] == ["trip", "pull_in"]
