"""A straight road: a point's longitude is both its km and its minutes from the depot."""

import math

import numpy as np
import pytest

from drtopt import NO_TRAFFIC, Booking, Demand, Place, Point, Visit
from drtopt.model.demand import TwoSteps
from drtopt.solvers.two_steps.service import Service


def along_the_road(points):
    at = np.array([point.lon for point in points], dtype=float)
    return abs(at[:, None] - at), abs(at[:, None] - at)


@pytest.fixture
def demand():
    def make(bookings, seats=4, max_trip_minutes=100, seed=0, **hours):
        depot, two_steps = Place("D", 0, 0, depot=True), TwoSteps(max_trip_minutes, 50, seed)
        return Demand(
            bookings, [depot], traffic=NO_TRAFFIC, travel=along_the_road, seats=seats, two_steps=two_steps, **hours
        )

    return make


@pytest.fixture
def service(demand, book):
    return Service.of(demand([book("a", 5, 20)]))


@pytest.fixture
def book():
    def make(name, origin, destination, pickup=(100, 110), dropoff=(0, math.inf), party=1, ride=math.inf, stay=0):
        ends = Visit(Point(0, origin), *pickup, stay), Visit(Point(0, destination), *dropoff, stay)
        return Booking(name, *ends, party, ride)

    return make
