"""Blocks that are worked out by hand. The depot D is 10 minutes from A, and A is 20 from B."""

from dataclasses import replace

import pytest

import drtopt
from drtopt import Block, Charge, DriverLimits, Instance, Model, Place, Rules, Trip
from drtopt.validator.replay import replay
from drtopt.validator.workloads import workloads
from tests.cli.helpers import ROOT

PLACES = [Place("D", 41, 2, depot=True, charger=True), Place("A", 41, 2.01, charger=True), Place("B", 41, 2.02)]
DRIVES = {("D", "A"): (10, 2), ("A", "D"): (10, 2), ("A", "B"): (20, 4), ("B", "A"): (20, 4)}


def trip(name, start, end, to="A", **more):
    return Trip(name, start, end, "A", to, 10, **more)


def measured(*steps, rules=None, **limits):
    trips = [step for step in steps if isinstance(step, Trip)]
    model = Model(Instance(trips, PLACES, deadheads=DRIVES), rules=rules or Rules())
    block = Block("electric", "D", tuple(step.trip_id if isinstance(step, Trip) else step for step in steps))
    return workloads(model, replay(model, [block]), DriverLimits(**limits)).blocks[0]


@pytest.mark.parametrize(
    ("steps", "work", "stretch"),
    [
        pytest.param([trip("a", 360, 560), trip("b", 590, 800)], 430, (590, 810), id="30 minutes are a break"),
        pytest.param([trip("a", 360, 560), trip("b", 589, 800)], 460, (350, 810), id="29 are not"),
        pytest.param([trip("a", 360, 560, "B"), trip("b", 600, 800)], 460, (350, 810), id="20 of 40 are driven"),
        pytest.param([trip("a", 360, 560, "B"), trip("b", 610, 800)], 430, (350, 580), id="20 of 50 are driven"),
        pytest.param(
            [trip("a", 360, 560), Charge("A", 565, 570, 5), trip("b", 595, 800)], 425, (595, 810), id="a charge is none"
        ),
        pytest.param(
            [trip("a", 360, 560), Charge("D", 570, 590, 5), trip("b", 615, 800)], 460, (350, 810), id="stands of 20, 15"
        ),
        pytest.param([trip("a", 360, 560, next_trip="b"), trip("b", 600, 800)], 460, (350, 810), id="linked trips"),
        pytest.param([trip("a", 360, 700), trip("b", 400, 500), trip("c", 710, 800)], 460, (350, 810), id="overlap"),
    ],
)
def test_a_break_is_a_long_enough_stand(steps, work, stretch):
    block = measured(*steps)
    assert block.minutes == {"length": 460, "work": work, "stretch": stretch[1] - stretch[0]}
    assert (block.longest_stretch, block.breaks) == (stretch, int(work < 460))
    assert block.over == (("stretch",) if work == 460 else ())


def test_each_limit_may_be_met_exactly_or_be_off():
    split = [trip("a", 310, 630), trip("b", 990, 1250)]  # out from 300 to 1260, with 330 and 270 minutes of work
    assert measured(*split).over == ()
    longer = [trip("a", 309, 630), split[1]]
    assert measured(*longer).over == ("length", "work", "stretch")
    assert measured(*longer, max_length_minutes=None, max_stretch_minutes=None).over == ("work",)


def test_the_rules_breaks_are_the_default_limits():
    day, rules = [trip("a", 360, 710), trip("b", 730, 800)], Rules(break_minutes=20, break_after_minutes=360)
    assert (measured(*day).over, measured(*day, rules=rules).over) == (("stretch",), ())
    assert measured(*day, rules=rules, max_stretch_minutes=359).over == ("stretch",)
    assert measured(*day, rules=rules, min_break_minutes=21).minutes["stretch"] == 460


def test_a_plan_that_keeps_the_rules_breaks_has_no_stretch_over_them():
    demand, rules = drtopt.read_demand(ROOT / "examples/bookings.csv"), Rules(break_minutes=15, break_after_minutes=90)
    result = drtopt.solve(
        replace(demand, bookings=demand.bookings[:12]), drtopt.Joint(steps=50, threads=1), rules=rules
    )
    found = workloads(result.model, result.schedule, result.driver)
    assert found.most("stretch") <= 90.001 < found.most("length")
    assert not found.over


def test_a_benchmark_has_no_drivers():
    model = Model(drtopt.read_mdvsp(ROOT / "examples/mdvsp.inp"))
    block = Block("fuel", model.instance.places[0].place_id, (model.instance.trips[0].trip_id,))
    assert workloads(model, replay(model, [block]), DriverLimits()) is None
