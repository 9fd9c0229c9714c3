import pytest

from drtopt import Trip
from drtopt.model.instance import Stop
from drtopt.validator.stops import stop_faults


def trip(start=95, end=135, calls=(("pickup", 100), ("dropoff", 115))):
    stops = tuple(Stop("a", kind, 0, 5 if kind == "pickup" else 20, at, 1) for kind, at in calls)
    return Trip("T", start, end, "D", "D", 40, passengers=1, peak_load=1, stops=stops)


def test_a_sound_trip_passes(book, demand):
    assert stop_faults([trip()], demand([book("a", 5, 20, ride=15)])) == []


@pytest.mark.parametrize(
    ("trips", "booking", "limits", "fault"),
    [
        ([], {}, {}, "neither served nor listed"),
        ([trip(), trip()], {}, {}, "2 dropoffs"),
        ([trip()], {"name": "z"}, {}, "never made"),
        ([trip(start=96)], {}, {}, "cannot reach the pickup"),
        ([trip()], {"stay": 1}, {}, "cannot reach the dropoff"),
        ([trip(end=134)], {}, {}, "cannot be back"),
        ([trip()], {"pickup": (101, 110)}, {}, "outside its window"),
        ([trip()], {"dropoff": (0, 114)}, {}, "outside its window"),
        ([trip()], {"ride": 14}, {}, "rides for 15.0"),
        ([trip()], {"party": 5}, {}, "5 passengers"),
        ([trip(60, 135, (("dropoff", 80), ("pickup", 100)))], {}, {}, "without being aboard"),
        ([trip()], {}, {"max_trip_minutes": 39}, "lasts 40.0"),
        ([trip()], {}, {"closes": 130}, "depot is closed"),
    ],
)
def test_each_broken_rule_is_caught(book, demand, trips, booking, limits, fault):
    bookings = [book(**{"name": "a", "origin": 5, "destination": 20} | booking)]
    assert fault in " ".join(stop_faults(trips, demand(bookings, **limits)))
