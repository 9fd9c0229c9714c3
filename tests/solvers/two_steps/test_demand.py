import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import drtopt
from drtopt import Booking, Demand, InputError, Place, Point, Visit
from drtopt.model.travel import NodeTable, StraightLine

ROOT = Path(__file__).parents[3]
DEPOT = Place("D", 0, 0, depot=True, charger=True)
RIDE = Booking("a", Visit(Point(0, 0.01), 480, 490), Visit(Point(0, 0.05)))
QUICK = drtopt.NGA(generations=2, population=4)
KM_A_DEGREE = 6371 * math.pi / 180


@pytest.mark.parametrize(
    ("read", "read_and_route", "file"),
    [
        (drtopt.read_demand, drtopt.read_bookings, "bookings.csv"),
        (drtopt.read_sartori_demand, drtopt.read_sartori, "sartori.txt"),
    ],
)
def test_a_pickled_demand_solves_and_checks_as_its_routed_instance_does(read, read_and_route, file):
    demand, instance = (reader(ROOT / "examples" / file, iterations=20) for reader in (read, read_and_route))
    result, expected = drtopt.solve(pickle.loads(pickle.dumps(demand)), QUICK), drtopt.solve(instance, QUICK)
    assert (result.schedule.blocks, result.notes) == (expected.schedule.blocks, expected.notes)
    checked = drtopt.check_plan(demand, result.schedule)
    assert (checked.violations, checked.total_cost) == ((), pytest.approx(expected.total_cost))


def test_a_demand_built_in_python_is_served():
    pickup, dropoff = Visit(Point(41.38, 2.17), earliest=480, latest=495), Visit(Point(41.41, 2.20))
    depot = Place("depot", 41.395, 2.16, depot=True, charger=True)
    demand = Demand([Booking("B1", pickup, dropoff, passengers=2)], [depot], seats=8)
    (trip,) = drtopt.solve(demand).model.instance.trips
    assert (trip.passengers, trip.stops[0].minute) == (2, 480)


def test_trips_leave_from_the_first_depot_and_every_place_is_kept():
    places = [Place("C", 0, 0.02, charger=True), DEPOT, Place("E", 0, 0.03, depot=True)]
    instance = drtopt.solve(Demand([RIDE], places), QUICK).model.instance
    assert (instance.trips[0].origin, list(instance.places)) == ("D", places)
    assert instance.trips[0].distance_km == pytest.approx(0.1 * KM_A_DEGREE * 1.3, abs=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bookings": RIDE}, "bookings must be a list of drtopt.Booking"),
        ({"bookings": [replace(RIDE, passengers=1.5)]}, "Booking a: passengers is 1.5"),
        ({"bookings": [replace(RIDE, pickup=Point(0, 0))]}, "Booking a: pickup is Point"),
        ({"bookings": [replace(RIDE, pickup=Visit(Point(91, 0)))]}, "pickup lat is 91"),
        ({"bookings": [replace(RIDE, pickup=Visit(Point(0, 0), math.nan))]}, "pickup earliest is nan"),
        ({"bookings": [replace(RIDE, dropoff=Visit(Point(0, 0), 60, 30))]}, "00:30 is before its earliest 01:00"),
        ({"places": [replace(DEPOT, depot=False)]}, "has no depot"),
        ({"places": [DEPOT, DEPOT]}, "place ids must be unique"),
        ({"seats": 0}, "seats is 0"),
        ({"opens": 600, "closes": 500}, "closes is 500"),
        ({"travel": "osm"}, "travel must be a function"),
    ],
)
def test_a_demand_refuses_what_cannot_be_routed(change, message):
    with pytest.raises(InputError, match=message):
        Demand(**{"bookings": [RIDE], "places": [DEPOT]} | change)


def test_a_listed_drive_holds_in_its_own_direction():
    minutes, km = StraightLine(2, 60, {(0, 0): {(0, 1): (7, None)}})([Point(0, 0), Point(0, 1.000001)])
    assert [minutes[0, 1], minutes[1, 0], km[0, 1]] == pytest.approx([7, 2 * KM_A_DEGREE, 2 * KM_A_DEGREE], rel=1e-5)


def test_a_node_table_goes_by_name():
    table = NodeTable({"a": 0, "b": 1}, np.array([[0.0, 1], [2, 0]]), np.array([[0.0, 3], [4, 0]]))
    minutes, km = table([Point(0, 0, "b"), Point(0, 0, "a")])
    assert (minutes[0, 1], km[0, 1]) == (2, 4)
    with pytest.raises(InputError, match="no row for 'c'"):
        table([Point(0, 0, "c")])
