"""Which trip may follow which, worked by hand, for the solvers and the validator alike."""

import math
from dataclasses import replace

import pytest

from drtopt import (
    GA,
    MILP,
    NGA,
    Block,
    Charge,
    Costs,
    InputError,
    Instance,
    Memetic,
    Place,
    Rules,
    Trip,
    VehicleType,
    check_plan,
    solve,
)
from drtopt.solvers.search.solver import Solver

SOLVERS = [Memetic(dives=1), NGA(population=6, generations=3), GA(population=10, generations=5), MILP()]
PLACES = [
    Place("D", 0, 0, depot=True, charger=True),
    Place("A", 0, 0),
    Place("B", 0, 0),
    Place("C", 0, 0, charger=True),
]
ELECTRIC = VehicleType(daily_cost=100, battery_kwh=100, kwh_per_km=1, charge_kw=60)
TERMS = {"fleet": {"e": ELECTRIC}, "costs": Costs(electricity_per_kwh=1, carbon_per_tonne=0)}


def by_way_of_a_charger(direct):
    """The gap is 40 minutes. By way of C it takes 30, over 4 km; all other runs are free."""
    trips = [Trip("a", 480, 500, "D", "A", 10), Trip("b", 540, 560, "B", "D", 10)]
    runs = {("A", "B"): direct, ("A", "C"): (15, 2), ("C", "B"): (15, 2), ("A", "D"): (50, 0)}
    return Instance(trips, PLACES, deadheads=runs)


@pytest.mark.parametrize("solver", SOLVERS, ids=lambda solver: solver.name)
@pytest.mark.parametrize("direct", [(45, 1), (math.inf, math.inf)], ids=["slow", "no_route"])
def test_a_bus_may_go_by_way_of_a_charger_where_the_direct_run_fails(solver, direct):
    result = solve(by_way_of_a_charger(direct), solver, bound=True, **TERMS)
    assert (result.total_cost, result.lower_bound) == pytest.approx((124, 124), abs=0.01)
    assert check_plan(result.model.instance, [Block("e", "D", ("a", "b"))], **TERMS).violations


@pytest.mark.parametrize("direct", [(45, 1), (45, 4)], ids=["shorter", "as_long"])
def test_that_way_is_kept_when_the_charges_are_timed(direct):
    costs = replace(TERMS["costs"], tariff=[["07:00", 9], ["22:00", 1]])
    result = solve(by_way_of_a_charger(direct), Memetic(dives=1), **TERMS | {"costs": costs})
    assert result.total_cost == pytest.approx(124, abs=0.01)


def test_it_needs_a_battery_and_time_to_plug_in():
    instance, fuel = by_way_of_a_charger((45, 1)), VehicleType(daily_cost=1, litres_per_km=0)
    assert solve(instance, **TERMS | {"fleet": {"e": ELECTRIC, "f": fuel}}).total_cost == pytest.approx(2)
    assert solve(instance, rules=Rules(plug_in_minutes=11), **TERMS).total_cost == pytest.approx(220)


def test_trips_of_no_length_at_one_moment_keep_the_order_of_the_timetable():
    trips = [Trip("second", 480, 480, "A", "B", 0), Trip("first", 480, 480, "D", "A", 0)]
    runs, plan = {("B", "D"): (5, 0)}, [Block("e", "D", ("first", "second"))]
    (fault,) = check_plan(Instance(trips, PLACES, deadheads=runs), plan, **TERMS).violations
    assert "first and second both take no time at 08:00" in fault
    assert check_plan(listed := Instance(trips[::-1], PLACES, deadheads=runs), plan, **TERMS).violations == ()
    assert solve(listed, **TERMS).total_cost == pytest.approx(100)


def test_a_bound_that_a_valid_schedule_refutes_is_dropped_with_a_note():
    class Boastful(Solver):
        def search(self, search):
            search.submit([-1, -1])
            search.raise_bound(300)

    result = solve(by_way_of_a_charger((45, 1)), Boastful(), **TERMS)
    assert result.lower_bound is None
    assert result.notes[-1].startswith("No lower bound is given. The search's was 300.00")


def linked():
    """Without its link, a would go on to the near trip c, and b to d. The link's run is 6 km in the 2 minutes left."""
    ends = {"a": (480, "D", "A"), "b": (480, "D", "B"), "c": (512, "A", "D"), "d": (512, "B", "D")}
    trips = [Trip(name, start, start + 30, *places, 10) for name, (start, *places) in ends.items()]
    runs = {("A", "B"): (4, 6), ("B", "A"): (1, 0)}
    return Instance([replace(trips[0], next_trip="d"), *trips[1:]], PLACES, deadheads=runs)


@pytest.mark.parametrize("solver", SOLVERS, ids=lambda solver: solver.name)
def test_linked_trips_stay_on_one_bus(solver):
    result = solve(linked(), solver, bound=True, **TERMS)
    assert sorted(block.trip_ids for block in result.schedule.blocks) == [["a", "d"], ["b", "c"]]
    assert (result.total_cost, result.lower_bound) == pytest.approx((246, 246), abs=0.01)


def test_linked_trips_need_no_layover_and_share_plugs():
    costs = replace(TERMS["costs"], peak_per_kw=0.1)
    result = solve(linked(), Memetic(dives=1), rules=Rules(layover_minutes=10), **TERMS | {"costs": costs})
    assert sorted(block.trip_ids for block in result.schedule.blocks) == [["a", "d"], ["b"], ["c"]]


@pytest.mark.parametrize(
    "blocks",
    [
        [Block("", "", ("a", "c")), Block("", "", ("b", "d"))],
        [Block("e", "D", ("a", Charge("C", 510, 511, 0), "d")), Block("", "", ("b", "c"))],
    ],
)
def test_a_plan_that_parts_linked_trips_is_refused(blocks):
    faults = check_plan(linked(), blocks, **TERMS).violations
    assert faults == ("Bus 1: it must go straight on from trip a to its next_trip d.",)


def test_a_link_with_no_time_for_its_drive_is_noted():
    notes = solve(replace(linked(), deadheads={("A", "B"): (20, 6)}), **TERMS).notes
    assert notes == ("These linked trips stay on one bus, though the drive between them does not fit: a to d.",)


@pytest.mark.parametrize(
    ("links", "message"),
    [({"a": "c", "b": "c"}, "both have"), ({"c": "a"}, "starts at 08:00"), ({"z": "z"}, "lead back")],
)
def test_links_that_no_bus_can_follow_are_refused(links, message):
    trips = [*linked().trips, Trip("z", 0, 0, "D", "D", 0)]
    with pytest.raises(InputError, match=message):
        Instance([replace(trip, next_trip=links.get(trip.trip_id)) for trip in trips], PLACES)
