import math

import numpy as np
import pytest

from drtopt import InfeasibleError, InputError
from drtopt.solvers.two_steps import search
from drtopt.solvers.two_steps.trips import route_first
from drtopt.validator.stops import stop_faults


@pytest.fixture
def route(demand):
    return lambda bookings, **settings: route_first(demand(bookings, **settings))


def test_two_bookings_on_the_same_way_share_a_trip(book, route):
    bookings = [book("a", 5, 20, (100, 100), party=2, stay=1), book("b", 10, 15, stay=1)]
    (trip,) = route(bookings).trips
    assert (trip.start, trip.end, trip.distance_km, trip.passengers, trip.peak_load) == (95, 139, 40, 3, 3)
    assert [(stop.booking_id, stop.minute) for stop in trip.stops[:2]] == [("a", 100), ("b", 106)]
    assert sum(minutes for minutes, _ in trip.segments) == sum(km for _, km in trip.segments) == 40


def test_seats_split_a_trip(book, route):
    bookings = [book(name, 5, 20, party=3) for name in "ab"]
    assert len(route(bookings).trips) == 2
    assert len(route(bookings, seats=6).trips) == 1


def test_the_longest_trip_splits_a_trip(book, route):
    bookings = [book("a", 5, 20, (100, 100)), book("b", 20, 5, (130, 130))]
    assert len(route(bookings, max_trip_minutes=55).trips) == 1
    assert len(route(bookings, max_trip_minutes=54).trips) == 2


def test_the_ride_limit_splits_a_trip(book, route):
    waits_aboard = book("b", 10, 20, (115, 115))
    assert len(route([book("a", 5, 20, (100, 100), ride=25), waits_aboard]).trips) == 1
    assert len(route([book("a", 5, 20, (100, 100), ride=24), waits_aboard]).trips) == 2


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"party": 5}, "5 passengers exceed the 4 seats"),
        ({"destination": 60}, "alone takes 120.0 min"),
        ({"ride": 14}, "shortest ride takes 15.0 min"),
        ({"dropoff": (150, 160), "ride": 30}, "shortest ride takes 40.0 min"),
        ({"pickup": (0, 3)}, "earliest pickup is at 00:05"),
        ({"dropoff": (0, 110)}, "earliest drop-off is at 01:55"),
        ({"pickup": (290, 295)}, "back at 05:25"),
    ],
)
def test_a_booking_that_cannot_fit_is_named_with_its_reason(book, route, change, reason):
    bookings = [book("good", 5, 20), book("bad", **{"origin": 5, "destination": 20} | change)]
    instance = route(bookings, closes=300)
    ((name, why),) = instance.unrouted
    assert name == "bad" and reason in why
    assert "Not served: bad" in instance.notes[-1]
    assert {stop.booking_id for trip in instance.trips for stop in trip.stops} == {"good"}


def test_refusals(book, route):
    with pytest.raises(InfeasibleError, match=r"big .*9 passengers"):
        route([book("big", 1, 2, party=9)])
    with pytest.raises(InputError, match="repeat: a"):
        route([book("a", 1, 2)] * 2)
    with pytest.raises(InputError, match="0 bookings"):
        route([])


@pytest.mark.parametrize("seed", range(8))
def test_random_days_keep_every_promise_and_repeat(book, demand, route, seed, monkeypatch):
    monkeypatch.setattr(search, "BATCH", 16)
    rng = np.random.default_rng(seed)
    bookings = []
    for name in range(30):
        origin, destination, at = *rng.uniform(-25, 25, 2), rng.uniform(20, 200)
        window = (at, at + rng.choice([0.5, 10, 60]))
        windows = (window, (0, math.inf)) if name % 3 else ((-math.inf, math.inf), window)
        ride = abs(origin - destination) + 1 + rng.choice([0.1, 5, math.inf])
        bookings.append(book(str(name), origin, destination, *windows, int(rng.integers(1, 4)), ride, rng.random()))
    instance = route(bookings, seed=seed)
    served = [booking for booking in bookings if booking.booking_id not in dict(instance.unrouted)]
    assert stop_faults(instance.trips, demand(served)) == []
    assert len(instance.trips) < len(served) >= 25
    assert route(bookings, seed=seed).trips == instance.trips
