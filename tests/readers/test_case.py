import networkx
import pytest

from drtopt import DataWarning, InfeasibleError, InputError, Network, Place, Trip, read_case
from tests.inputs import EXAMPLES, quick_solve, write_book, write_case, write_feed

HEADER = "trip_id,start,end,from,to,distance_km\n"
PLACES = "place_id,lat,lon,depot,charger\nD,48,11,1,1\nA,48.05,11,0,0\n"
TRIP = HEADER + "t,07:00,07:30,D,A,9\n"


@pytest.fixture
def read(tmp_path):
    def run(trips, places=PLACES, columns=None, **tables):
        tables |= {"places": places} if places else {}
        return read_case(write_case(tmp_path / "town", trips=trips, **tables), columns=columns)

    return run


def test_a_case_folder():
    case = read_case(EXAMPLES / "case")
    assert case.trip["T2"] == Trip("T2", 405, 435, "Station", "Airport", 19.5, segments=((12, 3.5), (18, 16)))
    assert case.place["Depot"] == Place("Depot", 47.992, 10.985, depot=True, charger=True)
    assert case.deadheads == {("Depot", "Station"): (5, 1.8), ("Station", "Depot"): (6, 2.1)}


def test_a_workbook_with_a_sheet_per_table_equals_the_folder():
    folder, book = read_case(EXAMPLES / "case"), read_case(EXAMPLES / "workbook.xlsx")
    assert (book.places, book.deadheads) == (folder.places, folder.deadheads)
    for ours, theirs in zip(book.trips, folder.trips, strict=True):
        assert ours == Trip(*list(vars(theirs).values())[:6], block_id=ours.block_id)


def test_sheets_with_other_titles_are_known_by_their_headers(tmp_path):
    places, trips = ([line.split(",") for line in text.splitlines()] for text in (PLACES, TRIP))
    case = read_case(write_book(tmp_path / "b.xlsx", Sheet1=places, Sheet2=trips))
    assert (case.trips[0].destination, case.place["A"].lat) == ("A", 48.05)


def test_of_several_timetables_in_a_workbook_one_must_be_picked(tmp_path):
    days = {day: [["id", "start", "end", "km"], [day, "7:00", "8:00", 9]] for day in ("Weekday", "Saturday")}
    path = write_book(tmp_path / "b.xlsx", Notes=[["Read me"]], **days)
    with pytest.raises(InputError, match=r"may hold trips: Weekday, Saturday\. Set sheet"):
        read_case(path)
    with pytest.raises(InputError, match="Its sheets are: Notes, Weekday, Saturday"):
        read_case(path, sheet="Sunday")
    case = read_case(path, sheet="saturday")
    assert list(case.trip) == ["Saturday"]
    assert "Sheets not read: Notes, Weekday." in case.notes


def test_of_several_dates_in_a_table_one_must_be_picked(tmp_path):
    text = "id,date,start,end,km\na,31.03.2025,7:00,8:00,9\nb,2025-03-31,9:00,9:30,9\na,2025-04-01,7:10,8:00,9\n"
    path = write_case(tmp_path, week=text, gap=text + "c,,9:00,9:30,9\n") / "week.csv"
    assert [trip.start for trip in read_case(path, date="2025-03-31").trips] == [420, 540]
    assert "Only the trips of 2025-04-01 are planned; 2 rows have other dates." in read_case(path, date=20250401).notes
    with pytest.raises(InputError, match=r"2 dates: 2025-03-31, 2025-04-01\. Set date"):
        read_case(path)
    with pytest.raises(InputError, match="no trips on 2025-04-02"):
        read_case(path, date="2025-04-02")
    with pytest.raises(InputError, match="row 5: it has no date"):
        read_case(tmp_path / "gap.csv", date="2025-04-01")


def test_miles_and_a_spreadsheets_fractions_of_a_day(read):
    assert read("id,start,duration,Miles\nt,0.25,0.03125,10\n", None).trips == (
        Trip("t", 360, 405, "depot", "depot", 16.09344),
    )


def test_naming_trips_csv_also_reads_the_tables_beside_it():
    case = read_case(EXAMPLES / "case/trips.csv")
    assert len(case.places) == 4
    assert "Also read, from beside trips.csv: deadheads.csv, places.csv, segments.csv." in case.notes


def test_a_single_table_runs_from_one_depot_and_says_which_columns_were_used():
    case = read_case(EXAMPLES / "timetable.csv")
    assert case.trips[0] == Trip("001", 365, 420, "depot", "depot", 21.5)
    assert case.places == (Place("depot", 0, 0, depot=True, charger=True),)
    assert case.notes[0] == (
        "Columns of timetable.csv: trip_id = Trip No, start = Departure, duration = Duration (min), "
        "distance_km = Length (km). Not used for planning: Driver."
    )


def test_the_headers_of_the_papers_table_2(read):
    case = read(
        "车次编号\t开始时间/点/min\t结束时间/点/min\t服务乘客数\t服务时间/min\t服务距离/km\n1\t100\t200\t9\t60\t25\n",
        None,
    )
    assert case.trips == (Trip("1", 100, 200, "depot", "depot", 25, passengers=9),)
    assert "The duration of 1 trips is not their end less their start; the end was used." in case.notes


def test_a_column_map_names_and_hides_columns(read):
    columns = {"start": "Abfahrt", "end": "Ankunft", "distance_km": "Strecke (m)", "energy_kwh": ""}
    case = read("Abfahrt;Ankunft;Strecke (m);start;kWh\n7:00;7:30;9500;x;4\n", None, columns)
    assert case.trips == (Trip("row2", 420, 450, "depot", "depot", 9.5),)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [({"start": "Abfahrt"}, "no column for start .mapped to 'Abfahrt'"), ({"begin": "start"}, "names begin")],
)
def test_a_wrong_column_map_is_refused(read, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(TRIP, columns=columns)


def test_a_trips_own_kwh_may_stand_in_for_its_distance(read):
    (trip,) = read("id,start,duration,kWh\nt,07:00,30,12\n", None).trips
    assert (trip.energy_kwh, trip.distance_km) == (12, pytest.approx(10))


def test_consumption_per_km_is_not_taken_for_a_trips_kwh(read):
    with pytest.raises(InputError, match=r"Consumption gives 0\.06 kWh/km"):
        read("id,start,duration,km,Consumption\nt,07:00,50,20,1.2\n", None)


def test_the_columns_of_real_depots(read):
    case = read(
        "trip_id,start,end,from,to,km,Pax,Peak load,Allowed types,Block\nt,7:00,7:30,D,A,9,40,25,electric|fuel,07\n",
        "place_id,lat,lon,depot,charger,Charger (kW),Plugs,Site power (MW),Capacity\n"
        "D,48,11,1,1,150,8,0.6,30\nA,48.05,11,0,,,2,,\n",
    )
    extras = {"passengers": 40, "peak_load": 25, "vehicle_types": ("electric", "fuel"), "block_id": "07"}
    assert case.trips == (Trip("t", 420, 450, "D", "A", 9, **extras),)
    assert case.places == (
        Place("D", 48, 11, depot=True, charger=True, charger_kw=150, plugs=8, site_kw=600, capacity=30),
        Place("A", 48.05, 11, charger=True, plugs=2),
    )


def test_places_need_no_coordinates_if_every_deadhead_is_listed(read):
    places, there = "place_id,depot\nD,1\nA,0\n", "from,to,minutes,km\nD,A,10,4\n"
    assert read(TRIP, places, deadheads=there + "A,D,12,5\n").deadheads["A", "D"] == (12, 5)
    with pytest.raises(InputError, match=r"no columns for lat and lon.*: A to D\."):
        read(TRIP, places, deadheads=there)


def test_times_past_midnight_stay_on_the_service_day(read):
    (trip,) = read(HEADER + "t,24:03:30,25:10,D,A,9\n").trips
    assert (trip.start, trip.end) == (1443.5, 1510)


def test_a_trip_may_run_past_midnight_but_not_round_the_clock(read):
    assert read(HEADER + "night,23:50,00:20,D,A,9\n").trips[0].end == 1460
    with pytest.raises(InputError, match=r"row 2: trip t ends at 08:20, before its start at 08:50"):
        read(HEADER + "t,08:50,08:20,D,A,9\n")


def test_trips_of_zero_minutes_warn_and_make_no_cycle(read):
    with pytest.warns(DataWarning, match="last zero minutes: a, b, c"):
        case = read(HEADER + "".join(f"{name},07:00,07:00,D,D,0\n" for name in "abc"))
    result = quick_solve(case)
    assert [sorted(bus.trip_ids) for bus in result.schedule.vehicles] == [["a", "b", "c"]]
    graph = Network(result.model).to_networkx()
    connections = networkx.DiGraph((a, b) for a, b, kind in graph.edges(data="kind") if kind == "connection")
    assert connections.number_of_edges() == 3
    assert networkx.is_directed_acyclic_graph(connections)


def test_a_trip_that_no_bus_can_run_is_named_with_the_rule(read):
    case = read("trip_id,start,end,km,allowed_types\nok,7:00,8:00,20,\nfar,7:00,12:00,200,electric\n", None)
    with pytest.raises(InfeasibleError, match=r"far \(electric: beyond the 99.0 kWh above its reserve"):
        quick_solve(case)


def test_a_places_letter_case_may_differ(read):
    assert read(HEADER + "t,07:00,07:30,d,a,9\n").trips[0].origin == "D"


def test_without_places_the_spellings_of_a_name_are_one_place(read):
    case = read(HEADER + "t,07:00,07:30,Depot,Stop.,9\nu,08:00,08:30,STOP,stop,9\n", None)
    assert [(place.place_id, place.depot) for place in case.places] == [
        ("Depot", True),
        ("Stop.", False),
        ("STOP", False),
    ]


def test_a_footnote_below_the_places_is_no_place(read):
    assert list(read(TRIP, PLACES + "Surveyed in March 2025\n").place) == ["D", "A"]


def test_all_faults_come_together_with_their_rows(read):
    trips = "a,07:00,07:30,D,A,9\na,08:00,08:30,D,A,9\nb,09:00,08:30,D,A,9\nc,09:00,09:30,D,Z,9\n"
    trips += "d,09:00,09:10,D,A,900\ne,09:00,09:30,D,A,NaN\n"
    with pytest.raises(InputError) as refusal:
        read(HEADER + trips, PLACES + "B,148,11,0,0\nC,11,48,0,1\nE,,11,0,0\n", segments="trip_id,minutes,km\nq,1,1\n")
    for fault in (
        "The input has 9 faults",
        "trips.csv, row 3: trip_id 'a' is already in row 2",
        "trips.csv, row 4: trip b ends at 08:30, before its start at 09:00",
        "trips.csv, row 5: to is 'Z', which is not in places.csv",
        "trips.csv, row 6: trip d covers 900 km in 10 min",
        "trips.csv, row 7: distance_km is 'NaN'",
        "places.csv, row 4: lat is '148'; it must be from -90 to 90",
        "places.csv, row 5: C at 11, 48 is",
        "places.csv, row 6: lat is empty",
        "segments.csv, row 2: trip 'q' is not in trips.csv",
    ):
        assert fault in str(refusal.value)


@pytest.mark.parametrize(
    ("trips", "places", "cause"),
    [
        (HEADER, PLACES, "trips.csv, row 1: there are no trips below this header"),
        ("trip_id,start,km\nt,7:00,9\n", None, "no column for end or duration"),
        ("trip_id,start,end\nt,7:00,8:00\n", None, "no column for distance_km or energy_kwh"),
        (TRIP, PLACES.replace("1,1\n", "0,1\n"), "no place is a depot"),
        (TRIP, PLACES.replace("lon", "x"), "no column for lon"),
        (HEADER + "t,7:00,8:00,D,A,9\n" * 26_000, None, "more than 25,000 rows"),
    ],
    ids=["no trips", "no end", "no distance", "no depot", "no longitude", "too many trips"],
)
def test_refusals(read, trips, places, cause):
    with pytest.raises(InputError, match=cause):
        read(trips, places)


def test_a_feed_is_sent_to_its_own_reader(tmp_path):
    for feed in (EXAMPLES / "gtfs", write_feed(tmp_path / "feed.zip")):
        with pytest.raises(InputError, match="instance=gtfs"):
            read_case(feed)


def test_a_real_timetable_runs_as_it_is(shared):
    case = read_case(shared / "data/timetables/T275_Ave.xlsx")
    first = case.trips[0]
    assert (len(case.trips), first.start, first.end, first.distance_km) == (275, 325, 419, 25.8)
    assert first.energy_kwh == pytest.approx(17.9086, abs=1e-4)
    assert sum(len(bus.trip_ids) for bus in quick_solve(case).schedule.vehicles) == 275
