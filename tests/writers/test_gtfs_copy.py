"""The copy of a feed, as the independent library partridge reads it."""

import datetime as dt
import shutil
import zipfile

import partridge
import pytest

from benchmarks.gtfs_copies import FEEDS, check_copy
from drtopt import InputError, check_plan, read_gtfs, write_gtfs
from drtopt.model.schedule import Block
from tests.inputs import (
    EXAMPLES,
    FEED,
    MONDAY,
    STOP_TIMES,
    every_feature,
    quick_solve,
    result_of,
    stop_times,
    write_feed,
)

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")


def timetable(path, date):
    """Each trip of a date with its block_id, start and end in seconds."""
    services = partridge.read_service_ids_by_date(str(path))[dt.date.fromisoformat(date)]
    feed = partridge.load_feed(str(path), {"trips.txt": {"service_id": services}})
    times = feed.stop_times.groupby("trip_id").agg(start=("departure_time", "min"), end=("arrival_time", "max"))
    return feed.trips.set_index("trip_id").join(times).sort_values("start")


def blocks(trips):
    return {name: list(block.index) for name, block in trips.groupby("block_id")}


def files(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def copy_with(tmp_path, chains, **tables):
    day = read_gtfs(write_feed(tmp_path / "feed.zip", **tables), date=MONDAY, depots=["A"])
    return write_gtfs(result_of(day, [Block("fuel", "A", chain) for chain in chains]), tmp_path / "copy.zip")


def test_blocks_are_filled_in_and_all_else_is_kept(tmp_path):
    copy = copy_with(
        tmp_path,
        [("007", "=1+1"), ("NA",)],
        inside="feed/",
        trips='route_id,service_id,trip_id,note\nr,week,007,"Süd, ""fast"""\nr,week,NA,1e3\nr,week,=1+1,\n',
        stop_times=stop_times(**{"007": "07:00 07:30", "NA": "07:10 07:40", "=1+1": "24:00 24:30"}),
        fare_rules="fare_id\r\nf",
    )
    before, after = {name[5:]: data for name, data in files(tmp_path / "feed.zip").items()}, files(copy)
    assert after.pop("trips.txt").decode().splitlines() == [
        "route_id,service_id,trip_id,note,block_id",
        'r,week,007,"Süd, ""fast""",20250331-1',
        "r,week,NA,1e3,20250331-2",
        "r,week,=1+1,,20250331-1",
    ]
    assert after == {name: data for name, data in before.items() if name != "trips.txt"}


def test_the_blocks_of_other_days_gain_no_trip(tmp_path):
    copy = copy_with(
        tmp_path,
        [("t",)],
        trips="route_id,service_id,trip_id,block_id\nr,week,t,old\nr,fair,u,20250331-1\nr,fair,v,20250331-1\n",
        stop_times=stop_times(t="07:00 07:30", u="07:10 07:40", v="09:00 09:30"),
        calendar_dates="service_id,date,exception_type\nfair,20250401,1\n",
    )
    assert blocks(timetable(copy, "2025-04-01")) == {"20250331-1": ["u", "v"], "old": ["t_not20250331"]}
    assert blocks(timetable(copy, "2025-04-02")) == {"20250331v2-1": ["t"]}


def test_frequencies_become_explicit_trips_in_every_file_that_names_them(tmp_path):
    copy = copy_with(
        tmp_path,
        [("t_080000",), ("t_081000",)],
        trips=FEED["trips"] + "r,never,other\n",
        stop_times=FEED["stop_times"].replace("07:15:00", ""),
        frequencies="trip_id,start_time,end_time,headway_secs\nt,08:00:00,08:20:00,600\nother,8:00:00,9:00:00,60\n",
        transfers="from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nC,C,t,,1\nA,B,,,2\n",
        attributions="attribution_id,trip_id,organization_name\na,t,Synthetic\n",
        translations="table_name,field_name,language,translation,record_id\ntrips,trip_headsign,de,Nord,t\n",
    )
    written = {name: data.decode().splitlines()[1:] for name, data in files(copy).items()}
    assert written["frequencies.txt"] == ["other,8:00:00,9:00:00,60"]
    assert sorted(written["stop_times.txt"])[3:] == [
        "t_081000,,,B,2",
        "t_081000,08:10:00,08:10:00,A,1",
        "t_081000,08:40:00,08:40:00,C,3",
    ]
    assert written["transfers.txt"] == ["C,C,t_080000,,1", "C,C,t_081000,,1", "A,B,,,2"]
    assert written["attributions.txt"] == ["a_t_080000,t_080000,Synthetic", "a_t_081000,t_081000,Synthetic"]
    assert [line.split(",")[-1] for line in written["translations.txt"]] == ["t_080000", "t_081000"]


@pytest.mark.parametrize(
    ("last", "first", "written"),
    [
        ("07:30:00,07:30:00", "07:20:00,07:40:00", ["07:30:00,07:30:00", "07:30:00,07:40:00"]),
        ("07:30:00,07:50:00", "07:40:00,07:40:00", ["07:30:00,07:40:00", "07:40:00,07:40:00"]),
        ("07:30:00,07:38:00", "07:25:00,07:40:00", ["07:30:00,07:30:00", "07:30:00,07:40:00"]),
        ("07:30:00,07:34:00", "07:35:00,07:40:00", ["07:30:00,07:34:00", "07:35:00,07:40:00"]),
        ("07:30:00,07:40:00", "07:30:00,07:40:00", ["07:30:00,07:40:00", "07:30:00,07:40:00"]),
    ],
)
def test_the_layovers_of_old_blocks_give_way_where_trips_would_overlap(tmp_path, last, first, written):
    calls = f"t,06:50:00,07:00:00,A,1\nt,{last},C,2\nu,{first},C,1\nu,,,B,2\nu,08:10:00,08:20:00,A,3\n"
    copy = copy_with(tmp_path, [("t", "u")], trips=FEED["trips"] + "r,week,u\n", stop_times=f"{STOP_TIMES}\n{calls}")
    times = [line[2:-4] for line in files(copy)["stop_times.txt"].decode().splitlines()[1:]]
    assert times == ["06:50:00,07:00:00", *written, ",", "08:10:00,08:20:00"]
    assert check_copy(tmp_path / "feed.zip", copy, dt.date(2025, 3, 31), [["t", "u"]])[0] == []


def assert_the_copy_holds_the_plan(feed, date, depot, copy):
    result = quick_solve(read_gtfs(feed, date=date, depots=[depot]))
    trips = timetable(write_gtfs(result, copy), date)
    assert sorted(blocks(trips).values()) == sorted(bus.trip_ids for bus in result.schedule.vehicles)
    for trip in result.model.instance.trips:
        assert list(trips.loc[trip.trip_id, ["start", "end"]]) == pytest.approx([60 * trip.start, 60 * trip.end])
    replayed = check_plan(read_gtfs(copy, date=date, depots=[depot]), today=result.model.fleet)
    assert not replayed.violations
    assert replayed.total_cost == pytest.approx(result.total_cost)
    return [bus.trip_ids for bus in result.schedule.vehicles]


def test_the_example_feed(tmp_path):
    assert_the_copy_holds_the_plan(EXAMPLES / "gtfs", MONDAY, "DEPOT", tmp_path / "copy.zip")
    assert timetable(tmp_path / "copy.zip", "2025-04-05").equals(timetable(EXAMPLES / "gtfs", "2025-04-05"))
    assert "frequencies.txt" not in files(tmp_path / "copy.zip")


@pytest.mark.parametrize(("name", "dates"), [("cairns", (121, 96)), ("spec_sample", (1044, 416))])
def test_every_date_of_a_real_feed(shared, tmp_path, name, dates):
    feed, copy, (date, depot) = shared / f"data/gtfs/{name}.zip", tmp_path / "copy.zip", FEEDS[name]
    plan = assert_the_copy_holds_the_plan(feed, date, depot, copy)
    assert check_copy(feed, copy, dt.date.fromisoformat(date), plan) == ([], *dates)


def test_refusals(tmp_path):
    day = read_gtfs(write_feed(tmp_path / "feed.zip"), date=MONDAY, depots=["A"])
    result = result_of(day, [Block("fuel", "A", ("t",))])
    with pytest.raises(InputError, match="the feed itself"):
        write_gtfs(result, tmp_path / "feed.zip")
    with pytest.raises(InputError, match="was not read from a GTFS feed"):
        write_gtfs(every_feature(), tmp_path / "copy.zip")
    shutil.move(write_feed(tmp_path / "new.zip", trips="route_id,service_id,trip_id\nr,week,u\n"), day.feed)
    with pytest.raises(InputError, match="has changed since it was read"):
        write_gtfs(result, tmp_path / "copy.zip")
    assert [path.name for path in tmp_path.glob("[!.]*")] == ["feed.zip"]
