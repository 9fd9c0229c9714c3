"""Buses on bookings pull in between their trips where the wage saved pays for the way."""

import pytest

import drtopt
from drtopt import Booking, Dispatcher, Joint
from drtopt.writers.run_sheets import run_sheets
from tests.oracles.days import paid_by_hour, random_day
from tests.oracles.routing_optimum import best_routing
from tests.solvers.joint.line import line, ride

PAID = {"hourly_cost": 60}  # 1 a minute
PEAKS = [ride(5, 15, 420), ride(15, 5, 960)]  # each is 30 km and minutes from the depot and back
QUICK = Joint(steps=300, threads=1)


def day_of(result):
    [bus] = result.schedule.vehicles
    return [(activity.kind, round(activity.start), round(activity.end)) for activity in bus.activities]


def test_one_bus_runs_both_peaks_and_is_parked_between():
    result = line(PEAKS, fuel=PAID, electric=None).solve(QUICK)
    assert day_of(result)[2:5] == [("pull_in", 430, 445), ("parked", 445, 945), ("pull_out", 945, 960)]
    assert result.total_cost == pytest.approx(100 + 60 + 60)
    lines = [(line.time, line.what) for line in run_sheets(result)[0].lines]
    assert lines[3:6] == [("07:25", "Pull in"), ("07:25", "Parked"), ("15:45", "Pull out")]


def test_a_short_wait_is_cheaper_than_the_way_home():
    """To pull in would save 20 of the 50 minutes' wait, and drive 30 km."""
    result = line([ride(5, 15, 420), ride(15, 5, 480)], fuel=PAID, electric=None).solve(QUICK)
    assert result.total_cost == pytest.approx(100 + 30 + 80)


def test_it_charges_at_its_depot_for_the_way_there():
    """The 30 km without a pull-in fit the battery of 50, and the 60 with one do not."""
    result = line(PEAKS, electric=PAID, fuel=None).solve(QUICK)
    assert "charge" in [kind for kind, _, _ in day_of(result)]
    assert result.total_cost == pytest.approx(50 + 30 + 60)


def test_the_drivers_break_is_taken_at_the_depot():
    rules = {"break_minutes": 30, "break_after_minutes": 120}
    result = line(PEAKS, fuel=PAID, electric=None, rules=rules).solve(QUICK)
    assert day_of(result)[2:5] == [("pull_in", 430, 445), ("break", 445, 945), ("pull_out", 945, 960)]
    assert result.total_cost == pytest.approx(220)


@pytest.mark.parametrize("now", [440, 600, 945, 950])
def test_a_replan_without_news_leaves_a_parked_bus_as_it_is(now):
    first = line(PEAKS, fuel=PAID, electric=None).solve(QUICK)
    later = drtopt.replan(first, first.model.demand, now, solver=QUICK)
    assert (later.total_cost, list(later.replan.drivers)) == (pytest.approx(220), [])


def test_a_parked_bus_goes_out_for_a_new_booking_and_back():
    desk = Dispatcher(line(PEAKS, fuel=PAID, electric=None).solve(QUICK))
    desk.advance(600)
    [offer] = desk.offer(Booking("noon", *ride(2, 4, 720)))
    desk.accept(offer)
    assert [(start, end) for kind, start, end in day_of(desk.result) if kind == "pull_out"][1] == (718, 720)
    assert desk.result.total_cost == pytest.approx(220 + 8 + 8)


def test_tiny_split_days_reach_the_optimum():
    """The search is a heuristic, and one day in eight may end in a local optimum."""
    excesses, parked = [], 0
    for seed in range(8):
        day = paid_by_hour(random_day(seed, 3, ("layover", "plug_in") * (seed % 2), hours=10), seed)
        result = day.solve(Joint(steps=2000, threads=1))
        assert result.model.outcome.unserved == ()
        excesses.append(result.total_cost - best_routing(day).cost)
        parked += any(bus.depot_minutes for bus in result.schedule.vehicles)
    assert sorted(excesses)[:7] == pytest.approx([0] * 7, abs=1e-3)
    assert parked >= 5


def test_a_night_is_long_enough_for_a_battery_that_is_larger_than_the_search_took_it_to_be():
    """The coldest hour has no trip. The battery is then larger, and begins to taper more kWh below full."""
    weather = tuple(-20 if hour == 12 else 20 for hour in range(24))
    rules = {"temperature_c": weather, "break_minutes": 30, "break_after_minutes": 900}
    bus = {"battery_kwh": 100, "charge_curve": ((0, 1), (0.6, 1), (1, 0.2))}
    rides = [ride(5, 15, 420, longest=10), ride(15, 5, 960, longest=10)]
    day = line(rides, electric=bus, fuel=None, depot={"charger_kw": 60}, rules=rules)
    [vehicle] = day.solve(QUICK).schedule.vehicles
    assert vehicle.activities[-1].battery_kwh == pytest.approx(100, abs=0.01)
