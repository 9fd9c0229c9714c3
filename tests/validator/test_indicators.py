"""The figures are worked out in ``tests/street.py``."""

from dataclasses import replace

import pytest

import drtopt
from drtopt.model.travel import great_circle_km
from drtopt.studies.metrics import metrics
from drtopt.validator.indicators import indicators, rides
from tests import street
from tests.inputs import EXAMPLES


def measure(result):
    return indicators(result.model, result.schedule)


@pytest.mark.parametrize("make", [street.joint, street.two_steps])
def test_both_kinds_of_trip_give_the_figures_by_hand(make):
    expected = {
        "served_bookings": 3,
        "unserved_bookings": 1,
        "buses": 1,
        "cost_per_booking": 20,
        "passengers_per_bus_hour": 6,
        "empty_share": 4 / 16,
        "mean_wait_minutes": 5.5,
        "worst_wait_minutes": 7,
        "mean_detour_minutes": 10 / 3,
        "worst_detour_minutes": 9,
    }
    found = metrics(make())
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert make().model.instance.is_joint == (make is street.joint)


def test_without_the_demand_only_waits_and_detours_are_unknown():
    assert measure(street.two_steps(None)) == replace(measure(street.two_steps()), wait=None, detour=None)


def test_empty_km_are_not_guessed_for_a_trip_without_segments():
    result = street.two_steps()
    instance = replace(result.model.instance, trips=[replace(result.model.instance.trips[0], segments=())])
    assert indicators(replace(result.model, instance=instance), result.schedule).empty_share is None


def test_a_benchmark_has_no_money_and_no_wait_in_a_window_of_the_whole_day():
    found = metrics(street.benchmark())
    assert (found["total_cost"], found["empty_share"], found["worst_wait_minutes"]) == (16, 0.25, 7)
    assert {found[name] for name in ("cost_per_booking", "co2_kg", "fuel_cost", "passengers_per_bus_hour")} == {None}


def test_a_timetable_has_none():
    result = drtopt.solve(drtopt.read_case(EXAMPLES / "case"), drtopt.NGA(population=4, generations=1))
    assert measure(result) is None and "served_bookings" not in metrics(result)


def test_a_routed_day_agrees_with_its_coordinates():
    demand = drtopt.read_demand(EXAMPLES / "bookings.csv", iterations=50)
    result = drtopt.solve(demand, drtopt.NGA(population=4, generations=1))

    def km(a, b):
        return 1.3 * float(great_circle_km(a.lat, a.lon, b.lat, b.lon))

    loaded = 0.0
    for trip in result.model.instance.trips:
        aboard = set()
        for stop, following in zip(trip.stops, trip.stops[1:], strict=False):
            aboard ^= {stop.booking_id}
            loaded += km(stop, following) * bool(aboard)
    day = measure(result)
    assert day.km - day.empty_km == pytest.approx(loaded, abs=0.05)
    for ride in rides(result.model, result.schedule):
        direct = km(ride.pickup, ride.dropoff) / 25 * 60
        assert ride.detour == pytest.approx(ride.dropoff.minute - ride.pickup.minute - 1 - direct)
    assert 0 <= day.wait.mean <= day.wait.worst <= 15
