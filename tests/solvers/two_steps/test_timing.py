import itertools

import numpy as np

from drtopt.model.demand import Call, alone
from drtopt.solvers.two_steps.timing import time_route


def test_a_pickup_is_put_off_to_keep_the_ride_short(book, service):
    booking = book("a", 5, 20, (100, 140), (150, 160), ride=20)
    assert time_route(alone(booking), service) == [130, 135, 150, 170]


def test_times_agree_with_trying_every_minute(book, service):
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(60):
        at, opens = rng.integers(0, 4, 4).tolist(), (10 + np.cumsum(rng.integers(0, 5, 4))).tolist()
        windows, limits = [(first, first + 4) for first in opens], rng.integers(2, 9, 2).tolist()
        a, b = (book(str(n), at[n], at[n + 2], windows[n], windows[n + 2], ride=limits[n]) for n in (0, 1))
        valid = [
            (times[3] - times[0], times[0])
            for times in itertools.product(*(range(first, last + 1) for first, last in windows))
            if all(times[n + 1] - times[n] >= abs(at[n + 1] - at[n]) for n in range(3))
            and all(times[n + 2] - times[n] <= limits[n] for n in (0, 1))
        ]
        found = time_route([Call(a, "pickup"), Call(b, "pickup"), Call(a, "dropoff"), Call(b, "dropoff")], service)
        assert (found and (found[4] - found[1], found[1])) == min(valid, default=None)
        outcomes.add(bool(valid))
    assert outcomes == {True, False}
