"""A caller who gets no offer is given the reason."""

from dataclasses import replace

import pytest

from drtopt import Booking, Bus, Dispatcher, InputError, Joint, Rules
from drtopt.studies.live_day import LiveDay, play
from tests.solvers.joint.line import line, ride

QUICK = Joint(steps=20, threads=1)
CALLER = Booking("caller", *ride(5, 15, 600))


@pytest.mark.parametrize(
    ("needs", "reason"),
    [({"wheelchairs": 1}, "none is stated in fleet.fuel.wheelchairs"), ({"passengers": 9}, "exceed the 8 seats")],
)
def test_a_need_that_no_bus_meets(needs, reason):
    desk = Dispatcher(line([ride(5, 15, 420)], electric=None, seats=8).solve(QUICK))
    offers = desk.offer(replace(CALLER, **needs))
    assert (offers, reason in offers.reason, reason in repr(offers)) == ([], True, True)
    assert (len(offers := desk.offer(CALLER)), offers.reason) == (1, "")


def test_the_only_bus_is_busy_for_its_whole_shift():
    bus = Bus("V", "fuel", "0", shift_start=595, shift_end=625)
    desk = Dispatcher(line([ride(5, 15, 600, passengers=8)], electric=None, seats=8, vehicles=[bus]).solve(QUICK))
    assert desk.offer(CALLER).reason == "no bus was found with time for it"
    desk.advance(599)
    assert desk.offer(CALLER).reason == "no bus was found with time for it"


def test_a_type_of_bus_may_be_spelt_in_any_case():
    day = line([], electric=None, vehicles=[Bus("V", "FUEL", "0")])
    desk = Dispatcher(day.demand, fleet=day.fleet)
    desk.accept(desk.offer(replace(CALLER, vehicle_types=("Fuel",)))[0])
    assert desk.result.promised["caller"] == 600


def test_a_speed_for_timetables_is_refused():
    with pytest.raises(InputError, match="deadhead_kmh"):
        Dispatcher(line([], vehicles=[Bus("V", "fuel", "0")]).demand, rules=Rules(deadhead_kmh=40))


def test_a_live_day_gives_that_reason():
    day = line([ride(5, 15, 420)], electric=None)
    demand = replace(day.demand, bookings=[*day.demand.bookings, replace(CALLER, wheelchairs=1)])
    result = play(demand, LiveDay(share_ahead=0.5), solver=QUICK, fleet=day.fleet, costs=day.costs, rules=day.rules)
    assert "fleet.fuel.wheelchairs" in result.unserved["caller"]
