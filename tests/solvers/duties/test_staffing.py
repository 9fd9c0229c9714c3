"""Duties for a timetable's blocks, and what is done to the blocks for them."""

import random
import threading
from dataclasses import replace

import pytest

import drtopt
from drtopt import Block, Charge, Instance, LabourRules, Memetic, Model, Network, Place, Rules, Trip, VehicleType
from drtopt.model.reliefs import Reliefs
from drtopt.model.schedule import Pause
from drtopt.problems.timetable.blocks import plan_blocks
from drtopt.solvers.charging.timing import time_charges
from drtopt.solvers.staffing.cutting import pieces_of, work_of
from drtopt.validator.duties import replay_duties
from drtopt.validator.replay import replay
from drtopt.validator.staffing import staffed
from drtopt.with_drivers import Budget, with_duties
from tests.oracles.duties import least_pay

DIESEL = {"fuel": VehicleType(daily_cost=100, litres_per_km=0, hourly_cost=60)}
ELECTRIC = {
    "electric": VehicleType(daily_cost=100, hourly_cost=60, battery_kwh=100, kwh_per_km=1, charge_kw=120, reserve=0)
}
FREE = drtopt.Costs(electricity_per_kwh=0, fuel_per_litre=0, carbon_per_tonne=0)
PAID = LabourRules(hourly_pay=60)


def town(trips):
    """Every drive between two of the depot D, the termini A and B, and the charger C takes 10 minutes."""
    places = [
        Place("D", 0, 0, depot=True, charger=True),
        Place("A", 0, 0),
        Place("B", 0, 0),
        Place("C", 0, 0, charger=True),
    ]
    return Instance(trips, places, deadheads={(a, b): (10, 1) for a in "DABC" for b in "DABC" if a != b})


def trips(*rows, km=1):
    return [Trip(f"t{number}", start, end, *ends, km) for number, (start, end, ends) in enumerate(rows)]


def given(day, blocks, rules, fleet=DIESEL, may_change=True):
    model = Model(day, fleet, FREE)
    plan = drtopt.Result(model=model, schedule=replay(model, blocks), solver="by hand", seed=0, search_seconds=0)
    assert not plan.schedule.violations
    return with_duties(plan, Reliefs(model, rules), Budget(threads=1), Network(model) if may_change else None)


def cut(day, steps, rules=PAID, fleet=DIESEL, bus_rules=None):
    model = Model(day, fleet, FREE, bus_rules or Rules())
    (bus,) = replay(model, [Block(next(iter(fleet)), "D", steps)]).vehicles
    return [(*piece[1:6], piece.ends_at_relief) for piece in pieces_of(Reliefs(model, rules), bus)]


def test_a_piece_is_a_trip_with_the_empty_runs_beside_it():
    day = town(trips((400, 450, "AB"), (480, 520, "AB")))
    assert cut(day, ("t0", "t1")) == [(390, 460, "D", "A", 70, True), (480, 530, "A", "D", 50, True)]


def test_a_piece_also_ends_where_the_bus_leaves_a_relief_point_for_a_place_that_is_none():
    day = town(trips((400, 450, "AB"), (480, 520, "AB")))
    assert cut(day, ("t0", "t1"), replace(PAID, relief_points=["B"])) == [
        (390, 450, "D", "B", 60, True),
        (450, 460, "B", "A", 10, False),
        (480, 530, "A", "D", 50, True),
    ]


def test_a_bus_may_get_to_its_next_trip_through_places_that_are_no_time_apart():
    day = town(trips((400, 450, "AA"), (480, 520, "BB")))
    day = replace(day, deadheads=day.deadheads | {("A", "C"): (0, 0), ("C", "B"): (0, 0)})
    blocks = [Block("electric", "D", ("t0", Charge("C", 450, 460, 1), "t1"))]
    assert given(day, blocks, PAID, ELECTRIC, may_change=False).duties.total_cost == 70 + 60


def test_linked_trips_are_one_piece_and_their_gap_is_no_rest():
    first, second = trips((400, 450, "AB"), (480, 520, "BA"))
    assert cut(town([replace(first, next_trip="t1"), second]), ("t0", "t1")) == [(390, 530, "D", "D", 110, True)]


def test_plugging_in_is_work():
    day, steps = town(trips((400, 450, "AC"), (490, 520, "CA"))), ("t0", Charge("C", 450, 460, 1), "t1")
    assert cut(day, steps, fleet=ELECTRIC, bus_rules=Rules(plug_in_minutes=3))[0] == (390, 453, "D", "C", 60, True)


def test_pay_replaces_the_hourly_cost_and_has_the_way_from_and_to_the_depot():
    """One driver would be 9 h 20 at the wheel. Two sign on and off, and one each travels to and from A."""
    day, rules = (
        town(trips((400, 670, "AA"), (680, 950, "AA"))),
        replace(PAID, max_driving_minutes=540, sign_on_minutes=15, sign_off_minutes=5),
    )
    result = drtopt.solve(day, fleet=DIESEL, costs=FREE, duties=rules)
    assert [(duty.sign_on, duty.sign_off) for duty in result.duties.duties] == [(375, 685), (655, 965)]
    assert (result.schedule.costs.hours, result.schedule.costs.drivers, result.total_cost) == (0, 620, 720)
    assert (result.lower_bound, result.duties.lower_bound) == (None, pytest.approx(620))


def test_two_buses_exchange_their_days_so_that_their_drivers_stay_aboard():
    """The early driver cannot work until the end, so both drivers would have to change buses."""
    day = town(trips((400, 500, "AA"), (450, 505, "AA"), (515, 560, "AA"), (520, 650, "AA")))
    rules = replace(PAID, max_span_minutes=230, guaranteed_minutes=220, bus_change_premium_minutes=7)
    blocks = [Block("fuel", "D", ("t0", "t3")), Block("fuel", "D", ("t1", "t2"))]
    assert given(day, blocks, rules, may_change=False).total_cost == 200 + 440 + 14
    result = given(day, blocks, rules)
    assert sorted(bus.trip_ids for bus in result.schedule.vehicles) == [["t0", "t2"], ["t1", "t3"]]
    assert (result.total_cost, result.block_changes.exchanges, result.block_changes.saving) == (640, 1, 14)


def test_a_bus_waits_at_its_charger_so_that_the_charge_is_a_rest():
    """Of its 20 minutes at A, the bus keeps 10 for traffic. The rest make 30 at C, which are unpaid."""
    day, rules = (
        town(trips((400, 500, "AC"), (550, 650, "AA"), km=55)),
        replace(PAID, min_rest_minutes=30, max_unpaid_minutes=60, guaranteed_minutes=200),
    )
    result = given(day, [Block("electric", "D", ("t0", Charge("C", 500, 520, 40), "t1"))], rules, ELECTRIC)
    assert result.schedule.blocks[0].steps[2] == Pause("break", "C", 520, 530)
    assert (result.duties.total_cost, result.block_changes.holds, result.block_changes.saving) == (240, 1, 30)


def test_a_bus_pulls_in_for_a_relief_if_it_has_the_time():
    day, rules = (
        town(trips((400, 600, "AA"), (620, 800, "AA"))),
        replace(PAID, relief_points=[], max_driving_minutes=300),
    )
    result = drtopt.solve(day, fleet=DIESEL, duties=rules)
    assert [a.kind for a in result.schedule.vehicles[0].activities if a.kind != "parked"] == [
        "pull_out",
        "trip",
        "pull_in",
    ] * 2
    assert (len(result.duties.duties), result.block_changes.reliefs, result.block_changes.further_buses) == (2, 1, 0)


def test_without_the_time_another_bus_takes_over_if_one_is_allowed():
    day, rules = (
        town(trips((400, 600, "AA"), (605, 800, "AA"))),
        replace(PAID, relief_points=[], max_driving_minutes=300),
    )
    result = drtopt.solve(day, fleet=DIESEL, duties=rules)
    assert (len(result.schedule.vehicles), result.block_changes.further_buses) == (2, 1)
    assert "the blocks had 1 change, with 1 more bus" in drtopt.summary(result)
    with pytest.raises(drtopt.InfeasibleError, match=r"No driver can work trip t1 \(10:05 to 13:20\)"):
        drtopt.solve(day, fleet={"fuel": replace(DIESEL["fuel"], max_vehicles=1)}, duties=rules)


def test_work_that_needs_two_cuts_gets_them():
    """Any two of the trips, with the drives from and to the depot, are too much for one driver."""
    day = town(trips((400, 500, "AA"), (505, 605, "AA"), (610, 700, "AA")))
    result = drtopt.solve(day, fleet=DIESEL, duties=replace(PAID, relief_points=[], max_driving_minutes=205))
    assert len(result.duties.duties) == 3


def test_the_timing_of_charges_keeps_a_pull_in_that_was_made_for_a_relief():
    """Going straight on would be cheaper, and the one plug makes the charges be timed again."""
    day = town(trips((400, 600, "AA"), (622, 800, "AA"), (400, 500, "BB")))
    day = replace(day, places=[replace(place, plugs=1) if place.charger else place for place in day.places])
    rules, costs = replace(PAID, relief_points=[], max_driving_minutes=300), drtopt.Costs(electricity_per_kwh=50)
    fleet = {"electric": replace(ELECTRIC["electric"], daily_cost=1000)}
    model = Model(day, fleet, costs, Rules(min_charge_minutes=5))
    blocks = time_charges(model, plan_blocks(model, [["t0", "t1"], ["t2"]]))
    plan = drtopt.Result(model=model, schedule=replay(model, blocks), solver="by hand", seed=0, search_seconds=0)
    assert blocks[0].steps == ("t0", "t1")
    result = with_duties(plan, Reliefs(model, rules), Budget(threads=1), Network(model))
    assert (result.block_changes.reliefs, len(result.duties.duties), result.schedule.violations) == (1, 3, ())


def test_a_trip_that_is_too_long_for_any_driver_is_named():
    with pytest.raises(drtopt.InfeasibleError, match="No driver can work trip t0"):
        drtopt.solve(town(trips((400, 700, "AA"))), fleet=DIESEL, duties=drtopt.labour_preset("european"))


def test_the_validator_refuses_pieces_that_do_not_hold_the_drives():
    model = Model(town(trips((400, 450, "AB"), (480, 520, "AB"))), DIESEL)
    schedule, rules = replay(model, [Block("fuel", "D", ("t0", "t1"))]), replace(PAID, relief_points=[])
    work = work_of(Reliefs(model, rules), schedule.vehicles)

    def faults(**changes):
        pieces = (work.pieces[0]._replace(**changes), *work.pieces[1:])
        duties = replay_duties(replace(work, pieces=pieces), [range(len(pieces))])
        return {fault.rule for fault in staffed(model, schedule, duties).violations}

    assert faults() == set()
    assert faults(start=395) == {"coverage"}
    assert faults(driving_minutes=1) == faults(lead_in=-1) == {"malformed"}
    assert "malformed" in faults(destination="D", lead_out=0)
    assert faults(ends_at_relief=True) == {"relief"}


def test_a_stopped_run_still_has_legal_duties():
    stop = threading.Event()
    day, terms = drtopt.generate(trips=40), drtopt.preset("bus_12m", "euro")
    result = drtopt.solve(
        day, duties=drtopt.labour_preset("american"), stop=stop, on_progress=lambda _: stop.set(), **terms
    )
    assert (result.interrupted, result.schedule.violations) == (True, ())
    assert 0 < result.duties.lower_bound < result.duties.total_cost


def random_day(seed):
    """(a day with a few trips for each bus, and the other arguments of ``solve``)."""
    draw = random.Random(seed)
    starts = [draw.randrange(330, 1100) for _ in range(draw.choice([5, 8, 24]))]
    day = town(trips(*((start, start + draw.randint(25, 110), draw.choices("AB", k=2)) for start in starts), km=22))
    if draw.random() < 0.4:
        day = replace(day, places=[replace(place, plugs=2) if place.charger else place for place in day.places])
    if draw.random() < 0.3:
        day = drtopt.with_traffic(day, drtopt.Traffic(hourly=[1, 1.3, 0.9] * 8, spread=0.2, energy_spread=0.05))
    rules = replace(
        drtopt.labour_preset(draw.choice(["european", "american"])), relief_points=draw.choice([None, [], ["A"]])
    )
    bus_rules = Rules(layover_minutes=draw.choice([0, 3]), plug_in_minutes=draw.choice([0, 2]))
    return day, {"fleet": draw.choice([DIESEL, ELECTRIC, DIESEL | ELECTRIC]), "rules": bus_rules, "duties": rules}


@pytest.mark.parametrize("seed", range(16))
def test_a_random_day_replays_and_its_duties_are_the_best_for_its_blocks(seed):
    day, terms = random_day(seed)
    result = drtopt.solve(day, Memetic(dives=1, threads=1), **terms)
    again = staffed(result.model, replay(result.model, result.schedule.blocks), result.duties)
    assert (again.violations, again.total_cost) == ((), pytest.approx(result.total_cost))
    if len(result.duties.work.pieces) <= 11:
        assert result.duties.total_cost == pytest.approx(least_pay(result.duties.work))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"duties": LabourRules()}, "have no hourly_cost to take as the drivers' pay. Set duties.hourly_pay"),
        ({"duties": "european"}, "give a drtopt.LabourRules"),
        ({"duties": replace(PAID, relief_points=["Z"])}, "relief_points names Z, where no trip starts or ends"),
        ({"duties": PAID, "solver": "nsga2"}, "duties are built for one"),
        ({"duties": PAID, "solver": "joint"}, "gives each bus its own driver"),
    ],
)
def test_what_cannot_have_duties_is_refused(settings, words):
    with pytest.raises(drtopt.InputError, match=words):
        drtopt.solve(town(trips((400, 450, "AB"))), **settings)
