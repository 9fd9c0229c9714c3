"""Days that begin the evening before, lack a drive, or have faulty rows, through every way to plan them."""

import json
import math
import re
from dataclasses import replace

import pytest

import drtopt
from drtopt import NO_TRAFFIC, Booking, Bus, Demand, Place, Point, Visit
from drtopt.model.demand import TwoSteps
from drtopt.model.travel import NO_ROUTE, StraightLine
from drtopt.problems.bookings import building
from drtopt.readers.day_json import read_day_json
from drtopt.writers.day_json import write_day_json

HOME, FAR, NEAR, EAST = (48.0, 11.0), (48.1, 11.0), (48.02, 11.0), (48.02, 11.03)
DRIVES = {HOME: {FAR: (30.0, 12.0)}, FAR: {NEAR: (20.0, 9.0)}}
A = Booking("A", Visit(Point(*FAR), 5, 5), Visit(Point(*NEAR)))
B = Booking("B", Visit(Point(*NEAR), 120, 130), Visit(Point(*EAST)))
DEPOT = Place("depot", *HOME, depot=True, charger=True)
NIGHT = Demand(
    [A, B],
    [DEPOT],
    traffic=NO_TRAFFIC,
    travel=StraightLine(listed=DRIVES),
    opens=-120,
    two_steps=TwoSteps(iterations=5),
)
JOINT = drtopt.Joint(steps=50, threads=1)
either_way = pytest.mark.parametrize("solver", [JOINT, drtopt.NGA(population=4, generations=2)], ids=["joint", "two"])


def leaves(result):
    return min(vehicle.activities[0].start for vehicle in result.schedule.vehicles)


@either_way
def test_a_bus_leaves_the_evening_before_and_its_files_read_back(solver, tmp_path):
    result = drtopt.solve(NIGHT, solver, costs=drtopt.Costs(tariff=(("00:00", 0.3), ("07:00", 0.9))))
    assert not result.model.outcome.unserved
    assert leaves(result) == pytest.approx(-25)
    drtopt.write_files(result, tmp_path)
    case = drtopt.read_case(tmp_path / "case")
    assert case.trips == result.model.instance.trips
    for given, plan in (
        (NIGHT, "schedule.json"),
        (case, "schedule.json"),
        (case, "schedule.csv"),
        (case, "schedule.xlsx"),
    ):
        checked = drtopt.check_plan(given, tmp_path / plan, costs=result.model.costs)
        assert not checked.violations
        assert checked.total_cost == pytest.approx(result.total_cost, abs=0.01)
    assert re.search(">23:35<.*Pull out.*The day before", (tmp_path / "run_sheets.html").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("shift", "unserved"), [({}, []), ({"shift_start": -25}, []), ({"shift_start": 0, "shift_end": 480}, ["A"])]
)
def test_only_a_shift_keeps_a_named_bus_in_until_midnight(shift, unserved):
    result = drtopt.solve(replace(NIGHT, vehicles=[Bus("V", "fuel", "depot", **shift)]), JOINT)
    assert list(result.unserved) == unserved


@pytest.mark.parametrize(("now", "first"), [(-60, 100), (-10, -25)])
def test_a_replan_before_midnight_knows_whether_the_bus_has_left(now, first):
    later = replace(NIGHT, bookings=[B], cancelled=("A",), opens=0)
    result = drtopt.replan(drtopt.solve(NIGHT, JOINT), later, now, solver=JOINT)
    assert leaves(result) > first if first > 0 else leaves(result) == pytest.approx(first)


def test_a_dispatcher_takes_calls_the_evening_before():
    desk = drtopt.Dispatcher(replace(NIGHT, bookings=[], vehicles=[Bus("V", "fuel", "depot")]))
    assert [offer.pickup for offer in desk.offer(A)] == [5]


@either_way
@pytest.mark.parametrize("most_in_a_table", [0, 1000])
def test_no_bus_takes_a_drive_that_does_not_exist(solver, most_in_a_table, monkeypatch, tmp_path):
    monkeypatch.setattr(building, "SMALL_TABLE_NODES", most_in_a_table)
    result = drtopt.solve(replace(NIGHT, travel=StraightLine(listed=DRIVES | {NEAR: {EAST: NO_ROUTE}})), solver)
    assert result.model.outcome.unserved == (("B", "there is no drive to it, for it or back from it"),)
    assert math.isfinite(result.total_cost)
    if solver is JOINT:
        json.loads(write_day_json(result, tmp_path / "day.json").read_text(), parse_constant=pytest.fail)
        assert read_day_json(tmp_path)[0].demand.travel.listed[NEAR] == {EAST: NO_ROUTE}


@either_way
def test_a_skipped_row_is_unserved_in_every_file(solver, tmp_path):
    demand = replace(NIGHT, skipped=(("C", "row 4 has no pickup"),))
    result = drtopt.solve(demand, solver)
    assert result.model.outcome.unserved == demand.skipped
    drtopt.write_files(result, tmp_path)
    for name in ("schedule.json", "bookings.csv", "riders.csv", "case/unserved.csv"):
        assert (tmp_path / name).read_text(encoding="utf-8").count("row 4 has no pickup") == 1
    assert not drtopt.check_plan(demand, tmp_path).violations


def test_a_row_that_turns_faulty_is_no_cancellation():
    later = replace(NIGHT, bookings=[], cancelled=("Z",), skipped=(("A", "row 2 is faulty"), ("B", "row 3 is faulty")))
    result = drtopt.replan(drtopt.solve(NIGHT, JOINT), later, 10, solver=JOINT)
    assert result.model.outcome.unserved == (("B", "row 3 is faulty"),)  # A is aboard
    assert [(change.booking.booking_id, change.kind) for change in result.replan.changes] == [("B", "dropped")]
