"""The files of a dispatcher's day, which ``tests/dispatched.py`` works out."""

import csv
import json
import re
from dataclasses import replace

import openpyxl
import pytest

from drtopt import InputError, write_files
from drtopt.writers.run_sheets import run_sheets
from drtopt.writers.run_sheets_page import dialled
from drtopt.writers.schedule_json import write_json
from tests import dispatched, street
from tests.inputs import every_feature


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    write_files(dispatched.replanned(), folder)
    return folder


def table(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def said(sheet):
    return ["|".join(filter(None, ["done" * line.done, *line.cells])).replace(" zqx", "") for line in sheet.lines]


def test_schedule_json_has_pauses_taxis_promises_and_changes(tmp_path):
    plan = json.loads(write_json(dispatched.replanned(), tmp_path / "schedule.json").read_text())
    _, trip, *_, pause, _ = plan["vehicles"][1]["activities"]
    assert pause == {"kind": "break", "start": 626, "end": 656, "place": "G:dropoff", "lat": 41.07, "lon": 2}
    assert trip["waits"] == [{"after_stops": 1, "place": "X:pickup", "lat": 41.02, "lon": 2, "start": 535, "end": 536}]
    assert (plan["by_taxi"], plan["now"], plan["promised"]["F"]) == ([{"booking_id": "H", "price": 12}], 580, 588)
    assert [(entry["nearest_pickup"], entry["nearest_dropoff"]) for entry in plan["unserved"]] == [(640.7, 649.2)]
    assert plan["changes"][0] == {
        "booking_id": "D",
        "kind": "dropped",
        "needs_call": True,
        "before": {"vehicle_id": "V4", "pickup": 605},
        "after": None,
        "promised": 605,
    }
    first = json.loads(write_json(dispatched.planned(), tmp_path / "schedule.json").read_text())
    assert first["now"] is None and "changes" not in first


def test_each_bus_has_its_day_in_order():
    first, second, third, fourth = run_sheets(dispatched.replanned())
    assert said(first) == [
        "done|07:30|Charge|depot|Until 07:50, to 60% (30 kWh).",
        "done|07:50|Pull out|depot",
        "done|08:04|Pick up|Ana (A)|Ana Street|+34 (600) 11-22|2 (1 wheelchair, 1 companion)|2|"
        "Window 08:00–08:15. Ring twice",
        r"done|08:17|Pick up|=1+1 <b>zqx</b>\x1b[2J (B)|8|javascript:zqx|1|3|Window 08:10–08:25.",
        "done|08:22|Drop off|Ana (A)|Ana Square|+34 (600) 11-22|2 (1 wheelchair, 1 companion)|1|Ring twice",
        r"done|08:25|Drop off|=1+1 <b>zqx</b>\x1b[2J (B)|Bo Square|javascript:zqx|1|0",
        "done|08:36|Pull in|depot",
        "done|08:40|Break|depot|Until 09:10.",
        "done|08:45|Charge|depot|Until 09:00, to 48% (24 kWh). During the break.",
        "done|09:10|Pull out|depot",
        "09:50|Pick up|Fay (F)|Fay Street|+34 600 70|1|1|NEW. Window 09:20–10:00. Was told 09:48.",
        "09:56|Drop off|Fay (F)|Fay Square|+34 600 70|1|0|NEW.",
        "10:03|Pull in|depot",
        "10:10|Charge|depot|Until 10:30, to 46% (23 kWh).",
    ]
    assert said(second)[2] == "done|08:55|Wait|41.02000, 2.00000|3|Until 08:56."
    assert said(second)[4:7] == ["done|09:02|Pull in|depot", "09:02|Wait|depot|Until 10:00.", "10:00|Pull out|depot"]
    assert said(second)[-2:] == ["10:26|Break|Gus Square|Until 10:56.", "11:10|Pull in|depot"]
    assert said(second)[3].endswith("|Due by 09:00.")
    assert said(third)[1:] == [
        "done|09:30|Wait|Yu Street|Until 09:40.",
        "09:48|Removed|Fay (F)|Fay Street|Now on E1.",
        "09:52|Pull in|depot",
    ]
    assert (fourth.title, fourth.facts) == ("Bus V4", "no work is left")
    assert said(fourth) == ["10:03|Removed|Gus (G)|Gus Street|Now on V2.", "10:05|Removed|Di (D)|Di Street|Not served."]


def test_the_two_steps_have_run_sheets_and_tell_the_planned_pickup(tmp_path):
    [sheet] = run_sheets(street.two_steps())
    assert said(sheet)[:2] == ["08:00|Pull out|depot", "08:04|Pick up|A|2|2|2|Window 08:00–08:15."]
    assert said(sheet)[-1] == "09:00|Pull in|depot"
    write_files(street.two_steps(), tmp_path)
    assert [row["time_to_tell"] for row in table(tmp_path / "riders.csv")] == ["", "08:04", "08:17", "08:50"]


def test_each_rider_has_a_time_a_taxi_or_a_reason(run):
    riders = {row["booking_id"]: list(row.values())[4:] for row in table(run / "riders.csv")}
    assert list(riders) == list("DHABCFG")
    assert riders["D"] == ["unserved", "", "", "", "no bus is free at that time", "10:40", "10:50"]
    assert riders["H"][:2] == ["taxi", "11:00"] and riders["F"][:5] == ["served", "09:48", "09:50", "E1", ""]
    assert [row["status"] for row in table(run / "bookings.csv")][:3] == ["unserved", "taxi", "served"]


def test_changes_say_whom_to_tell(run):
    told = [(row["tell"], row["booking_id"], row["vehicle"]) for row in table(run / "changes.csv")]
    assert told[:4] == [("rider", "D", "V4"), ("rider", "G", "V2"), ("rider", "H", ""), ("driver", "F", "E1")]


def test_the_workbook_breaks_the_page_after_each_bus_and_runs_no_formula(run):
    book = openpyxl.load_workbook(run / "schedule.xlsx")
    assert book.sheetnames[-3:] == ["Run sheets", "Riders", "Changes"]
    sheet = book["Run sheets"]
    titles = [sheet.cell(row + 1, 1).value for row in (0, *(one.id for one in sheet.row_breaks.brk))]
    assert titles == ["Bus E1", "Bus V2", "Bus V3", "Bus V4"]
    assert "Replanned at 09:40" in sheet["A2"].value and sheet["B6"].value == "Pick up, done"
    assert all(cell.data_type != "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    cells = [cell for path in run.rglob("*.csv") for row in table(path) for cell in row.values()]
    assert not [cell for cell in cells if re.match(r"\s*[=+@-]", cell) or "\x1b" in cell]


@pytest.mark.parametrize(
    ("phone", "digits"),
    [
        ("+34 (600) 11-22", "+346001122"),
        ("+44 (0)20 7946 0000", "+442079460000"),
        ("030/123456 ext. 7", "030123456"),
        ("daughter: 600 111 222 / 600 333 444", "600111222"),
        ("１３８ 0000 0000", "13800000000"),
        ("*21*600111222#", ""),
        ('" onclick="x', ""),
    ],
)
def test_only_a_numbers_digits_are_dialled(phone, digits):
    assert dialled(phone) == digits


@pytest.mark.parametrize("by_taxi", [(), (dispatched.H,)])
def test_a_plan_without_a_bus_is_written(tmp_path, by_taxi):
    write_files(dispatched.without_buses(*by_taxi), tmp_path)
    assert (tmp_path / "schedule.csv").read_text().startswith("vehicle,type,depot,activity,trip_id")
    assert len(table(tmp_path / "riders.csv")) == len(by_taxi)
    assert "No bus has work." in (tmp_path / "run_sheets.html").read_text()


def test_an_earlier_runs_sheets_riders_and_changes_go(tmp_path):
    write_files(dispatched.replanned(), tmp_path)
    write_files(dispatched.planned(), tmp_path)
    assert not (tmp_path / "changes.csv").exists()
    written = write_files(every_feature(), tmp_path)
    assert {path for path in tmp_path.rglob("*") if path.is_file() and path.parent.name != ".drtopt"} == set(written)


@pytest.mark.parametrize("name", ["riders.csv", "changes.csv", "run_sheets.html"])
def test_a_users_own_file_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("booking_id,name,phone,address\n")
    with pytest.raises(InputError, match=f"{name} is not on record"):
        write_files(dispatched.replanned(), tmp_path)
    if name == "changes.csv":
        write_files(replace(dispatched.replanned(), replan=None), tmp_path)
    assert (tmp_path / name).read_text() == "booking_id,name,phone,address\n"
