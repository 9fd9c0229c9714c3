import csv
import datetime as dt
import json
import random
import re
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from drtopt import Instance, Place, Trip, check_plan, read_case, read_mdvsp, read_plan, write_files
from drtopt.escaping import escape, unescape
from drtopt.model.schedule import Block
from drtopt.writers.atomic import atomic
from tests.inputs import EXAMPLES, every_feature, quick_solve, result_of

FROZEN = Path(__file__).with_name("run_v1")  # written by version 0.1.0; never write it again
PLANS = ["schedule.json", "schedule.csv", "schedule.xlsx"]
RESULT = every_feature()


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    write_files(RESULT, folder)
    return folder


def rows(path, **dialect):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file, **dialect))


def contents(instance):
    return instance.trips, instance.places, instance.deadheads, instance.unrouted, instance.name


def test_every_column_of_a_case_survives_the_round_trip(run):
    again = read_case(run / "case")
    assert contents(again) == contents(RESULT.model.instance)
    assert "It is synthetic." in again.notes


def test_any_time_and_distance_survives_to_the_last_bit(tmp_path):
    draw = random.Random(0)
    starts = [draw.uniform(-60, 1500) for _ in range(50)] + [draw.randrange(90_000) / 60 for _ in range(50)]
    trips = [Trip(f"t{n}", start, start + 45, "D", "D", draw.uniform(0, 30)) for n, start in enumerate(starts)]
    instance = Instance(trips, [Place("D", 1 / 3, -1e-7, depot=True)])
    write_files(result_of(instance, [Block("fuel", "D", (trip.trip_id,)) for trip in trips]), tmp_path)
    assert contents(read_case(tmp_path / "case")) == contents(instance)


@pytest.mark.parametrize("name", PLANS)
def test_each_form_of_the_plan_replays_at_the_same_cost(run, name):
    schedule = check_plan(read_case(run / "case"), run / name)
    assert not schedule.violations
    assert schedule.total_cost == pytest.approx(RESULT.total_cost, abs=1e-9)
    assert [bus.trip_ids for bus in schedule.vehicles] == [["=1+1", "007"], ["1e3"]]


@pytest.mark.parametrize("name", PLANS)
def test_a_folder_of_format_version_1_is_still_read(name):
    case = read_case(FROZEN / "case")
    schedule = check_plan(case, FROZEN / name)
    assert contents(case) == contents(RESULT.model.instance)
    assert not schedule.violations
    assert schedule.total_cost == pytest.approx(json.loads((FROZEN / "schedule.json").read_text())["total_cost"])


def test_no_key_or_column_of_format_version_1_is_lost(run):
    def keys(node, path=""):
        items = node.items() if isinstance(node, dict) else [("*", n) for n in node] if isinstance(node, list) else []
        return {path}.union(*(keys(value, f"{path}/{key}") for key, value in items))

    old, new = (keys(json.loads((folder / "schedule.json").read_text())) for folder in (FROZEN, run))
    assert old <= new
    for path in FROZEN.rglob("*.csv"):
        assert set(rows(path)[0]) <= set(rows(run / path.relative_to(FROZEN))[0])


@pytest.mark.parametrize("separator", ",;")
def test_no_csv_cell_runs_as_a_formula(run, separator):
    cells = [cell for path in run.rglob("*.csv") for row in rows(path, delimiter=separator) for cell in row]
    assert any("=1+1" in cell for cell in cells)
    assert not [cell for cell in cells if re.match(r"\s*[=+@-]", cell)]


def test_escaping_is_undone_for_any_text():
    draw = random.Random(0)
    for _ in range(3000):
        text = "".join(draw.choices("'=+-@; \t\na1", k=draw.randrange(7)))
        assert unescape(escape(text)) == text


def test_the_workbook_has_a_summary_text_ids_and_clock_times(run):
    book = openpyxl.load_workbook(run / "schedule.xlsx")
    assert book.sheetnames == ["Summary", "Buses", "Schedule", "Bookings"]
    assert dict(book["Summary"].values)["Total cost (CNY)"] == pytest.approx(RESULT.total_cost)
    trips = [row[4:7] for row in book["Schedule"].iter_rows(min_row=2) if row[3].value == "trip"]
    assert [(name.value, name.data_type) for name, _, _ in trips] == [("=1+1", "s"), ("007", "s"), ("1e3", "s")]
    assert (trips[2][2].value, trips[2][2].number_format) == (dt.timedelta(hours=25), "[hh]:mm:ss")
    assert all(cell.data_type != "f" for sheet in book for row in sheet.iter_rows() for cell in row)


def test_each_booking_has_its_bus_and_times_or_a_reason(run):
    assert rows(run / "bookings.csv")[1:] == [
        ["'-B", "unserved", "", "", "", "", "", "", "It is too far.", "", ""],
        ["007", "served", "1", "'=1+1", "08:10:30", "08:20:09", "9.64", "3", "", "", ""],
    ]


def test_the_independent_checker_accepts_a_run_with_awkward_ids(check_schedule, tmp_path):
    case = read_case(EXAMPLES / "case")
    names = dict(zip(case.trip, ["=1+1", "007", "NA", "1e3", "车次", 'a,"b"', "-x"], strict=False))
    result = quick_solve(replace(case, trips=[replace(t, trip_id=names.get(t.trip_id, t.trip_id)) for t in case.trips]))
    write_files(result, tmp_path)
    assert check_schedule(tmp_path) == pytest.approx(result.total_cost, abs=0.01)
    assert {trip for block in read_plan(tmp_path) for trip in block.trip_ids} >= set(names.values())


def test_a_matrix_of_costs_has_no_case_folder(tmp_path):
    instance = read_mdvsp(EXAMPLES / "mdvsp.inp")
    write_files(quick_solve(instance), tmp_path)
    assert not (tmp_path / "case").exists()
    assert check_plan(instance, tmp_path / "schedule.csv").total_cost == 10120


def test_a_write_that_is_cut_off_leaves_the_old_file_and_no_other(tmp_path):
    path = tmp_path / "schedule.json"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("schedule.json", "old")]
