"""The steps around a search keep to a budget, and end when they are stopped."""

import json
import threading
from dataclasses import replace

import pytest

import drtopt
from drtopt.dispatch import enquiries
from drtopt.dispatch.enquiries import Enquiries, with_nearest_times
from tests.dispatch.road import FULL, SEARCH, booking, bus, planned, replanned, service

BUSY = booking("B", 0, 20, 480, passengers=FULL, priority=9)  # the only bus is at km 10 again at 510
NAMES = [f"R{number}" for number in range(6)]
REFUSED = [booking(name, 10, 5, 495, priority=int(name == "R4")) for name in NAMES]


def after_each_enquiry(monkeypatch, action):
    own = Enquiries.nearest
    monkeypatch.setattr(Enquiries, "nearest", lambda *arguments: (own(*arguments), action())[0])


@pytest.fixture
def two_enquiries(monkeypatch):
    """The budget of work ends after the second."""
    after_each_enquiry(monkeypatch, lambda: enquiries.spend(0.6 * enquiries.WORK_SECONDS))


def test_bookings_beyond_the_budget_are_named_as_not_sought(two_enquiries, tmp_path):
    result = planned([BUSY, *REFUSED], [bus("V")])
    assert {name: offer.pickup for name, offer in result.nearest.items()} == {"R4": 510, "R0": 510}
    assert result.not_sought == {"R1", "R2", "R3", "R5"} and not result.interrupted
    assert "sought for 2 of the 6 unserved" in drtopt.summary(result)
    drtopt.write_files(result, tmp_path / "run")
    listed = json.loads((tmp_path / "run/schedule.json").read_text())["unserved"]
    assert {row["booking_id"] for row in listed if row.get("not_sought")} == result.not_sought
    assert (tmp_path / "run/riders.csv").read_text("utf-8").count("no other time was sought") == 4
    assert drtopt.Dispatcher(result).offer(REFUSED[5])[0].pickup == 510


def test_a_rider_who_must_be_called_is_the_first_to_get_a_time(two_enquiries):
    result = replanned(planned([BUSY, *REFUSED], [bus("V")]), 400, booking("new", 10, 5, 495))
    assert result.nearest.keys() == {"new", "R4"}


def test_a_time_limit_bounds_them_by_the_clock(monkeypatch):
    result, seconds = planned([BUSY, *REFUSED], [bus("V")]), []
    assert result.nearest.keys() == set(NAMES) and not result.not_sought
    monkeypatch.setattr("drtopt.solvers.search.watch.Clock.now", lambda _: sum(seconds))
    after_each_enquiry(monkeypatch, lambda: seconds.append(1.5))
    assert [len(with_nearest_times(result, limit).nearest) for limit in (1, 40)] == [2, 3]


def test_a_stop_ends_them_but_a_search_that_was_stopped_still_gets_some(monkeypatch):
    stop, day = threading.Event(), service([BUSY, *REFUSED], [bus("V")])
    after_each_enquiry(monkeypatch, stop.set)
    result = drtopt.solve(day.demand, SEARCH, fleet=day.fleet, costs=day.costs, rules=day.rules, stop=stop)
    assert (list(result.nearest), len(result.not_sought), result.interrupted) == (["R4"], 5, True)
    assert len(with_nearest_times(result, None, stop).nearest) > 1


def test_a_stop_ends_the_routing_that_comes_before_a_solver_of_trips():
    (stop := threading.Event()).set()
    demand = service([booking(name, 10, 5, 495) for name in NAMES], []).demand
    demand = replace(demand, two_steps=replace(demand.two_steps, iterations=10**9))
    result = drtopt.solve(demand, drtopt.NGA(generations=1, population=4), stop=stop)
    assert (len(result.model.instance.trips), result.interrupted) == (6, True)
