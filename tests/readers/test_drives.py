"""Drives that do not exist, or cannot be true, in a table of travel times and in a case's deadheads."""

import math

import pytest

from drtopt import Block, InputError, Memetic, check_plan, read_case, read_demand, solve, write_files, write_report
from drtopt.model.travel import NO_ROUTE
from drtopt.writers.case import write_case as write_instance
from tests.inputs import write_case

BOOKING = "booking_id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,time\na,48,11,48.03,11,8:00"
PLACES = "place_id,lat,lon,depot\nA,48,11,1\nB,48.03,11,0\nC,48.005,11,0"
MARKERS = ["", "null", "NaN", "inf", "Infinity", "n/a", "#N/A", "-", "-1", "-999", "no route", "ZERO_RESULTS", "99999"]
MARKERS += ["2147483647", "214748364.7", "1e9", "3.4028235e38", "1.7976931348623157e308", "1.8E+308"]


@pytest.fixture(params=["bookings", "case"])
def drive(request, tmp_path):
    def read(cells, header="minutes,km"):
        """The drive between two points that are 3.3 km apart."""
        if request.param == "case":
            trips = "start,end,from,to,km\n7:00,8:00,A,B,9"
            folder = write_case(tmp_path, trips=trips, places=PLACES, deadheads=f"from,to,{header}\nA,B,{cells}")
            return read_case(folder).deadheads["A", "B"]
        write_case(tmp_path, b=BOOKING, t=f"from,to,{header}\na:pickup,a:dropoff,{cells}")
        return read_demand(tmp_path / "b.csv", travel_times=tmp_path / "t.csv").travel.listed[48, 11][48.03, 11]

    return read


def test_every_marker_is_a_drive_that_does_not_exist(drive):
    for cells in [*(f"{m},{km}" for m in MARKERS for km in (m, "0")), "0,inf", "9,-1"]:
        assert drive(cells) == NO_ROUTE, cells
    assert drive("999999,999999", "duration (s),distance (m)") == NO_ROUTE
    assert drive("9999,99999", "duration (s),distance (m)") == pytest.approx((166.65, 99.999))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("0,0", "takes no time, and its ends are 3.3 km apart"),
        ("9,0", "has no length"),
        ("9,12000", "12000.* km in 9 min"),
        ("-5,4", "at least 0"),
        ("soon,4", "write a number"),
        ("#REF!,4", "spreadsheet's error"),
    ],
)
def test_a_drive_that_cannot_be_true_is_a_fault(drive, cells, message):
    with pytest.raises(InputError, match=f"row 2: .*{message}"):
        drive(cells)


def test_a_booking_with_no_drive_of_its_own_is_read_and_noted(tmp_path):
    write_case(tmp_path, b=BOOKING, t="from,to,minutes,km\na:pickup,a:dropoff,,\ndepot,depot,,\ndepot,a:pickup,9,NaN")
    demand = read_demand(tmp_path / "b.csv", travel_times=tmp_path / "t.csv", depot=(48.01, 11))
    assert demand.travel.listed == {(48, 11): {(48.03, 11): NO_ROUTE}, (48.01, 11): {(48, 11): (9, None)}}
    assert demand.bookings[0].max_ride_minutes == math.inf
    assert "By t.csv there is no route for 1 drive: row 2." in demand.notes


def test_no_route_and_a_short_walk_of_no_time_read_back(tmp_path):
    deadheads = "from,to,minutes,km\nA,B,,\nA,C,0,0\nC,A,0,0.56\nB,B,,"
    trips = "start,end,from,to,km\n7:00,8:00,B,C,9"
    case = read_case(write_case(tmp_path / "own", trips=trips, places=PLACES, deadheads=deadheads))
    write_instance(case, tmp_path / "case")
    expected = {("A", "B"): NO_ROUTE, ("A", "C"): (0, 0), ("C", "A"): (0, 0.56)}
    assert read_case(tmp_path / "case").deadheads == case.deadheads == expected


@pytest.mark.parametrize(("drive", "buses"), [("8,3", [["a", "b"]]), ("no route,", [["a"], ["b"]])])
def test_a_case_is_planned_around_a_deadhead_with_no_route(tmp_path, drive, buses):
    trips, run = "trip_id,start,end,from,to,km\na,7:00,8:00,A,B,9\nb,10:00,11:00,C,A,9", tmp_path / "run"
    deadheads = f"from,to,minutes,km\nB,C,{drive}"
    places = "place_id,lat,lon,depot,charger\nA,48,11,1,0\nB,48.03,11,0,0\nC,48.005,11,0,0"
    result = solve(
        read_case(write_case(tmp_path / "own", trips=trips, places=places, deadheads=deadheads)), Memetic(dives=1)
    )
    assert [block.trip_ids for block in result.schedule.blocks] == buses
    assert result.lower_bound == pytest.approx(result.total_cost, abs=0.01)
    write_files(result, run)
    write_report(result, run)
    checked = check_plan(read_case(run / "case"), run)
    assert (checked.violations, checked.total_cost) == ((), pytest.approx(result.total_cost))
    joined = check_plan(read_case(run / "case"), [Block("fuel", "A", ("a", "b"))])
    assert list(joined.violations) == ["Bus 1: there is no route from B to C."] * (len(buses) - 1)
