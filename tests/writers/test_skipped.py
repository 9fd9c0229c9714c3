"""What a run says of the rows that ``bad_rows=skip`` got past."""

import csv
import json

import openpyxl
import pytest

import drtopt
from drtopt.readers.day_json import read_day_json
from tests.inputs import FEED, MONDAY, write_case, write_feed

BOOKINGS = """booking_id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,time,name,phone,pickup_address
a,41.41,2.1,41.45,2.1,8:00,,,
b,,,41.45,2.1,8:00,Bea zqx,0600 123,1 Hill Road
a,41.41,2.1,41.45,2.1,9:00,Al zqx,0600 456,
"""


def page(result, folder, **options):
    return drtopt.write_report(result, folder / "report", **options)[-1].read_text(encoding="utf-8")


def case(tmp_path):
    trips = "trip_id,start,end,km\nt,7:00,8:00,20\nu,9:00,,20"
    return drtopt.read_case(write_case(tmp_path / "own", trips=trips), bad_rows="skip")


def feed(tmp_path):
    path = write_feed(tmp_path / "feed.zip", trips=FEED["trips"] + "q,week,u\n")
    with pytest.warns(drtopt.DataWarning, match="leaves out"):
        return drtopt.read_gtfs(path, date=MONDAY, depots=["A"], bad_rows="skip")


@pytest.mark.parametrize("read", [case, feed])
def test_a_trip_that_is_left_out_is_named_wherever_the_cost_is(read, tmp_path):
    result, run = drtopt.solve(read(tmp_path), drtopt.Memetic(dives=1)), tmp_path / "run"
    why, text, html = result.model.instance.left_out["u"], drtopt.summary(result), page(result, tmp_path)
    assert "row 3: " in why
    assert text.splitlines()[2:4] == ["1 trip left out:", f"  u: {why}"]
    assert "schedule of these trips exists. The bound and the cost are without the 1 trip left out." in text
    assert "1 trip left out. The figures here cover the others." in html
    assert "could still be saved on the trips that were planned" in html

    drtopt.write_files(result, run)
    book = openpyxl.load_workbook(run / "schedule.xlsx")
    figures = dict(book["Summary"].values)
    assert (figures["Trips left out"], figures["The bound holds for"]) == (1, "these trips, without those left out")
    with (run / "left_out.csv").open(encoding="utf-8-sig", newline="") as file:
        assert (
            list(map(tuple, csv.reader(file)))
            == list(book["Left out"].values)
            == [("trip_id", "why_left_out"), ("u", why)]
        )
    assert json.loads((run / "schedule.json").read_text())["left_out"] == [{"trip_id": "u", "reason": why}]
    assert drtopt.read_case(run / "case").left_out == {"u": why}
    assert not (run / "bookings.csv").exists()


def test_a_skipped_rider_can_be_called_and_is_personal_data(tmp_path):
    demand = drtopt.read_demand(write_case(tmp_path, b=BOOKINGS) / "b.csv", depot=(41.4, 2.1), bad_rows="skip")
    result, run = drtopt.solve(demand, drtopt.Joint(steps=10, threads=1)), tmp_path / "run"
    drtopt.write_files(result, run)
    with (run / "riders.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [row[:5] for row in csv.reader(file)]
    assert rows[1:3] == [
        ["b", "Bea zqx", "0600 123", "1 Hill Road", "unserved"],
        ["a (row 4)", "Al zqx", "0600 456", "", "unserved"],
    ]
    named = {path.name for path in run.rglob("?*.*") if path.suffix != ".xlsx" and b"zqx" in path.read_bytes()}
    assert named == {"riders.csv", "day.json"}
    assert "zqx" in page(result, tmp_path, personal_data=True)
    assert "zqx" not in page(result, tmp_path) + drtopt.summary(result)
    assert read_day_json(run)[0].demand.skipped_riders == demand.skipped_riders
