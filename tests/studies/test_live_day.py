"""Live days along one street, where a bus needs about 13 minutes from one end to the other."""

import threading
from dataclasses import replace

import pytest

from drtopt import NO_TRAFFIC, Booking, Bus, Costs, Demand, Joint, Place, Point, Visit
from drtopt.studies.live_day import LiveDay, play, service

WEST, EAST, FAR = Point(41.4, 2.15), Point(41.4, 2.2), Point(41.5, 2.15)
SOLVER = Joint(steps=200, threads=1)


def booking(name, minute, booked_at=None, here=WEST, there=EAST):
    return Booking(name, Visit(here, minute, minute + 5), Visit(there), 1, 20, booked_at=booked_at)


def day(*bookings, named=True):
    buses = [Bus("V1", "fuel", "D", seats=1)] if named else []
    return Demand(bookings, [Place("D", *WEST[:2], depot=True)], traffic=NO_TRAFFIC, vehicles=buses)


def fared(demand, costs=None, **keys):
    result = play(demand, LiveDay(**keys), SOLVER, costs=costs)
    assert not result.schedule.violations
    return (*service(demand, result).values(), list(result.unserved))


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_the_second_caller_for_one_seat_takes_another_time_or_is_refused(share):
    demand = day(booking("late", 600, 500), booking("early", 600, 400))
    assert fared(demand, share_ahead=share) == (1, 1, [])
    own, other, refused = fared(demand, share_ahead=share, accept_minutes=10)
    assert (own, other, len(refused)) == (1, 0, 1)
    assert share == 1 or refused == ["late"]


def test_a_bus_cannot_reach_a_caller_who_gives_too_little_notice():
    demand = day(booking("a", 600, -300, EAST, WEST))
    assert fared(demand, share_ahead=0, lead_minutes=5, accept_minutes=0) == (0, 0, ["a"])
    assert fared(demand, share_ahead=0, lead_minutes=15, accept_minutes=0) == (1, 0, [])
    assert fared(demand, share_ahead=1, lead_minutes=5, accept_minutes=0) == (1, 0, [])


def test_a_refused_caller_with_a_taxi_price_goes_by_taxi():
    demand = day(booking("a", 600, 400), booking("b", 600, 500))
    assert fared(demand, Costs(taxi_per_booking=500), share_ahead=0, accept_minutes=0) == (1, 0, [])


def test_buses_without_names_start_from_the_first_booking_that_can_be_served():
    demand = day(booking("too far", 500, 100, there=FAR), booking("a", 600, 200), booking("b", 700, 300), named=False)
    assert fared(demand, share_ahead=0) == (2, 0, ["too far"])


def test_bookings_are_ordered_as_made_and_called_on_the_day():
    arrives = replace(booking("arrives", 0), pickup=Visit(WEST), dropoff=Visit(EAST, 700, 715))
    demand = day(booking("unknown", 600), booking("today", 900, 300), booking("eve", 800, -60), arrives)
    live = LiveDay(share_ahead=0)
    calls = [(b.booking_id, round(live.call(b, demand))) for b in live.in_order_made(demand)]
    assert calls == [("eve", 740), ("today", 300), ("unknown", 540), ("arrives", 627)]
    assert "3 of 4 bookings have no booked_at on the day" in " ".join(live.notes(demand))


def test_a_stopped_day_lists_those_who_had_not_called():
    stop = threading.Event()
    demand = day(booking("a", 600), booking("b", 700))
    result = play(demand, LiveDay(share_ahead=0), SOLVER, on_progress=lambda _: stop.set(), stop=stop)
    assert result.interrupted
    assert list(result.model.outcome.unserved) == [("b", "the run was stopped before it was made")]
