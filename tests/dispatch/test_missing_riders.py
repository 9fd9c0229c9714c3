"""Nobody who was told a time vanishes without being listed."""

from dataclasses import replace

import pytest

from drtopt import Rider, replan, summary
from tests.dispatch.road import SEARCH, booking, bus, planned

A, PIA = booking("A", 0, 5, 480), booking("P", 2, 6, 600, rider=Rider("Pia", "600 1"))


@pytest.fixture(scope="module")
def day():
    return planned([A, PIA], [bus("V")])


def calls(day, *bookings, **withdrawn):
    result = replan(day, replace(day.model.demand, bookings=bookings, **withdrawn), 400, solver=SEARCH)
    return [(c.booking.rider.name, c.kind, c.promised) for c in result.replan.changes if c.needs_call], summary(result)


def test_a_rider_who_is_absent_from_the_bookings_is_called(day):
    listed, text = calls(day, A)
    assert listed == [("Pia", "cancelled", pytest.approx(600))]
    assert "1 rider to call" in text and "600 1" in text and "no longer among the bookings" in text


def test_so_is_one_whose_id_has_passed_to_another(day):
    listed, _ = calls(day, A, booking("P", 3, 6, 700, rider=Rider("Quin")))
    assert listed == [("Pia", "cancelled", pytest.approx(600)), ("Quin", "accepted", None)]


def test_one_who_is_marked_as_cancelled_is_not(day):
    assert calls(day, A, cancelled=("P",))[0] == []
