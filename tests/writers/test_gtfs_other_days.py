"""The dates that a plan is not for keep their blocks in the copy of a feed, and every reference to a trip holds."""

import datetime as dt
import random
import zipfile

import pytest

from benchmarks.gtfs_copies import PlainFeed, check_copy
from drtopt import check_plan, read_gtfs, write_gtfs
from drtopt.model.schedule import Block
from tests.inputs import FEED, MONDAY, STOP_TIMES, result_of, stop_times, write_feed

CALENDAR, DATES = FEED["calendar"].splitlines()[0] + "\n", "service_id,date,exception_type\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
# Trip t runs on all weekdays: with m from Monday to Thursday, and with f on Friday.
WEEK = {
    "calendar": FEED["calendar"] + "mt,1,1,1,1,0,0,0,20250301,20250430\nfri,0,0,0,0,1,0,0,20250301,20250430\n",
    "trips": "route_id,service_id,trip_id,block_id\nr,week,t,red\nr,mt,m,red\nr,fri,f,red\n",
    "stop_times": stop_times(t="07:00 07:30", m="09:00 09:30", f="10:00 10:30"),
}


def planned(feed, date=MONDAY, **options):
    """The copy of a feed with a bus for each trip, checked on every date, and how many have the plan and do not."""
    day = read_gtfs(feed, date=date, depots=["A"], **options)
    result = result_of(day, [Block("fuel", "A", (name,)) for name in day.trip])
    copy = write_gtfs(result, feed.with_name(f"{feed.stem}+.zip"))
    faults, *dates = check_copy(feed, copy, day.date, [[name] for name in day.trip])
    assert faults == []
    return copy, dates


def lines(path, name):
    with zipfile.ZipFile(path) as archive:
        return archive.read(f"{name}.txt").decode().splitlines()[1:]


def test_friday_keeps_its_block_when_monday_is_planned(tmp_path):
    copy, dates = planned(write_feed(tmp_path / "feed.zip", **WEEK))
    assert dates == [35, 8]
    assert [bus.trip_ids for bus in check_plan(read_gtfs(copy, date="2025-04-04", depots=["A"])).vehicles] == [
        ["t_not20250331", "f"]
    ]
    assert lines(copy, "trips")[:2] == ["r,mt,t,20250331-1", "r,week_not20250331,t_not20250331,red"]
    assert lines(copy, "calendar")[3:] == ["week_not20250331,0,0,0,0,1,0,0,20250307,20250425"]
    assert [line.split(",")[0] for line in lines(copy, "stop_times")[:4]] == 2 * ["t"] + 2 * ["t_not20250331"]


def test_a_week_is_planned_one_kind_of_day_after_another(tmp_path):
    monday, _ = planned(write_feed(tmp_path / "feed.zip", **WEEK))
    both, dates = planned(monday, "2025-04-04")
    assert dates == [8, 35]
    assert [line.split(",")[-1] for line in lines(both, "trips")] == [
        *("20250331-1", "20250404-1", "20250331-2", "20250404-2")
    ]


@pytest.mark.parametrize(("block", "dates"), [("red", [35, 8]), ("blue", [43, 0])])
def test_another_route_splits_a_trip_only_if_it_shares_its_block(tmp_path, block, dates):
    trips = f"route_id,service_id,trip_id,block_id\nr,week,t,red\nx,fri,f,{block}\n"
    feed = write_feed(tmp_path / "feed.zip", **WEEK | {"trips": trips, "routes": FEED["routes"] + "x,2,3\n"})
    assert planned(feed, routes=["1"])[1] == dates


def test_all_that_names_a_split_trip_names_its_twin_too(tmp_path):
    feed = write_feed(
        tmp_path / "feed.zip",
        **WEEK,
        transfers="from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nC,A,t,f,1\n",
        attributions="attribution_id,trip_id,organization_name\na,t,Synthetic\n,t,Other\nb,,All\n",
        translations="table_name,field_name,language,translation,record_id\n"
        "attributions,organization_name,de,Erfunden,a\nstops,stop_name,de,Tor,t\n",
        trip_notes="trip_id,note\nt,Slow\nf,Fast\n",
        licence='Use it "as it is\n',
    )
    copy, _ = planned(feed)
    assert lines(copy, "transfers") == ["C,A,t,f,1", "C,A,t_not20250331,f,1"]
    assert lines(copy, "attributions") == [
        *("a,t,Synthetic", "a_t_not20250331,t_not20250331,Synthetic", ",t,Other", ",t_not20250331,Other", "b,,All")
    ]
    assert [line.split(",")[-1] for line in lines(copy, "translations")] == ["a", "a_t_not20250331", "t"]
    assert lines(copy, "trip_notes") == ["t,Slow", "t_not20250331,Slow", "f,Fast"]


def test_departures_take_their_windows_and_translations_and_other_days_keep_the_headway(tmp_path):
    calls = "t,07:00:00,07:00:00,A,1,,,\nt,,,,2,zone,07:05:00,07:25:00\nt,07:30:00,07:30:00,C,3,,,\n"
    feed = write_feed(
        tmp_path / "feed.zip",
        calendar=WEEK["calendar"],
        trips=FEED["trips"] + "r,fri,f\n",
        stop_times=f"{STOP_TIMES},location_id,start_pickup_drop_off_window,end_pickup_drop_off_window\n{calls}",
        frequencies=FREQUENCIES + "t,23:40:00,24:00:00,600\n",
        attributions="attribution_id,trip_id,organization_name\na,t,Synthetic\na_t_234000,,Taken\n",
        translations="table_name,field_name,language,translation,record_id,record_sub_id\n"
        "attributions,organization_name,de,Erfunden,a,\nstop_times,stop_headsign,de,Nord,t,1\n"
        "frequencies,note,de,Takt,t,23:40:00\n",
    )
    copy, _ = planned(feed)
    assert lines(copy, "stop_times")[1::3] == [
        *("t_234000,,,,2,zone,23:45:00,24:05:00", "t_235000,,,,2,zone,23:55:00,24:15:00"),
        "t,,,,2,zone,07:05:00,07:25:00",
    ]
    assert lines(copy, "frequencies") == ["t,23:40:00,24:00:00,600"]
    assert [line.split(",")[4] for line in lines(copy, "translations")] == [
        *("a_t_234000_", "a_t_235000", "a", "t_234000", "t_235000", "t", "t")
    ]


@pytest.mark.filterwarnings("ignore:The plan leaves out")
def test_a_skipped_trip_is_copied_as_it_is(tmp_path):
    tables = WEEK | {"stop_times": WEEK["stop_times"].replace("09:30:00", "")}
    copy, _ = planned(write_feed(tmp_path / "feed.zip", **tables), bad_rows="skip")
    assert "r,mt,m,red" in lines(copy, "trips") and "m,,,C,2" in lines(copy, "stop_times")


def test_the_check_itself_sees_a_block_that_changed(tmp_path):
    feed = write_feed(tmp_path / "feed.zip", **WEEK)
    parted = write_feed(tmp_path / "parted.zip", **WEEK | {"trips": WEEK["trips"].replace("t,red", "t,new")})
    assert check_copy(feed, parted, dt.date(2025, 3, 31), [["t"], ["m"]])[0] == [
        "the blocks of 2025-03-07 have changed"
    ]


@pytest.mark.parametrize("seed", range(30))
def test_random_calendars(tmp_path, seed):
    draw, days = random.Random(seed), [f"202504{day:02}" for day in range(1, 29)]
    weekly = "".join(
        f"s{n},{','.join(draw.choices('011', k=7))},{draw.choice(days[:9])},{draw.choice(days[9:])}\n" for n in range(3)
    )
    dates = "".join(f"s{n},{day},{draw.choice('112')}\n" for n in range(4) for day in draw.sample(days, 3))
    feed = write_feed(
        tmp_path / "feed.zip",
        calendar=CALENDAR + weekly if seed % 3 != 1 else None,
        calendar_dates=DATES + dates if seed % 3 != 2 else None,
        trips="route_id,service_id,trip_id,block_id\n"
        + "".join(f"r,s{draw.randrange(3)},t{n},{draw.choice(['', 'a', 'b'])}\n" for n in range(6)),
        stop_times=stop_times(**{f"t{n}": f"1{n}:00 1{n}:30" for n in range(6)}),
        frequencies=FREQUENCIES + "t0,06:00:00,07:00:00,1800\n",
    )
    for _ in range(2):
        plain = PlainFeed(feed)
        feed, (with_plan, _) = planned(feed, draw.choice([day for day in sorted(plain.dates()) if plain.on(day)]))
        assert with_plan > 0
