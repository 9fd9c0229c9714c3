import datetime
from pathlib import Path

import openpyxl
import pytest

from drtopt import InputError, read_bookings, read_demand

EXAMPLE = Path(__file__).parents[2] / "examples" / "bookings.csv"
HEADER = "booking_id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"
RIDE = "41.41,2.1,41.45,2.1"
TIMES = "from,to,minutes,km\ndepot,a:pickup,6,2\na:pickup,a:dropoff,20,7\na:dropoff,depot,12,8\n"


@pytest.fixture
def read(tmp_path):
    def run(text, times=None, saved_as="utf-8", **options):
        (tmp_path / "b.csv").write_bytes(text.encode(saved_as))
        if times:
            (tmp_path / "t.csv").write_text(times)
            options["travel_times"] = tmp_path / "t.csv"
        return read_bookings(tmp_path / "b.csv", **{"depot": (41.4, 2.1), "iterations": 10} | options)

    return run


def minutes(instance):
    (trip,) = instance.trips
    return [trip.start, *(stop.minute for stop in trip.stops), trip.end]


def test_the_example_is_served_in_fewer_trips_than_bookings():
    instance = read_bookings(EXAMPLE, depot=(41.395, 2.16))
    assert not instance.unrouted
    assert sum(len(trip.stops) for trip in instance.trips) == 48
    assert len(instance.trips) <= 12


@pytest.mark.parametrize(
    ("columns", "cells", "pickup"),
    [
        ("pickup_time", "8:00", 480),
        ("dropoff_time", "9:00", 504),
        ("pickup_latest", "8:00", 465),
        ("dropoff_earliest", "9:00", 519),
        ("pickup_earliest,pickup_latest", "8:10,8:40", 490),
        ("pickup_earliest,dropoff_latest", "8:00,11:00", 480),
        ("pickup_time,dropoff_time", "8:00,11:00", 480),
        ("pickup_time,dropoff_earliest", "8:00,8:30", 489),
        ("Wanted Time", "25:10", 1510),
    ],
)
def test_wanted_times_and_windows(read, columns, cells, pickup):
    instance = read(f"{HEADER},{columns}\na,{RIDE},{cells}\n", TIMES)
    assert minutes(instance) == [pickup - 6, pickup, pickup + 21, pickup + 34]
    assert instance.trips[0].distance_km == 17


def test_drives_are_estimated_where_the_table_is_silent(read):
    instance = read(f"{HEADER},time\na,{RIDE},8:00\n", "from,to,minutes\ndepot,a:pickup,6\nx,depot,1\n", speed_kmh=30)
    km = 0.04 * 111.195 * 1.3
    assert minutes(instance)[:3] == pytest.approx([474, 480, 481 + 2 * km], abs=0.02)
    assert "1 of the 2 drives in t.csv apply; the others name points of no booking: x." in instance.notes


def test_travel_times_by_stop_or_by_coordinates(read):
    bookings = f"{HEADER},time,pickup_stop,dropoff_stop\na,{RIDE},8:00,007,NA\n"
    by_stop = read(bookings, "from,to,minutes\n007,NA,30\n")
    by_position = read(bookings, f"from_lat,from_lon,to_lat,to_lon,minutes\n{RIDE},30\n")
    assert minutes(by_stop)[1:3] == minutes(by_position)[1:3] == [480, 511]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ("from,to,minutes\nx,y,5\n", "lists no drive"),
        ("from,to,minutes\na:pickup,a:dropoff,0.2\n", "row 2: 4.4 km in 0.2 min"),
        (TIMES + "depot,a:pickup,7,2\n", "row 5: .* already in row 2"),
    ],
)
def test_faulty_travel_times(read, times, message):
    with pytest.raises(InputError, match=message):
        read(f"{HEADER},time\na,{RIDE},8:00\n", times)


def test_ride_limits(read):
    text = f"{HEADER},time,max_ride_minutes\na,{RIDE},8:00,\nb,{RIDE},8:00,25\n"
    assert read(text, TIMES, max_ride_minutes=19).unrouted == (
        ("a", "its shortest ride takes 21.0 min, and the limit is 19.0"),
    )
    assert not read(text, max_extra_ride_minutes=0).unrouted


def test_faults_are_reported_together(read):
    rows = [
        f"a,{RIDE},8:00,,1",
        f"a,{RIDE},8:00,,1",
        f"b,{RIDE},,,1",
        f"c,{RIDE},09:50,08:20,1",
        "d,2.1,41.41,41.45,2.1,8:00,,1",
        "e,NaN,2.1,41.45,2.1,8:00,,1",
        f"f,{RIDE},8:00,,0",
        f"g,{RIDE},60:00,,1",
    ]
    with pytest.raises(InputError) as caught:
        read("\n".join([f"{HEADER},pickup_time,dropoff_time,passengers", *rows]))
    causes = ["already in row 2", "no time", "08:20 is before", "swapped", "'NaN'", "at least 1", "one day at a time"]
    for row, cause in enumerate(causes, 3):
        assert any(f"row {row}:" in line and cause in line for line in str(caught.value).splitlines())


@pytest.mark.parametrize("options", [{"iterations": 0}, {"depot": [41.4]}, {"seats": 0}, {"window_minutes": -1}])
def test_bad_settings_are_named(read, options):
    with pytest.raises(InputError, match=next(iter(options))):
        read(f"{HEADER},time\na,{RIDE},8:00\n", **options)


def test_a_missing_depot_is_assumed_and_said(read):
    instance = read(f"{HEADER},time\na,{RIDE},8:00\n", depot=None)
    assert (instance.places[0].lat, instance.places[0].lon) == (41.43, 2.1)
    assert any("assumed to be at [41.43,2.1]" in note for note in instance.notes)


@pytest.mark.parametrize(("depot", "message"), [((2.1, 41.4), "look swapped"), ((48.9, 2.1), "831 km from")])
def test_a_depot_far_from_the_bookings_is_one_fault(read, depot, message):
    with pytest.raises(InputError, match=f"^depot is .*{message}"):
        read(f"{HEADER},time\na,{RIDE},8:00\nb,{RIDE},9:00\n", depot=depot)


def test_one_of_several_dates_is_picked_and_none_is_merged(read):
    text = f"{HEADER},time,Travel date\na,{RIDE},8:00,2025-03-31\na,{RIDE},9:00,2025-04-01\nb,{RIDE},9:00,2025-04-01\n"
    with pytest.raises(InputError, match="has bookings of 2 dates: 2025-03-31, 2025-04-01"):
        read(text)
    with pytest.raises(InputError, match="has no bookings on 2025-04-02"):
        read(text, date="2025-04-02")
    with pytest.raises(InputError, match="row 5: it has no date"):
        read(f"{text}c,{RIDE},9:00,\n", date="2025-04-01")
    monday = read(text, TIMES, date=datetime.date(2025, 3, 31))
    assert minutes(monday) == [474, 480, 501, 514]
    assert "Only the bookings of 2025-03-31 are planned; 2 rows have other dates." in monday.notes


def test_a_header_alone_is_refused(read):
    with pytest.raises(InputError, match="no bookings"):
        read(f"{HEADER},time\n")


def test_files_as_people_save_them(read, tmp_path):
    clean = read(f"{HEADER},pickup_time,passengers\n007,{RIDE},13:05,2\n").trips
    assert clean[0].stops[0].booking_id == "007"
    german = "Montag\n\nID;Origin Latitude;Origin Lng;Dest Lat;Dest Lon;Abfahrt;Pax\n007;41,41;2,1;41,45;2,1;1:05 PM;2"
    assert read(german, saved_as="utf-16", columns={"pickup_time": "Abfahrt"}).trips == clean
    chinese = f"订单编号,上车纬度,上车经度,下车纬度,下车经度,上车时间,人数\n007,{RIDE},13:05,2\n"
    assert read(chinese, saved_as="gbk").trips == clean
    book = openpyxl.Workbook()
    book.active.append([*HEADER.split(","), "pickup_time", "passengers"])
    book.active.append(["007", 41.41, 2.1, 41.45, 2.1, datetime.time(13, 5), 2])
    book.save(tmp_path / "b.xlsx")
    assert read_bookings(tmp_path / "b.xlsx", depot=(41.4, 2.1)).trips == clean


PLACES = "place_id,lat,lon,depot,charger,plugs\nHub,41.42,2.1,0,1,2\nNorth,41.4,2.1,1,0,\nKiosk,41.4,2.2,0,0,\n"


def test_a_table_of_places_gives_the_depots_and_chargers_and_names_for_drives(read, tmp_path):
    (tmp_path / "p.csv").write_text(PLACES)
    text, times = f"{HEADER},pickup_time\na,{RIDE},08:00", TIMES.replace("depot", "North")
    instance = read(text, times, depot=None, places=tmp_path / "p.csv")
    assert [(p.place_id, p.depot, p.plugs) for p in instance.places] == [("Hub", False, 2), ("North", True, None)]
    assert (instance.trips[0].origin, instance.trips[0].distance_km) == ("North", 17)
    assert "assumed" not in " ".join(instance.notes)
    with pytest.raises(InputError, match="depot must not be set too"):
        read(text, places=tmp_path / "p.csv")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("41.4,2.1,1", "2.1,41.4,1", "p.csv, row 3: North is at .* look swapped"),
        ("2.1,1,0", "2.1,0,0", "no place is a depot"),
        ("Kiosk", "Hub", "row 4: place_id 'Hub' is already in row 2"),
        ("Hub", "a:pickup", "row 2: place_id is 'a:pickup'"),
        ("0,1,2", "0,1,two", "row 2: plugs is 'two'"),
    ],
)
def test_a_broken_table_of_places_is_refused(read, tmp_path, old, new, message):
    (tmp_path / "p.csv").write_text(PLACES.replace(old, new))
    with pytest.raises(InputError, match=message):
        read(f"{HEADER},pickup_time\na,{RIDE},08:00", depot=None, places=tmp_path / "p.csv")


def test_an_appointment_is_the_time_to_arrive_by_and_a_destination_is_an_address(tmp_path):
    (tmp_path / "b.csv").write_text(f"{HEADER},Appointment time,Destination\na,{RIDE},09:00,Day Centre\n")
    (booking,) = read_demand(tmp_path / "b.csv").bookings
    assert (booking.dropoff.latest, booking.rider.dropoff_address) == (540, "Day Centre")
