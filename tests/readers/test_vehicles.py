import datetime
import math

import openpyxl
import pytest

from drtopt import Bus, InputError, read_bookings, read_demand
from drtopt.model.instance import Instance
from drtopt.model.model import Model

BOOKINGS = "booking_id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,time,wheelchairs\na,41.41,2.1,41.45,2.1,8:00,1\n"
PLACES = "place_id,lat,lon,depot,charger\nNorth,41.4,2.1,1,1\nSouth,41.3,2.1,1,1\nHub,41.42,2.1,0,1\n"
TABLE = """\
vehicle_id,type,depot,seats,wheelchairs,seats_per_wheelchair,shift_start,shift_end,battery_kwh_at_start,status
007,electric,North,12,2,3,06:00,24:00,60.5,in service
1,fuel,South,,,,,,,out of service
"""
CABIN = {"seats": 12, "wheelchairs": 2, "seats_per_wheelchair": 3}
BUSES = (
    Bus("007", "electric", "North", **CABIN, shift_start=360, shift_end=1440, battery_kwh_at_start=60.5),
    Bus("1", "fuel", "South", shift_end=math.inf, in_service=False),
)


@pytest.fixture
def read(tmp_path):
    def run(text, reader=read_demand):
        for name, content in (("b", BOOKINGS), ("p", PLACES), ("v", text)):
            (tmp_path / f"{name}.csv").write_text(content)
        return reader(tmp_path / "b.csv", places=tmp_path / "p.csv", vehicles=tmp_path / "v.csv")

    return run


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "Our buses\n\n" + TABLE.replace(",", ";").replace("60.5", "60,5").replace("\n", "\r\n"),
        TABLE.replace("06:00,24:00", "6:00 AM,12:00 AM").replace("North", " north"),
        TABLE.replace("06:00,24:00", "0.25,1").replace("007", '="007"'),
        TABLE.replace("06:00,24:00", "0600,2400").replace("60.5", "60.5 kWh").replace(",,,,,,,", ",-,-,-,-,-,n/a,"),
        TABLE.replace("06:00,24:00", "360,1440"),
        "Garage,Bus,Vehicle type,Seats,Wheelchairs,Seats per wheelchair,From,To,Charge at start (kWh),In service\n"
        "North,007,electric,12,2,3,6:00,24:00:00,60.5,Yes\nSouth,1,fuel,,,,,,,No\n",
    ],
)
def test_tables_as_people_save_them(read, text):
    demand = read(text)
    assert demand.vehicles == BUSES
    assert "Out of service: 1." in demand.notes


def test_one_workbook_holds_bookings_places_and_buses(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "day.xlsx"
    for title, text in (("Vehicles", TABLE.splitlines()[0]), ("Bookings", BOOKINGS), ("Places", PLACES)):
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book["Vehicles"].append([7, "electric", "North", 12, 2, 3, datetime.time(6), datetime.timedelta(1), 60.5, True])
    book["Vehicles"].append([1, "fuel", "South", *[None] * 6, False])
    book["Vehicles"]["A2"].number_format = "000"
    book.save(path)
    demand = read_demand(path, places=path, vehicles=path)
    assert (demand.vehicles, list(demand.booking)) == (BUSES, ["a"])
    assert (read_demand(path, places=path).vehicles, read_demand(path, vehicles="").vehicles) == (BUSES, ())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("North", "Nord", "v.csv, row 2: there is no depot 'Nord'; write one of North, South"),
        ("North", "Hub", "row 2: there is no depot 'Hub'"),
        ("06:00,24:00", "9:00,5:00", "row 2: shift_end 05:00 is not after shift_start 09:00"),
        ("06:00,24:00", "6,14", "row 2: shift_start is '6'; that may mean 06:00"),
        ("06:00,24:00", "600,1400", r"may mean 06:00 \(clock\) or 10:00 \(minutes\)"),
        ("battery_kwh_at_start", "SoC (%)", "row 2: the column 'SoC .*' speaks of the charge at the start"),
        ("06:00,24:00", "-2:00,-1:00", "row 2: shift_end -01:00 is not after shift_start 00:00"),
        ("\n1,", "\n007,", "row 3: type is 'fuel'; row 2 has 'electric' for the same bus"),
        ("60.5", "80%", "row 2: battery_kwh_at_start is '80%'; write the kWh"),
        ("60.5", "0.8", "row 2: battery_kwh_at_start is 0.8, which looks like 80%"),
        ("battery_kwh_at_start", "Charge at start (%)", "row 1: a column is headed .* write the kWh"),
        ("out of service", "sold", "row 3: status is 'sold'; write in service or out of service"),
        (",12,", ",12.5,", "row 2: seats is '12.5'; write a whole number"),
        ("fuel", "", "row 3: type is empty"),
        ("depot", "where", "row 2: it names no depot, and there are several; write one of North, South"),
        (TABLE.partition("\n")[2], "", "v.csv has no buses"),
    ],
)
def test_faults_give_the_row_and_the_remedy(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(TABLE.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("fuel", "diesel", "row 3, bus 1: there is no type 'diesel'"), ("60.5", "300", "row 2, bus 007: .* has 110 kWh")],
)
def test_faults_that_only_the_fleet_shows_give_the_row_too(read, old, new, message):
    demand = read(TABLE.replace(old, new))
    with pytest.raises(InputError, match=f"v.csv, {message}"):
        Model(Instance([], demand.places, demand=demand))


def test_routing_first_refuses_named_buses(read):
    with pytest.raises(InputError, match="Use solver=joint"):
        read(TABLE, read_bookings)


@pytest.mark.parametrize("header", ["Garage", "Depot name", "Name"])
def test_a_list_of_garages_needs_no_depot_column(tmp_path, header):
    (tmp_path / "b.csv").write_text(BOOKINGS)
    (tmp_path / "p.csv").write_text(f"{header};Latitude;Longitude;Charger\nNorth;41,4;2,1;yes\nSouth;41,3;2,1;no\n")
    demand = read_demand(tmp_path / "b.csv", places=tmp_path / "p.csv")
    assert [(p.place_id, p.depot, p.charger) for p in demand.places] == [("North", True, True), ("South", True, False)]
    assert "so all are" in " ".join(demand.notes)


def test_places_without_ids_are_not_sent_to_the_bookings_column_map(tmp_path):
    (tmp_path / "b.csv").write_text(BOOKINGS)
    (tmp_path / "p.csv").write_text("Where,lat,lon\nNorth,41.4,2.1\n")
    with pytest.raises(InputError, match=r"Where, lat, lon\. .*columns=\{places:\{place_id:HEADER"):
        read_demand(tmp_path / "b.csv", places=tmp_path / "p.csv")
