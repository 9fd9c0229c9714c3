"""Only the buses of one fleet are planned, unless the user asks for more."""

import zipfile

import pytest

from drtopt import DataWarning, InputError, read_gtfs
from tests.inputs import MONDAY, STOP_TIMES, quick_solve, stop_times, write_feed

TRIPS = "route_id,service_id,trip_id\n"
# A bus, a tram and a trolleybus are all called 1, which is also the tram's id.
MODES = {
    "routes": "route_id,route_short_name,route_type\nr,1,3\n1,1,900\no,1,800\nx,X2,702\nf,F,4\n",
    "trips": TRIPS + "r,week,bus\n1,week,tram\no,week,trolley\nx,week,express\nf,week,ferry\n",
    "stop_times": stop_times(
        bus="07:00 07:30", tram="07:01 07:30", trolley="07:02 07:30", express="07:03 07:30", ferry="07:04 07:30"
    ),
}
AGENCIES = {
    "agency": "agency_id,agency_name\nN,North Lines\nS,South Lines\nR,Railway\n",
    "routes": "route_id,agency_id,route_short_name,route_type\nn,N,1,3\ns,S,1,3\nrail,R,2,2\n",
    "trips": TRIPS + "n,week,north\ns,week,south\nrail,week,train\n",
    "stop_times": stop_times(north="07:00 07:30", south="09:00 09:30", train="11:00 11:30"),
}


def test_other_modes_are_left_out_and_counted(read):
    day = read(**MODES)
    assert list(day.trip) == ["bus", "express"]
    assert "1 of route_type 4 (ferry), 1 of route_type 800 (trolleybus), 1 of route_type 900 (tram)" in day.notes[0]


@pytest.mark.parametrize(
    ("options", "trips"),
    [
        ({"routes": [1]}, ["bus"]),
        ({"routes": "x2"}, ["express"]),
        ({"route_types": [4]}, ["ferry"]),
        ({"routes": [1], "route_types": [3, 800]}, ["bus", "trolley"]),
    ],
)
def test_a_name_chooses_among_the_modes_that_are_planned(read, options, trips):
    assert list(read(options, **MODES).trip) == trips


@pytest.mark.parametrize("name", ["o", "F"])
def test_naming_a_route_does_not_make_it_a_bus_route(read, name):
    with pytest.raises(InputError, match=f"routes names {name}.*no bus route, only route_type.*name it in route_types"):
        read({"routes": ["r", name]}, **MODES)


@pytest.mark.parametrize("options", [{}, {"routes": [1]}, {"routes": ["n", "s"]}])
def test_two_agencies_do_not_share_buses_unasked(read, options):
    with pytest.raises(InputError, match=r"agencies must be set.*1 of N \(North Lines\), 1 of S \(South Lines\)\."):
        read(options, **AGENCIES)


@pytest.mark.parametrize(
    ("options", "trips"),
    [
        ({"agencies": ["N"]}, ("north",)),
        ({"agencies": "south lines", "routes": [1]}, ("south",)),
        ({"routes": ["s"]}, ("south",)),
        ({"agencies": ["N", "S"]}, ("north", "south")),
        ({"agencies": ["all"]}, ("north", "south")),
    ],
)
def test_the_agencies_that_are_named_share_their_buses(read, options, trips):
    assert [tuple(bus.trip_ids) for bus in quick_solve(read(options, **AGENCIES)).schedule.vehicles] == [trips]


def test_an_agency_without_bus_trips_that_day_needs_no_choice(read):
    assert list(read(**AGENCIES | {"trips": AGENCIES["trips"].replace("s,week", "s,never")}).trip) == ["north"]


def test_the_routes_of_a_sole_agency_need_not_name_it(read):
    tables = {"agency": "agency_id,agency_name\nN,North\n", "routes": AGENCIES["routes"].replace("s,S", "s,")}
    assert list(read(**AGENCIES | tables).trip) == ["north", "south"]


def test_an_unknown_agency_is_refused_with_the_known_ones(read):
    with pytest.raises(InputError, match=r"agencies names East.*N \(North Lines\), S \(South Lines\)"):
        read({"agencies": ["East"]}, **AGENCIES)


FLEX = f"{STOP_TIMES},location_id,start_pickup_drop_off_window,end_pickup_drop_off_window\n"
ON_DEMAND = {
    "zone": "zone,,,,1,z,07:00:00,19:00:00\nzone,,,,2,z,07:00:00,19:00:00\n",
    "lone": "lone,,,,1,z,07:00:00,19:00:00\n",
    "window": "window,,,A,1,,07:00:00,19:00:00\nwindow,,,C,2,,07:00:00,19:00:00\n",
    "feeder": "feeder,08:00:00,08:00:00,A,1,,,\nfeeder,,,,2,z,08:00:00,09:00:00\n",
}
FLEX_TRIPS = TRIPS + "".join(f"r,week,{name}\n" for name in ON_DEMAND)


@pytest.mark.parametrize("tables", [{"stops": None}, {}], ids=["zones alone", "with stops"])
def test_a_feed_that_is_all_on_demand_says_so(tmp_path, tables):
    path = write_feed(tmp_path / "feed.zip", trips=FLEX_TRIPS, stop_times=FLEX + "".join(ON_DEMAND.values()), **tables)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("locations.geojson", '{"type": "FeatureCollection", "features": []}')
    with pytest.raises(InputError, match=r"runs on demand .*no trips to schedule.*instance=bookings"):
        read_gtfs(path, date=MONDAY)


def test_beside_on_demand_trips_those_with_fixed_ends_are_planned(read):
    deviated = "t,07:00:00,07:00:00,A,1,,,\nt,,,,2,z,07:00:00,07:30:00\nt,07:30:00,07:30:00,C,3,,,\n"
    with pytest.warns(DataWarning, match="leaves out 4 of the day's trips"):
        day = read(trips=FLEX_TRIPS + "r,week,t\n", stop_times=FLEX + deviated + "".join(ON_DEMAND.values()))
    assert [(trip.trip_id, trip.start, trip.end) for trip in day.trips] == [("t", 420, 450)]
    assert day.left_out == dict.fromkeys(ON_DEMAND, "it runs on demand, without fixed times")
