"""Rows that cannot be planned, and rows that are probably mistakes."""

import warnings

import pytest

from drtopt import DataWarning, InputError, write_files
from drtopt.model.schedule import Block
from tests.inputs import FEED, KM_PER_DEGREE, STOP_TIMES, result_of, stop_times

SKIP = {"bad_rows": "skip"}
TRIPS = FEED["trips"] + "r,week,u\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
SHAPES = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
SHAPED = "route_id,service_id,trip_id,shape_id\nr,week,t,s\n"


def with_u(first="09:00:00,09:00:00,C,1", last="09:30:00,09:30:00,A,2", more="", **tables):
    return {"trips": TRIPS, "stop_times": f"{FEED['stop_times']}u,{first}\nu,{last}\n{more}"} | tables


TO_D = "09:30:00,09:30:00,D,2"
BAD_TRIPS = {
    "row 6: trip u has no time at its last stop": with_u(last=",,A,2"),
    "row 5: trip u has no time at its first stop": with_u(first=",,C,1"),
    "row 6: trip u has no stop_id": with_u(last="09:30:00,09:30:00,,2"),
    "row 6: arrival_time is 'soon'": with_u(last="soon,09:30:00,A,2"),
    "row 7: stop_sequence is 'x'": with_u(more="u,09:40:00,09:40:00,B,x\n"),
    "row 6: it has 6 cells under 5 headers": with_u(last="09:30:00,09:30:00,A,2,5"),
    "twice, at another stop": with_u(more="u,09:30:00,09:30:00,B,2\n"),
    "row 7: trip u has this stop_sequence": with_u(more="u,11:30:00,11:30:00,A,2\n"),
    "trip u has this stop_sequence twice": with_u(more="u,08:00:00,08:00:00,C,1\n"),
    "ends at 08:30, before its start": with_u(last="08:30:00,08:30:00,A,2"),
    "faster than 150 km/h": with_u(last="09:01:00,09:01:00,A,2"),
    "'D', which is not in stops.txt": with_u(last=TO_D),
    "stops.txt, row 5: stop_lat is empty": with_u(last=TO_D, stops=FEED["stops"] + "D,d,,\n"),
    "stops.txt, row 5: D at 0, 0": with_u(last=TO_D, stops=FEED["stops"] + "D,d,0,0\n"),
    "stop_id 'D' is already in row 5": with_u(last=TO_D, stops=FEED["stops"] + "D,d,48,11\nD,d,48.02,11\n"),
    "trips.txt, row 3: route_id is 'q'": with_u(trips=FEED["trips"] + "q,week,u\n"),
    "trip_id 'u' is already in row 3": with_u(trips=TRIPS + "r,week,u\n"),
    "headway_secs is '0'": with_u(frequencies=FREQUENCIES + "u,8:00:00,9:00:00,0\nu,10:00:00,11:00:00,600\n"),
    "not after its start": with_u(frequencies=FREQUENCIES + "u,23:00:00,1:00:00,600\n"),
}


@pytest.mark.parametrize("cause", BAD_TRIPS)
def test_a_bad_trip_is_refused_with_the_setting_that_skips_it(read, cause):
    with pytest.raises(InputError, match=rf"(?s){cause}.*instance\.bad_rows=skip"):
        read(**BAD_TRIPS[cause])
    with pytest.warns(DataWarning, match=f"leaves out 1 of the day's trips.*{cause}"):
        day = read(SKIP, **BAD_TRIPS[cause])
    assert (list(day.trip), list(day.left_out), list(day.place)) == (["t"], ["u"], ["A", "C"])
    assert cause in day.left_out["u"] and any(cause in note for note in day.notes)


@pytest.mark.filterwarnings("ignore:The plan leaves out")
def test_a_run_lists_every_trip_that_it_leaves_out(read, tmp_path):
    names = [f"u{number}" for number in range(30)]
    day = read(SKIP, trips=FEED["trips"] + "".join(f"q,week,{name}\n" for name in names))
    write_files(result_of(day, [Block("fuel", "A", ("t",))]), tmp_path / "run")
    lines = (tmp_path / "run/left_out.csv").read_text().splitlines()
    assert [line.split(",")[0] for line in lines] == ["trip_id", *names]
    assert "trips.txt, row 32: route_id is 'q'" in lines[-1]
    write_files(result_of(read(), [Block("fuel", "A", ("t",))]), tmp_path / "run")
    assert not (tmp_path / "run/left_out.csv").exists()


@pytest.mark.parametrize(
    ("tables", "note", "km"),
    [
        ({"stops": FEED["stops"].replace("48.05,11", ",")}, "faulty rows: stops.txt, row 3", 0.13),
        ({"stops": FEED["stops"].replace("B,", "Q,")}, "faulty rows: stop_times.txt, row 3", 0.13),
        (
            {"trips": SHAPED, "shapes": SHAPES + "s,48,11,1\ns,,,2\ns,48.1,11,3\n"},
            "faulty rows: shapes.txt, row 3",
            0.1,
        ),
    ],
)
def test_a_bad_stop_or_point_on_the_way_costs_no_trip(read, tables, note, km):
    with pytest.raises(InputError, match="bad_rows=skip"):
        read(**tables)
    with pytest.warns(DataWarning, match=note):
        assert read(SKIP, **tables).trip["t"].distance_km == pytest.approx(km * KM_PER_DEGREE)


@pytest.mark.parametrize(
    ("cause", "tables"),
    [
        ("start_date is 'soon'", {"calendar": FEED["calendar"].replace("20250301", "soon")}),
        ("stops.txt, row 2: stop_lat is empty", {"stops": FEED["stops"].replace("a,48,", "a,,")}),
        ("No trip .* can be planned: t .*before its start", {"stop_times": stop_times(t="08:00 07:00")}),
    ],
)
def test_what_cannot_be_skipped(read, cause, tables):
    with pytest.raises(InputError, match=cause) as refusal:
        read(SKIP, **tables)
    assert "bad_rows" not in str(refusal.value)


def line(*lats, minutes=60):
    """One trip by stops S0, S1... at these latitudes."""
    times = ["07:00:00", *[""] * (len(lats) - 2), f"{7 + minutes // 60:02}:{minutes % 60:02}:00"]
    return {
        "options": {"depots": [(48.0, 11.0)]},
        "stops": "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(f"S{n},s{n},{y},11\n" for n, y in enumerate(lats)),
        "stop_times": STOP_TIMES + "".join(f"\nt,{time},{time},S{n},{n}" for n, time in enumerate(times)),
    }


@pytest.mark.parametrize(
    ("trip", "stray"),
    [
        (line(48, 48.25, 48.05), "S1"),
        (line(48, 48.01, 48.02, 47.9, 48.04, 48.05), "S3"),
        (line(48, 48.01, 48.02, 48.3, minutes=20), "S3"),
        (line(47.7, 48.01, 48.02, 48.03, minutes=20), "S0"),
    ],
)
def test_a_stop_far_off_its_route_is_named(read, trip, stray):
    with pytest.warns(DataWarning, match=f"far from the rest of their route.*: stop {stray} on trip t.$") as caught:
        day = read(**trip)
    assert str(caught[0].message) in day.notes


@pytest.mark.parametrize("trip", [line(48, 48.2, 48), line(48, 48.01, 48.02, 48.3), line(48, 48.1, 48.2, 48.1, 48)])
def test_a_shuttle_an_express_and_a_rural_round_trip_have_no_stray_stop(read, trip):
    with warnings.catch_warnings(action="error"):
        assert list(read(**trip).trip) == ["t"]


def test_a_shape_outweighs_a_stray_stop(read):
    with pytest.warns(DataWarning, match="S1"):
        day = read(**line(48, 48.25, 48.05), trips=SHAPED, shapes=SHAPES + "s,48,11,1\ns,48.05,11,2\n")
    assert day.trip["t"].distance_km == pytest.approx(0.05 * KM_PER_DEGREE)


@pytest.mark.parametrize("points", ["s,48,11,1\ns,48.02,11,2\n", "s,48,11,1\n"])
def test_a_shape_that_is_cut_short_does_not_shorten_the_trip(read, points):
    day = read(**line(48, 48.01, 48.02, 48.2), trips=SHAPED, shapes=SHAPES + points)
    assert day.trip["t"].distance_km == pytest.approx(0.2 * 1.3 * KM_PER_DEGREE)


def test_a_stray_point_of_a_shape_is_named(read):
    points = "".join(f"s,{48 + n / 100:.2f},{11.2 if n == 3 else 11},{n}\n" for n in range(11))
    with pytest.warns(DataWarning, match="a point of shape s on trip t"):
        read(trips=SHAPED, shapes=SHAPES + points)


def test_a_trip_that_a_stray_stop_makes_too_fast_names_it(read):
    with pytest.warns(DataWarning, match="stop S1"), pytest.raises(InputError, match="faster than 150 km/h"):
        read(**line(48, 49, 48.05))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"stop_times": stop_times(t="07:00 07:30", u="07:00 07:30")}, "u repeats t"),
        (with_u("07:00:00,07:00:00,A,1", "07:30:00,07:30:00,C,2"), "u repeats t"),
        (
            {
                "stop_times": stop_times(t="07:00 07:30", u="00:00 00:30"),
                "frequencies": FREQUENCIES + "u,06:00:00,08:00:00,3600\n",
            },
            "u_070000 repeats t",
        ),
        (
            {
                "stop_times": stop_times(t="07:00 07:30", u="07:00 07:30"),
                "routes": FEED["routes"] + "x,2,3\n",
                "trips": FEED["trips"] + "x,extra,u\n",
                "calendar_dates": "service_id,date,exception_type\nextra,20250331,1\n",
            },
            "u repeats t",
        ),
    ],
    ids=["a copy", "with a stop less", "a departure", "under another route and service"],
)
def test_a_trip_that_is_there_twice_is_named_and_planned(read, tables, words):
    with pytest.warns(DataWarning, match=words):
        day = read(**{"trips": TRIPS} | tables)
    assert sum(trip.start == 420 for trip in day.trips) == 2


def test_two_routes_that_only_share_their_ends_are_no_duplicates(read):
    other = {"routes": FEED["routes"] + "x,2,3\n", "trips": FEED["trips"] + "x,week,u\n"}
    with warnings.catch_warnings(action="error"):
        assert len(read(**with_u("07:00:00,07:00:00,A,1", "07:30:00,07:30:00,C,2", **other)).trips) == 2
