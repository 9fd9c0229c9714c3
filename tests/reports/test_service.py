"""What is said of a day of bookings. The figures are worked out in ``tests/street.py``."""

import csv
import re
from dataclasses import replace

import openpyxl
import pytest

from drtopt import Model, barcelona, summary, write_files
from drtopt.readers.plan import read_plan
from drtopt.reports import assumptions, comparison, figures, timeline
from drtopt.studies.metrics import metrics
from tests import dispatched, street


def lines(result):
    return [" ".join(line.split()) for line in summary(result).splitlines() if line]


@pytest.mark.parametrize("make", [street.joint, street.two_steps])
def test_the_summary_leads_with_the_unserved_and_the_service(make):
    assert lines(make())[1:10] == [
        "1 booking not served:",
        "D: its 9 passengers exceed the 8 seats",
        "Bookings served 3 of 4; 1 not served",
        "Buses 1 1 electric",
        "Cost per booking 20.00 EUR 60 EUR over the bookings served",
        "Passengers per bus-hour 6.0 6 in 1.0 hours, from each bus's pull-out to its pull-in, "
        "less any unpaid at its depot",
        "Km with nobody aboard 25.0% 4 of 16 km",
        "Mean wait 5.5 min worst 7.0; from the earliest pickup asked for; leaves out 1 booked by arrival time",
        "Mean detour 3.3 min worst 9.0; the ride's time beyond boarding and the direct drive",
    ]


def test_a_replans_summary_leads_with_the_calls_and_then_has_the_unserved_and_taxis():
    found = lines(dispatched.replanned())
    assert found[12:19] == [
        "1 booking not served:",
        "D: no bus is free at that time. Nearest: pickup 10:40, drop-off 10:50",
        "1 booking by taxi, for 12.00 EUR:",
        "H (12.00)",
        "Bookings served 5 of 7; 1 not served, 1 by taxi",
        "Buses 3 of 4; 1 electric + 2 van",
        "Cost per booking 37.67 EUR 226 EUR over the bookings served by bus or taxi, fares included",
    ]
    assert "Not used: V4." in found
    assert found[:11] == [
        "Replanned at 09:40: 3 riders to call, 4 drivers to tell.",
        "Call:",
        "Booking Name Phone Old time New time Say",
        "D Di zqx +34 600 68 zqx 10:05 the bus can no longer come; offer pickup 10:40, drop-off 10:50",
        "G Gus zqx +34 600 71 zqx 10:02 10:20 the pickup moves to 10:20",
        "H Hal zqx +34 600 72 zqx a taxi will come at 11:00",
        "Tell the drivers:",
        "E1: add F at 09:50",
        "V2: add G at 10:20",
        "V3: remove F at 09:48 (now on E1), Y at 09:30 (cancelled)",
        "V4: remove D at 10:05 (not served), G at 10:03 (now on V2)",
    ]


def test_a_replan_without_changes_says_so_and_a_name_cannot_drive_the_terminal():
    result = dispatched.replanned()
    quiet = replace(result.replan, changes=(), drivers=())
    assert lines(replace(result, replan=quiet))[0] == "Replanned at 09:40: no changes."
    call = result.replan.changes[0]._replace(booking=dispatched.B)
    text = summary(replace(result, replan=replace(quiet, changes=(call,))))
    assert r"\x1b[2J" in text and "\x1b" not in text


def test_pauses_are_no_drives_and_taxis_are_counted_apart():
    found = metrics(dispatched.replanned())
    assert (found["served_bookings"], found["taxi_bookings"], found["taxi_cost"]) == (5, 1, 12)
    # The buses are out for 180, 148 and 34 minutes, and carry passengers for 9 + 2 and 3 + 2 of their 56 km.
    assert found["passengers_per_bus_hour"] == pytest.approx(8 / 362 * 60)
    assert found["empty_share"] == pytest.approx(40 / 56)
    assert metrics(dispatched.without_buses())["cost_per_booking"] is None


def test_the_battery_starts_at_the_buss_own_level_and_charges_during_the_break():
    result = dispatched.replanned()
    curve = timeline.state_of_charge(result.model, result.schedule.vehicles[0])
    assert curve[0] == (450, 0.4) and {(525, 0.28), (540, 0.48)} <= set(curve)
    assert [minute for minute, _ in curve] == sorted(minute for minute, _ in curve)


def test_wheelchairs_that_count_as_seats_are_noted():
    demand = replace(street.DEMAND, bookings=[dispatched.A, street.B, street.C, street.D], wheelchairs_take_seats=True)
    assert "Set fleet.TYPE.wheelchairs or instance.vehicles." in summary(street.two_steps(demand))
    assert "wheelchairs" not in summary(street.two_steps()) + summary(dispatched.planned())


def test_a_bound_of_the_two_steps_holds_for_their_trips_only():
    text = summary(replace(street.two_steps(), lower_bound=60.0))
    assert "no cheaper schedule of these trips exists. Other routes may cost less." in text


def test_joint_routes_are_priced_on_the_cheapest_diesel_that_has_the_seats():
    diesel = comparison.all_diesel(street.joint())
    assert [bus.vehicle_type for bus in diesel.vehicles] == ["van"]
    assert diesel.total_cost == pytest.approx(50 + 16 * 0.25 * 6)
    assert comparison.all_diesel(street.joint(fleet={name: street.FLEET[name] for name in ("electric", "car")})) is None
    assert comparison.all_diesel(street.joint("coach")) is None


def test_the_assumptions_name_barcelonas_own_drives():
    rows = dict(assumptions.settings_table(Model(barcelona())).rows)
    assert rows["Drives within trips"].startswith("4.2 min + 1.4") and rows["Longest trip (min)"] == "102"


def test_the_workbook_and_the_table_of_bookings(tmp_path):
    write_files(street.joint(), tmp_path)
    found = dict(openpyxl.load_workbook(tmp_path / "schedule.xlsx")["Summary"].values)
    labels = ["Bookings served", "Cost per booking (EUR)", "Passengers per bus-hour", "Nobody aboard (% of km)"]
    assert [found[label] for label in (*labels, "Mean wait (min)", "Worst detour (min)")] == [3, 20, 6, 25, 5.5, 9]
    with (tmp_path / "bookings.csv").open(newline="") as file:
        rows = {row["booking_id"]: (row["wait_minutes"], row["detour_minutes"]) for row in csv.DictReader(file)}
    assert rows == {"A": ("4", "9"), "B": ("7", "1"), "C": ("", "0"), "D": ("", "")}


def test_a_benchmark_is_shown_in_its_own_units(tmp_path):
    result = street.benchmark()
    write_files(result, tmp_path)
    book = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    cells = [str(cell) for sheet in book for row in sheet.values for cell in row]
    ticks = [label.get_text() for label in figures.timetable(result).axes[0].get_xticklabels()]
    assert not re.findall(r"(?i)cost|co2|km|kwh|\d:\d\d", " ".join([summary(result), *cells, *ticks]))
    assert "Total distance 16.00." in lines(result) and set(ticks) == {"480", "540"}
    for name in ("schedule.csv", "schedule.xlsx"):
        assert [block.trip_ids for block in read_plan(tmp_path / name)] == [["T1", "T2"]]
