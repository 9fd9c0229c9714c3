"""Which termini are proposed, and at what prices."""

from dataclasses import replace

import pytest

import drtopt
from drtopt import InputError, Instance, Place, Trip, with_candidates


def town(**changes):
    """The station's two bays have 6 ends together, A has 5, B has 2, and the depot's gate has 13."""
    spots = {"D": 41.0, "gate": 41.001, "bay1": 41.1, "bay2": 41.101, "A": 41.2, "B": 41.3}
    places = [Place(name, lat, 2, depot=name == "D", charger=name == "D") for name, lat in spots.items()]
    ends = ["bay1"] * 2 + ["bay2"] * 4 + ["A"] * 5 + ["B"] * 2
    trips = [Trip(f"T{n}", 60 * n, 60 * n + 50, "gate", end, 20) for n, end in enumerate(ends)]
    return Instance(trips, [replace(place, **changes.get(place.place_id, {})) for place in places])


def prices(day):
    return {p.place_id: (p.plug_daily_cost, p.site_daily_cost) for p in day.places if p.charger}


@pytest.mark.parametrize(("termini", "sites"), [(0, "D"), (1, "D bay2"), (2, "D bay2 A"), (9, "D bay2 A B")])
def test_the_busiest_termini_away_from_the_depot_get_one_site_each(termini, sites):
    day = with_candidates(town(), termini=termini, plug_daily_cost=4)
    assert prices(day) == dict.fromkeys(sites.split(), (4, None))
    assert any("the day has 3" in note for note in day.notes) == (termini == 9)
    again = with_candidates(day, termini=termini, plug_daily_cost=4)
    assert (again.places, again.notes) == (day.places, day.notes)


def test_a_charger_keeps_its_own_price_and_stands_for_its_terminus():
    day = town(bay1={"charger": True, "site_daily_cost": 0})
    assert prices(with_candidates(day, termini=1, plug_daily_cost=4, site_daily_cost=9)) == {
        "D": (4, 9),
        "bay1": (4, 0),
    }


def test_places_without_coordinates_are_not_one_terminus():
    day = town(**{place.place_id: {"lat": 0, "lon": 0} for place in town().places})
    assert set(prices(with_candidates(day, termini=2, site_daily_cost=1))) == {"D", "gate", "A"}


def test_bookings_have_prices_but_no_termini():
    day = with_candidates(drtopt.barcelona(), plug_daily_cost=4)
    assert prices(day) == prices(day.demand) == {"depot": (4, None)}
    with pytest.raises(InputError, match="day of bookings"):
        with_candidates(day, termini=1, plug_daily_cost=4)
