import csv
import datetime

import openpyxl
import pytest

from drtopt import InputError, Point, Rider, read_demand
from drtopt.readers.booking_columns import COLUMNS, JOURNEY
from drtopt.readers.cells import key

HEADER = "booking_id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,pickup_time"
RIDE = "41.41,2.1,41.45,2.1,8:00"


@pytest.fixture
def read(tmp_path):
    def run(headers, *rows, **options):
        """A row is what follows a usual ride, or a whole line if it is in a list."""
        lines = [row[0] if isinstance(row, list) else f"b{number},{RIDE},{row}" for number, row in enumerate(rows, 1)]
        (tmp_path / "b.csv").write_text("\n".join([f"{HEADER},{headers}", *lines]))
        return read_demand(tmp_path / "b.csv", **{"depot": (41.4, 2.1)} | options)

    return run


def test_no_header_belongs_to_a_journey_and_to_a_later_column():
    journey, later = (
        {key(name) for column in columns for name in (column.name, *column.synonyms)}
        for columns in (JOURNEY, COLUMNS[len(JOURNEY) :])
    )
    assert not journey & later


def test_companions_are_added_and_wheelchairs_are_among_the_passengers(read):
    demand = read("passengers,Wheelchair,Escort", "2,2,1", "1,Yes,no", ",,x")
    assert [(b.passengers, b.wheelchairs, b.companions) for b in demand.bookings] == [(3, 2, 1), (1, 1, 0), (2, 0, 1)]
    assert "in addition to a row's passengers" in " ".join(demand.notes)


def test_boarding_replaces_the_stay_at_both_ends_and_lengthens_the_ride_limit(read):
    slow, instant, usual = read("Boarding (min)", "5", "0", "").bookings
    assert [(b.pickup.service_minutes, b.dropoff.service_minutes) for b in (slow, instant)] == [(5, 5), (0, 0)]
    assert slow.max_ride_minutes == pytest.approx(usual.max_ride_minutes + 4)


def test_types_priorities_and_taxi_prices(read):
    rows = ("electric; Taxi,High,€12.50", "any,-2,0", "fuel,low,", "-,,-")
    assert [
        (b.vehicle_types, b.priority, b.taxi_price) for b in read("vehicle_types,priority,taxi_price", *rows).bookings
    ] == [
        (("electric", "taxi"), 1, 12.5),
        ((), -2, 0),
        (("fuel",), -1, None),
        ((), 0, None),
    ]


def test_cancelled_rows_need_no_times_or_coordinates(read):
    gone = (["c,,,,,,Canceled"], ["d,?,0,0,0,2020-01-01 07:00,CANCELLED"], "No show", "no_show")
    demand = read("status", "", "Confirmed", "picked up", "done", *gone)
    assert (list(demand.booking), demand.date) == (["b1", "b2", "b3", "b4"], None)
    assert (demand.cancelled, demand.no_shows) == (("c", "d"), ("b7", "b8"))
    assert read("status", "cancelled").bookings == ()


def test_a_cancelled_booking_keeps_its_drives_and_the_assumed_depot(read, tmp_path):
    (tmp_path / "t.csv").write_text("from,to,minutes\ndepot,c:pickup,33\n")
    before, after = (
        read("status", "", [f"c,41.5,2.2,41.6,2.2,9:00,{status}"], depot=None, travel_times=tmp_path / "t.csv")
        for status in ("", "cancelled")
    )
    (depot,) = after.places
    assert after.places == before.places
    assert after.travel([Point(depot.lat, depot.lon), Point(41.5, 2.2)])[0][0, 1] == 33


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("status", ["gold", "gold"], "row 2: status is 'gold'; write booked, .* no-show, or leave .*status:''"),
        ("status", ["✗"], "row 2: status is '✗'"),
        ("status", ["", [f"b1,{RIDE},cancelled"]], "row 3: booking_id 'b1' is already in row 2"),
        ("status", ["", [f",{RIDE},cancelled"]], "row 3: it is 'cancelled', and has no booking_id"),
        ("wheelchairs,companions,pax", ["2,1,1"], "row 2: wheelchairs is 2, and passengers 1"),
        ("wheelchairs", ["maybe"], "row 2: wheelchairs is 'maybe'; write how many, or yes or no"),
        ("priority", ["1.5"], "row 2: priority is '1.5'; write a whole number, high or low"),
        ("boarding_minutes", ["07:55"], "row 2: boarding_minutes is '07:55'; write the minutes"),
        ("taxi_price", ["-3"], "row 2: taxi_price is '-3'; it must be at least 0"),
        ("booked_at", ["Monday"], "row 2: booked_at is 'Monday'; write a time"),
        ("booked_at,date", ["2025-05-01 08:00,2025-03-31"], "row 2: .* not on the service day"),
    ],
)
def test_faults_give_the_row_and_the_remedy(read, header, rows, message):
    with pytest.raises(InputError, match=message):
        read(header, *rows)


def test_columns_of_another_meaning_can_be_left_out_or_mapped(read):
    demand = read("status,name", "gold,Clinic", columns={"status": "", "pickup_stop": "name"})
    assert (demand.bookings[0].pickup.point.name, demand.bookings[0].rider) == ("Clinic", Rider())


@pytest.mark.parametrize(
    ("day", "cell", "minute"),
    [
        ("", "07:30", 450),
        ("", "-90", -90),
        ("2025-04-03", "2025-04-03T07:30:00", 450),
        ("2025-04-03", "2025-04-01 18:00", -1800),
        ("2025-04-03", "2025-04-02", -1440),
        ("2025-04-03", "45749.75", -360),
        ("2025-04-03", "4/2/2025 6:00 PM", -360),
        ("03/04/2025", "02/04/2025 18:00", -360),
        ("45750", "2025-04-02 18:00", -360),
    ],
)
def test_booked_at_counts_from_the_midnight_of_the_service_day(read, day, cell, minute):
    assert [b.booked_at for b in read("date,booked_at", f"{day},{cell}", f"{day},").bookings] == [minute, None]


def test_the_day_comes_from_the_column_the_setting_or_the_times(read):
    day, dated = datetime.date(2025, 4, 3), ["a,41.41,2.1,41.45,2.1,2025-04-03 08:00,2025-04-02 23:00"]
    assert read("date", "3 Apr 2025").date == day
    assert "may be 2025-03-04 or 2025-04-03" in " ".join(read("date", "03/04/2025").notes)
    for demand in (read("booked_at", "2025-04-02 23:00", date="2025-04-03"), read("booked_at", dated)):
        assert (demand.date, demand.bookings[0].booked_at, demand.bookings[0].pickup.earliest) == (day, -60, 480)
    unknown = read("booked_at", "2025-04-02 23:00")
    assert unknown.bookings[0].booked_at is None
    assert "booked_at is not used" in " ".join(unknown.notes)
    with pytest.raises(InputError, match=r"no bookings on 2025-04-04\. Its dates are: 2025-04-03"):
        read("booked_at", dated, date="2025-04-04")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("phone", ["0034600", "+34 600 000"])
def test_personal_text_is_exact_and_in_no_note(tmp_path, suffix, phone):
    rider = Rider("Núria <b>", phone, '1, "Example" St', "NA", "=1+1\nRing twice; wait")
    rows = [
        [*HEADER.split(","), "Passenger name", "Tel.", "Pick-up address", "Destination address", "Comments"],
        ["a", *RIDE.split(","), *rider],
        [*[""] * 10, "Núria has a dog"],
    ]
    path = tmp_path / f"b.{suffix}"
    if suffix == "csv":
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.active["K2"].data_type = "s"
        book.save(path)
    demand = read_demand(path)
    assert demand.bookings[0].rider == rider
    assert "is a comment or total" in " ".join(demand.notes)
    assert not any(text in f"{demand.notes}{demand.bookings}" for text in ("Núria", phone, "Example", "Ring"))


def test_a_phone_that_a_spreadsheet_rounded_is_noted(read):
    assert "rounded the phone numbers in b.csv, row 3" in " ".join(read("phone", "600", "3.46E+10").notes)
