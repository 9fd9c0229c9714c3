"""Standing orders, will-calls, named places, shifts and events, as an office writes them."""

import pytest

from drtopt import Event, InputError, Point, Shift, read_demand, read_events
from drtopt.readers.weekdays import weekdays

ENDS = "pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"
OUT, BACK = "48.01,11,48.05,11", "48.05,11,48.01,11"
ONE = f"booking_id,pickup_time,{ENDS}\nA,09:00,{OUT}\n"


@pytest.fixture
def read(tmp_path):
    def read_tables(bookings, **settings):
        for name in {"vehicles", "addresses", "places"} & settings.keys():
            (tmp_path / f"{name}.csv").write_text(settings[name])
            settings[name] = tmp_path / f"{name}.csv"
        (tmp_path / "bookings.csv").write_text(bookings)
        return read_demand(tmp_path / "bookings.csv", **settings)

    return read_tables


@pytest.mark.parametrize(
    ("spellings", "days"),
    [
        (["MWF", "M/W/F", "M-W-F", "Mon, Wed & Fri", "mondays, wednesdays and fridays"], {0, 2, 4}),
        (["TTh", "TR", "Tue,Thu", "TuTh", "Tues./Thurs.", "TT"], {1, 3}),
        (["TTS", "TThSa", "T,Th,S"], {1, 3, 5}),
        (["M-F", "Mon to Fri", "MTWTF", "MTWRF", "Weekdays"], {0, 1, 2, 3, 4}),
        (["SaSu", "Sat-Sun", "weekends", "SS"], {5, 6}),
        (["SMTWTFS", "daily", "Every day"], set(range(7))),
    ],
)
def test_days_of_the_week(spellings, days):
    assert {spelling: weekdays(spelling) for spelling in spellings} == dict.fromkeys(spellings, days)


@pytest.mark.parametrize("cell", ["S", "1,3", "biweekly", "M-", "often"])
def test_days_in_doubt_are_refused(read, cell):
    with pytest.raises(InputError, match=r"row 2: days is .* such as MWF"):
        read(f'booking_id,pickup_time,{ENDS},days\nA,09:00,{OUT},"{cell}"\n', date="2027-03-01")


def test_a_standing_order_runs_on_its_days_unless_a_dated_row_replaces_it(read):
    table = f"""booking_id,date,days,status,pickup_time,{ENDS}
S,,MWF,,09:00,{OUT}
U,,daily,,10:00,{OUT}
S,2027-03-03,,cancelled,,,,,
S,2027-03-05,,,11:00,{OUT}
"""
    days = [read(table, date=f"2027-03-0{day}") for day in range(1, 6)]
    assert [day.booking["S"].pickup.earliest if "S" in day.booking else None for day in days] == [
        540,
        None,
        None,
        None,
        660,
    ]
    assert [day.cancelled for day in days] == [(), (), ("S",), (), ()]
    with pytest.raises(InputError, match=r"days of the week\. Set date"):
        read(f"booking_id,days,pickup_time,{ENDS}\nS,MWF,09:00,{OUT}\n")


def test_a_will_call_and_a_round_trip_are_known_without_a_rider_id(read):
    demand = read(f"booking_id,name,pickup_time,{ENDS}\nA,Ada,09:00,{OUT}\nB,ada,Will Call,{BACK}\nC,Bo,12:00,{BACK}\n")
    [waiting] = demand.will_calls
    assert (list(demand.booking), waiting.booking_id, demand.booking["C"].rider_id) == (["A", "C"], "B", "")
    assert waiting.rider_id == demand.booking["A"].rider_id != ""


def test_places_have_names_and_riders_have_homes(read):
    addresses = (
        "Place,Client,Latitude,Longitude,Address\nDialysis centre,,48.05,11,1 Main St\n,Ada,48.01,11,2 Side St\n"
    )
    table = "Trip ID,Name,From,To,Pickup Time\nA,Ada,Home,dialysis  Centre,09:00\nB,Ada,Dialysis centre,,14:00\n"
    out, back = read(table, addresses=addresses).bookings
    assert [visit.point[0] for visit in (out.pickup, out.dropoff, back.pickup, back.dropoff)] == [
        48.01,
        48.05,
        48.05,
        48.01,
    ]
    assert out.rider[2:4] == ("2 Side St", "Dialysis centre, 1 Main St")
    with pytest.raises(
        InputError, match=r"row 3: its pickup 'Dialysis center' is not .* Did you mean 'Dialysis centre"
    ):
        read(table.replace("Ada,Dialysis centre", "Ada,Dialysis center"), addresses=addresses)


def test_a_window_opens_before_the_time_and_a_ride_is_a_multiple_of_the_direct_one(read):
    [booking] = read(ONE, window_before_minutes=5, window_minutes=10, max_ride_factor=1.5, service_minutes=0).bookings
    direct = 4.448 * 1.3 / 25 * 60
    assert (booking.pickup[1:3], booking.max_ride_minutes) == ((535, 550), pytest.approx(1.5 * direct, abs=0.03))


def test_own_columns_are_carried_also_by_a_cancelled_booking(read):
    demand = read(f"booking_id,pickup_time,{ENDS},status,Funding\nA,09:00,{OUT},,County\nB,10:00,{OUT},cancelled,ADA\n")
    assert [one.extras for one in (*demand.bookings, *demand.withdrawn)] == [
        (("Funding", "County"),),
        (("Funding", "ADA"),),
    ]


def test_a_bus_has_a_row_for_each_shift(read):
    vehicles = """Vehicle,Type,Garage,End Garage,Driver,Shift Start,Shift End,Lunch Start,Lunch End
V1,fuel,South,,Second,3:00 PM,7:00 PM,,
V1,fuel,South,north,First,6:00 AM,2:00 PM,11:00 AM,11:30 AM
"""
    tables = {"vehicles": vehicles, "places": "place_id,lat,lon\nSouth,48,11\nNorth,48.1,11\n"}
    demand = read(ONE.replace("\nA", ",vehicle_id\nA").replace(OUT, f"{OUT},v1"), **tables)
    [bus] = demand.vehicles
    assert bus.shifts == (
        Shift(360, 840, driver="First", break_start=660, break_end=690),
        Shift(900, 1140, driver="Second"),
    )
    assert (bus.end_depot, demand.bookings[0].vehicle_id) == ("North", "V1")
    for old, new, words in (
        ("3:00 PM", "1:00 PM", "row 3: .* overlap"),
        ("fuel,South,north", "fuel,North,", "row 3: Garage"),
    ):
        with pytest.raises(InputError, match=words):
            read(ONE, **tables | {"vehicles": vehicles.replace(old, new)})


def test_events_as_people_save_them(read, tmp_path):
    demand = read(ONE, vehicles="vehicle_id,type\nV1,fuel\n", date="2027-03-01")
    (path := tmp_path / "log.csv").write_text(
        "Radio log\n\nDate;Time;Bus;Event;Trip ID;Minutes;Lat;Lon;Void\n"
        "01.03.2027;9:02 AM;v1;Picked up;A;;;;\n01.03.2027;9:05 AM;V1;DELAYED;;7,5;;;yes\n\n"
        "01.03.2027;1:10 PM;V1;Breakdown;;;48,02;11,0;\n02.03.2027;9:00 AM;V1;no-show;A;;;;\n"
    )
    assert read_events(path, demand) == [
        Event(542, "V1", "picked_up", "A"),
        Event(545, "V1", "delayed", minutes=7.5, is_withdrawn=True),
        Event(790, "V1", "broken_down", point=Point(48.02, 11)),
    ]


@pytest.mark.parametrize(
    ("row", "words"),
    [("09:00,V1,delayed,", "row 2: The event delayed needs minutes"), ("09:00,V1,lunch,", "row 2: event is 'lunch'")],
)
def test_a_faulty_event_names_its_row(read, tmp_path, row, words):
    (path := tmp_path / "log.csv").write_text(f"time,vehicle_id,event,minutes\n{row}\n")
    with pytest.raises(InputError, match=words):
        read_events(path, read(ONE))
