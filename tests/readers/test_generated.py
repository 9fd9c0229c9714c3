import pytest

from drtopt import InputError, generate
from drtopt.model.model import Model


@pytest.mark.parametrize("size", [1, 2, 500])
def test_trips_can_be_driven_within_the_day(size):
    instance = generate(size, seed=3)
    assert len(instance.trips) == size
    assert sum(place.depot and place.charger for place in instance.places) >= 2
    for trip in instance.trips:
        assert 420 <= trip.start < trip.end <= 1260
        assert trip.distance_km >= Model(instance).deadhead(trip.origin, trip.destination)[1] - 0.05


def test_a_seed_repeats():
    assert generate(50, seed=1).trips == generate(50, seed=1).trips != generate(50, seed=2).trips


def test_places_can_be_chosen():
    assert [place.depot for place in generate(9, stops=2, depots=1).places] == [True, False, False]


@pytest.mark.parametrize("size", [0, 2.5, 10**12])
def test_impossible_sizes_are_refused(size):
    with pytest.raises(InputError, match="trips"):
        generate(size)
