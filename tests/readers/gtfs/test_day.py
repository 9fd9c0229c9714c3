import datetime as dt
import zipfile

import pytest

from drtopt import DataWarning, InputError, Place, Trip, read_gtfs, write_files
from drtopt.readers.gtfs import feed
from tests.inputs import FEED, KM_PER_DEGREE, MONDAY, STOP_TIMES, quick_solve, stop_times, write_feed

LINE_KM = 0.1 * KM_PER_DEGREE
TRIPS = "route_id,service_id,trip_id\n"
DATES = "service_id,date,exception_type\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
# Out past C and back to it: 0.14 degrees, with the rows in no order.
SHAPE = {
    "trips": "route_id,service_id,trip_id,shape_id\nr,week,t,s\n",
    "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,48.1,11,10\ns,48,11,1\ns,48.12,11,9\n",
}


def test_a_trip_runs_from_its_first_departure_to_its_last_arrival(read):
    day = read(stop_times=f"{STOP_TIMES}\nt,6:55:00,7:00:00,A,0\nt,7:30:00,7:40:00,C,1\n")
    assert day.trips == (Trip("t", 420, 450, "A", "C", 14.45534, route="1"),)
    assert day.places == (Place("A", 48, 11, depot=True, charger=True, name="a"), Place("C", 48.1, 11, name="c"))


def test_times_past_midnight_stay_on_the_service_day(read):
    (trip,) = read(stop_times=f"{STOP_TIMES}\nt,24:03:30,24:03:30,A,1\nt,25:10:00,25:10:00,C,2\n").trips
    assert (trip.start, trip.end) == (1443.5, 1510)


def test_stop_times_are_ordered_by_sequence_as_a_number_and_may_be_blank_between(read):
    rows = "t,07:30:00,07:30:00,B,100\nt,,,C,20\nt,07:00:00,07:00:00,A,3\nt,,,C,20\n"
    (trip,) = read(stop_times=f"{STOP_TIMES}\n{rows}").trips
    assert (trip.start, trip.end, trip.origin, trip.destination) == (420, 450, "A", "B")
    assert trip.distance_km == pytest.approx(1.5 * LINE_KM * 1.3)


def test_each_frequency_window_expands_without_its_end(read):
    day = read(frequencies=FREQUENCIES + "t,09:00:00,09:50:00,1500\nt,08:00:00,09:00:00,1800\n")
    assert [(trip.trip_id, trip.start, trip.end) for trip in day.trips] == [
        ("t_080000", 480, 510),
        ("t_083000", 510, 540),
        ("t_090000", 540, 570),
        ("t_092500", 565, 595),
    ]


def test_a_departure_never_takes_an_id_that_the_feed_has(read):
    day = read(trips=TRIPS + "r,week,t\nr,never,t_080000\n", frequencies=FREQUENCIES + "t,08:00:00,08:01:00,600\n")
    assert list(day.trip) == ["t_080000_"]


@pytest.mark.parametrize(
    ("date", "trips"),
    [(MONDAY, ["t"]), ("20250301", ["x"]), (dt.date(2025, 4, 1), ["x"]), (20250402, ["t", "x"]), ("2025-04-30", ["t"])],
)
def test_added_and_removed_days(read, date, trips):
    day = read(
        {"date": date},
        trips=TRIPS + "r,week,t\nr,extra,x\n",
        stop_times=stop_times(t="07:00 07:30", x="08:00 08:30"),
        calendar_dates=DATES + "extra,20250301,1\nweek,20250401,2\nextra,20250401,1\nextra,20250402,1\n",
    )
    assert list(day.trip) == trips


def test_calendar_dates_alone_and_a_date_without_service(read):
    tables = {"calendar": None, "calendar_dates": DATES + "week,20250331,1\nweek,20250607,1\n"}
    assert list(read(**tables).trip) == ["t"]
    for date, problem in (("2025-04-01", r"no trips to plan on 2025-04-01 \(Tue\)"), (None, "date must be set")):
        with pytest.raises(InputError, match=rf"{problem}.*2025-03-31 \(Mon\), 2025-06-07 \(Sat\)"):
            read({"date": date}, **tables)


@pytest.mark.parametrize("shape", [{}, SHAPE], ids=["no shape", "shape"])
@pytest.mark.parametrize(
    ("unit", "km"), [("metres", 0.001), ("feet", 0.0003048), ("miles", 1.609344), ("kilometres", 1)]
)
def test_the_unit_of_shape_dist_traveled_is_found_from_the_map(read, shape, unit, km):
    rows = f"t,07:00:00,07:00:00,A,1,{2 / km:.4f}\nt,07:30:00,07:30:00,C,2,{17 / km:.4f}\n"
    day = read(stop_times=f"{STOP_TIMES},shape_dist_traveled\n{rows}", **shape)
    assert day.trips[0].distance_km == pytest.approx(15, abs=1e-3)
    assert f"Distances: 1 trips by shape_dist_traveled in {unit}." in day.notes


@pytest.mark.parametrize("travelled", ["", "0", "0.2"])
@pytest.mark.parametrize(
    ("shape", "km", "how"), [(SHAPE, 1.4 * LINE_KM, "the shape's length"), ({}, 1.3 * LINE_KM, "distance x 1.3")]
)
def test_without_a_usable_distance_the_map_gives_one(read, travelled, shape, km, how):
    rows = f"t,07:00:00,07:00:00,A,1,0\nt,07:30:00,07:30:00,C,2,{travelled}\n"
    day = read(stop_times=f"{STOP_TIMES},shape_dist_traveled\n{rows}", **shape)
    assert day.trips[0].distance_km == pytest.approx(km)
    assert how in day.notes[0]


def test_a_short_working_takes_only_its_part_of_the_shape(read):
    points = "".join(f"s,{47.9 + step / 100:.2f},11,{step}\n" for step in range(31))
    day = read(trips=SHAPE["trips"], shapes=f"shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n{points}")
    assert day.trips[0].distance_km == pytest.approx(LINE_KM)


def test_a_route_is_known_by_its_short_name_else_its_long_name(read):
    routes = "route_id,route_short_name,route_long_name,route_type\nr,1,Ring,3\nx,,Airport express,3\n"
    trips = {"trips": TRIPS + "r,week,t\nx,week,u\n", "stop_times": stop_times(t="07:00 07:30", u="08:00 08:30")}
    assert [trip.route for trip in read(routes=routes, **trips).trips] == ["1", "Airport express"]


def test_trips_share_the_corners_of_the_part_of_the_shape_that_they_run(read):
    east = {14: 11.00001, 15: 11.0002}  # by 1 m, and by 15 m
    points = "".join(f"s,{47.9 + step / 100:.2f},{east.get(step, 11)},{step}\n" for step in range(31))
    day = read(
        trips="route_id,service_id,trip_id,shape_id\nr,week,t,s\nr,week,u,s\nr,week,bare,\n",
        stop_times=stop_times(t="07:00 07:30", u="08:00 08:30", bare="09:00 09:30"),
        shapes=f"shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n{points}",
    )
    assert day.trip["t"].shape == ((48, 11), (48.04, 11.00001), (48.05, 11.0002), (48.06, 11), (48.1, 11))
    assert day.trip["u"].shape is day.trip["t"].shape
    assert day.trip["bare"].shape == ((48, 11), (48.1, 11))


def test_a_loop_with_no_stop_between_is_not_zero_km(read):
    day = read(stop_times=f"{STOP_TIMES}\nt,07:00:00,07:00:00,A,1\nt,07:30:00,07:30:00,A,2\n")
    assert day.trips[0].distance_km == 12.5


def test_a_zip_with_the_feed_in_a_folder_beside_macosx(tmp_path):
    path = write_feed(tmp_path / "feed.zip", inside="my feed/")
    with zipfile.ZipFile(path, "a") as archive:
        for name in FEED:
            archive.writestr(f"__MACOSX/my feed/._{name}.txt", b"\0\5\x16\7")
        archive.extractall(tmp_path / "unpacked")
    for source in (path, tmp_path / "unpacked"):
        assert list(read_gtfs(source, date=MONDAY, depots=["A"]).trip) == ["t"]


def test_byte_order_marks_quotes_and_spaces(read):
    saved = {name: "\ufeff" + text.replace(",", ", ").replace("\n", "\r\n") for name, text in FEED.items()}
    saved["stops"] = saved["stops"].replace(" a,", '"Main St, ""North""",')
    assert read(**saved).trips == read().trips


def test_ids_stay_text(read):
    day = read(
        {"depots": ["007"]},
        stops="stop_id,stop_lat,stop_lon\n007,48,11\n7,48.05,11\nNA,48.1,11\n",
        trips="route_id,service_id,trip_id,block_id\nr,week,1e3,NA\n",
        stop_times=f"{STOP_TIMES}\n1e3,07:00:00,07:00:00,007,1\n1e3,07:30:00,07:30:00,NA,2\n",
    )
    (trip,) = day.trips
    assert (trip.trip_id, trip.origin, trip.destination, trip.block_id) == ("1e3", "007", "NA", "NA")


def test_depots_and_chargers_by_stop_id_and_by_coordinates(read):
    day = read({"depots": ["B", (48.01, 11.02)], "chargers": ["C", "48.01,11.02"], "depot_chargers": False})
    assert day.places[:3] == (
        Place("B", 48.05, 11, depot=True, name="b"),
        Place("depot2", 48.01, 11.02, depot=True, charger=True),
        Place("C", 48.1, 11, charger=True, name="c"),
    )


@pytest.mark.parametrize("depots", [[48.01, 11.02], ["48.01", "11.02"], "48.01,11.02"])
def test_a_lone_pair_of_coordinates_is_one_depot(read, depots):
    assert [(p.lat, p.lon) for p in read({"depots": depots}).places if p.depot] == [(48.01, 11.02)]


def test_trips_that_cannot_be_planned_are_named(read):
    rows = "t,07:00:00,07:00:00,A,1,\nt,07:30:00,07:30:00,C,2,\nflex,,,,1,08:00:00\nflex,,,,2,08:00:00\n"
    with pytest.warns(DataWarning, match="leaves out 2 of the day's trips"):
        day = read(
            trips=TRIPS + "r,week,t\nr,week,flex\nr,week,bare\n",
            stop_times=f"{STOP_TIMES},start_pickup_drop_off_window\n{rows}",
        )
    assert list(day.trip) == ["t"]
    assert day.left_out == {
        "flex": "it runs on demand, without fixed times",
        "bare": "it has fewer than two stop times",
    }


REFUSALS = {
    "missing or empty: stops.txt": ({}, {"stops": None}),
    "calendar.txt or calendar_dates.txt": ({}, {"calendar": None}),
    "trips.txt has no column for service_id.*GTFS requires it": ({}, {"trips": "route_id,trip_id\nr,t\n"}),
    "row 3: trip_id 't' is already in row 2": ({}, {"trips": TRIPS + "r,week,t\nr,week,t\n"}),
    "row 3: route_id is 'q'": ({}, {"trips": TRIPS + "r,week,t\nq,week,u\n"}),
    "row 3: stop_id is 'B', which is not in stops.txt": ({}, {"stops": FEED["stops"].replace("B,", "Q,")}),
    "row 3: B at 0, 0 is": ({}, {"stops": FEED["stops"].replace("48.05,11", "0,0")}),
    "trip t ends at 00:20.*write 24:20": ({}, {"stop_times": stop_times(t="23:50 00:20")}),
    "faster than 150 km/h": ({}, {"stop_times": stop_times(t="07:00 07:01")}),
    "no time at its last stop": ({}, {"stop_times": FEED["stop_times"].replace("07:30:00", "")}),
    "this stop_sequence twice": ({}, {"stop_times": FEED["stop_times"].replace("B,2", "B,1")}),
    "row 2: headway_secs is '0'": ({}, {"frequencies": FREQUENCIES + "t,08:00:00,09:00:00,0\n"}),
    "overlaps an earlier one": ({}, {"frequencies": FREQUENCIES + "t,8:00:00,9:00:00,600\nt,8:30:00,9:30:00,600\n"}),
    "86,400 trips; the limit is 25,000": ({}, {"frequencies": FREQUENCIES + "t,00:00:00,24:00:00,1\n"}),
    "has no bus route.*2 .rail": ({}, {"routes": "route_id,route_type\nr,2\n"}),
    "bad_rows is 'drop'; it must be refuse or skip": ({"bad_rows": "drop"}, {}),
    "same_place_metres is -1": ({"same_place_metres": -1}, {}),
    "year first": ({"date": "01/04/2025"}, {}),
    "depots must be set.*these stops: A, C": ({"depots": []}, {}),
    "depots names 'a'.*nearest are: A": ({"depots": ["a"]}, {}),
    "order of latitude and longitude": ({"depots": [(11.0, 48.0)]}, {}),
    "routes names 9, which is none of these: r .1": ({"routes": ["9"]}, {}),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals(read, cause):
    options, tables = REFUSALS[cause]
    with pytest.raises(InputError, match=cause):
        read(options, **tables)


def test_a_download_that_was_cut_short(tmp_path):
    path = write_feed(tmp_path / "feed.zip")
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="no zip file, or only part of one"):
        read_gtfs(path)


@pytest.mark.parametrize(("limit", "what"), [("MAX_ZIP_BYTES", "zip holds"), ("MAX_UNPACKED_BYTES", "unpacked, holds")])
def test_size_limits(read, monkeypatch, limit, what):
    monkeypatch.setattr(feed, limit, 100)
    with pytest.raises(InputError, match=what):
        read()


def test_a_zip_that_unpacks_to_far_more_than_any_feed_is_refused(read):
    with pytest.raises(InputError, match="the limit is 200 times"):
        read(shapes=bytes(101_000_000))


@pytest.mark.parametrize(("date", "count"), [("2014-06-03", 622), ("2014-06-06", 636), ("2014-06-09", 266)])
def test_the_trips_of_cairns(shared, date, count):
    assert len(read_gtfs(shared / "data/gtfs/cairns.zip", date=date, depots=[750432]).trips) == count


def test_the_sample_feed_has_no_service_on_its_removed_day(shared):
    with pytest.raises(InputError, match=r"no trips to plan on 2007-06-04.*2007-06-05"):
        read_gtfs(shared / "data/gtfs/spec_sample.zip", date="2007-06-04", depots=["STAGECOACH"])


@pytest.mark.parametrize(
    ("name", "date", "depot", "count"),
    [("cairns", "2014-06-03", "750432", 622), ("spec_sample", "2007-06-05", "STAGECOACH", 140)],
)
def test_a_real_feed_ends_in_a_valid_schedule(shared, check_schedule, tmp_path, name, date, depot, count):
    result = quick_solve(read_gtfs(shared / f"data/gtfs/{name}.zip", date=date, depots=[depot]))
    write_files(result, tmp_path)
    assert len(result.model.instance.trips) == count
    assert check_schedule(tmp_path) == pytest.approx(result.total_cost, abs=0.01)
