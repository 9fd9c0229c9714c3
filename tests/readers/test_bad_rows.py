"""Rows with no id, faulty rows, and the columns that link and name trips."""

import pytest

from drtopt import InputError, read_case, read_demand
from drtopt.writers.case import write_case as write_instance
from tests.inputs import write_case

ENDS, RIDE = "pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,time", "41.41,2.1,41.45,2.1,8:00"
TRIPS = "trip_id,start,end,km,next_trip\na,7:00,8:00,20,b\nb,8:00,9:00,20,\nc,6:00,7:00,20,\n"


@pytest.fixture
def read(tmp_path):
    return lambda *rows, **options: read_demand(write_case(tmp_path, b="\n".join(rows)) / "b.csv", **options)


def test_bookings_without_ids_are_named_after_their_rows(read):
    demand = read(f"{ENDS},status", f"{RIDE},", "", f"{RIDE},cancelled", f"{RIDE},")
    assert (list(demand.booking), demand.cancelled) == (["row2", "row5"], ("row4",))


def test_a_total_that_includes_cancelled_bookings_is_no_booking(read):
    rows = f"a,{RIDE},2,", f"b,{RIDE},3,cancelled", "Total,82.82,4.2,82.9,4.2,,5,"
    assert list(read(f"id,{ENDS},pax,status", *rows).booking) == ["a"]


@pytest.mark.parametrize("header", ["Trip ID", "Ride No.", "Reservation Number", "Confirmation code", "Job Ref"])
def test_other_headers_of_ids(read, header):
    assert list(read(f"{header},{ENDS}", f"x7,{RIDE}").booking) == ["x7"]
    assert list(read(f"{header},Booking,{ENDS}", f"x7,b1,{RIDE}").booking) == ["b1"]


@pytest.mark.parametrize(
    ("row", "name", "reason"),
    [
        ("b,,,41.45,2.1,8:00,", "b", "pickup_lat is empty; give a value; pickup_lon is empty"),
        ("b,0,0,0,0,8:00,", "b", "the pickup at [private] is over 300 km from the depot"),
        ("b,0,2.1,41.45,2.1,8:00,", "b", "give its coordinates"),
        ("b,41.41,2.1,41.45,2.1,,", "b", "it has no time"),
        (f"b,{RIDE},maybe", "b", "status is [private]; write booked"),
        (f"b,{RIDE},,ring,twice", "b", "it has 9 cells"),
        (f",{RIDE},", "row3", "booking_id is empty"),
        (f"a,{RIDE},", "a (row 3)", "already in row 2"),
    ],
)
def test_a_faulty_booking_is_refused_or_skipped(read, row, name, reason):
    rows = f"booking_id,{ENDS},status", f"a,{RIDE},", row
    with pytest.raises(InputError, match=r"(?s)row 3: .*instance\.bad_rows=skip"):
        read(*rows, depot=(41.4, 2.1))
    demand = read(*rows, depot=(41.4, 2.1), bad_rows="skip")
    ((skipped, why),) = demand.skipped
    assert (list(demand.booking), skipped) == (["a"], name)
    assert why.startswith("b.csv, row 3: ")
    assert reason in why


def test_skipping_hides_nothing_else(read, tmp_path):
    header, bad = f"booking_id,{ENDS},status", f"b,{RIDE},maybe"
    assert len(read(header, f"a,{RIDE},", bad, f"c{bad}", bad_rows="skip").skipped) == 2
    with pytest.raises(InputError, match=r"row 2: status is .*; write booked"):
        read(header, bad, bad_rows="skip")
    with pytest.raises(InputError, match="bad_rows is 'ignore'; it must be refuse or skip"):
        read(header, bad, bad_rows="ignore")
    write_case(tmp_path, t="from,to,minutes\ndepot,a:pickup,soon")
    with pytest.raises(InputError, match=r"^t\.csv, row 2: minutes is 'soon'; write a number\.$"):
        read(header, f"a,{RIDE},", bad, bad_rows="skip", travel_times=tmp_path / "t.csv")


def test_a_skipped_trip_is_left_out_and_ends_its_link(tmp_path):
    folder = write_case(tmp_path / "own", trips=TRIPS.replace("9:00", "7:30") + "c,10:00,11:00,20,\n")
    with pytest.raises(InputError, match=r"as left out, set instance\.bad_rows=skip"):
        read_case(folder)
    case = read_case(folder, bad_rows="skip")
    assert [(trip.trip_id, trip.start, trip.next_trip) for trip in case.trips] == [("a", 420, None), ("c", 360, None)]
    assert (list(case.left_out), case.unrouted) == (["b", "c (row 5)"], ())
    write_instance(case, tmp_path / "case")
    assert read_case(tmp_path / "case").left_out == case.left_out
    write_case(tmp_path / "case", trips="trip_id,start,end,km\nb,8:00,9:00,20")
    assert list(read_case(tmp_path / "case").left_out) == ["c (row 5)"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20,b", "20,z", "row 2: next_trip is 'z', which is no trip"),
        ("7:00,20,", "7:00,20,b", "row 4: next_trip is 'b', as in row 2"),
        ("20,b", "20,c", "row 2: next_trip is 'c', which starts at 06:00, before this trip ends at 08:00"),
        ("a,7:00,8:00,20,b\nb,8:00,9:00,20,", "a,8:00,8:00,0,b\nb,8:00,8:00,0,a", "links from trip b lead back"),
    ],
)
def test_faulty_links(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_case(write_case(tmp_path, trips=TRIPS.replace(old, new)))


def test_links_routes_and_names_read_back(tmp_path):
    trips = "start,end,km,Next Trip,Line\n7:00,8:00,20,row3,X1\n8:00,9:00,20,-,7"
    places = "Stop ID,Stop name,lat,lon,depot\nA,Main Square,48,11,1"
    write_instance(read_case(write_case(tmp_path / "own", trips=trips, places=places)), tmp_path / "case")
    case = read_case(tmp_path / "case")
    assert [(trip.next_trip, trip.route) for trip in case.trips] == [("row3", "X1"), (None, "7")]
    assert case.places[0].name == "Main Square"


@pytest.mark.parametrize(
    ("header", "units", "cells"),
    [
        ("Line,Line", "", "1,2"),
        ("Route", "", "#REF!"),
        ("Route", ",h:mm,h:mm,km,name\n", "7"),
        ("Next trip", "", "08:30"),
        ("Next trip ID", "", "a"),
    ],
)
def test_columns_that_used_to_be_ignored_refuse_no_file(tmp_path, header, units, cells):
    (trip,) = read_case(write_case(tmp_path, trips=f"id,start,end,km,{header}\n{units}a,7:00,8:00,20,{cells}")).trips
    assert (trip.trip_id, trip.end, trip.next_trip) == ("a", 480, None)


@pytest.mark.parametrize(("header", "columns"), [("Stop (name)", None), ("stop_name", {"place_id": "stop_name"})])
def test_a_name_that_is_the_only_id_stays_the_id(tmp_path, header, columns):
    write_case(tmp_path, trips="start,end,km\n7:00,8:00,20", places=f"{header},lat,lon,depot\nYard,48,11,1")
    assert read_case(tmp_path, columns=columns).places[0].place_id == "Yard"
