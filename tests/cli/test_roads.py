"""The group ``travel``, on the synthetic town of ``tests/roads``."""

from pathlib import Path

import pytest

import drtopt
from drtopt.reports.map import plan_map
from drtopt.studies.fingerprint import content_digest
from tests.cli.helpers import QUICK, ROOT, schedule, table, write
from tests.roads.routed import lend_osrm, town_server
from tests.roads.town import DOWNSTREAM, EAST, FIELD, ISLAND, KM, MIDDLE, UPSTREAM, WEST, write_bookings, write_map

RIDES = {"a": ("08:00", DOWNSTREAM, UPSTREAM), "b": ("09:00", MIDDLE, EAST), "c": ("11:00", WEST, UPSTREAM)}
DAY = f"instance=bookings instance.path=day.csv instance.depot=[{WEST.lat},{WEST.lon}]"
JOINT = "solver.steps=200 solver.threads=1 tracking=none"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with town_server(tmp_path_factory.mktemp("server")) as address:
        yield address


@pytest.fixture(autouse=True)
def day(workspace):
    write_bookings(Path("day.csv"), RIDES)


def trip_km(folder):
    return [float(row["distance_km"]) for row in table(f"{folder}/case/trips.csv")]


def write_timetable(**ends):
    places = (f"{name},{point.lat},{point.lon},{int(name == 'D')}" for name, point in ({"D": WEST} | ends).items())
    write("case/places.csv", "\n".join(["place_id,lat,lon,depot", *places]))
    trips = (f"{name}{n},{8 + n}:00,{8 + n}:30,{run},5" for name in ends for n, run in enumerate(_both_ways(name)))
    write("case/trips.csv", "\n".join(["trip_id,start,end,from,to,distance_km", *trips]))


def _both_ways(name):
    return f"D,{name}", f"{name},D"


def test_bookings_are_planned_checked_without_the_map_and_replanned_with_it(cli, url, monkeypatch):
    monkeypatch.setenv("DRTOPT_OSRM_LOGIN", "me:hush")
    done = cli(DAY, JOINT, f"travel=osrm travel.url={url} travel.factor=1.5 hydra.run.dir=run")
    assert done.status == 0, done.err
    assert trip_km("run") == pytest.approx([3.5 * KM, KM, 5.75 * KM], rel=0.01)
    assert Path("run/run_sheets.html").is_file()
    assert f"along the roads of the OSRM server {url} (© OpenStreetMap" in Path("run/report.html").read_text("utf-8")
    assert [path for path in Path("run").rglob("*.*") if path.is_file() and b"hush" in path.read_bytes()] == []

    again = cli("instance=case instance.path=run/case check=run/schedule.json")
    assert again.status == 0 and f"{schedule('run')['total_cost']:,.2f}" in again.out
    assert "Without travel, any other is a straight line" in again.out
    assert cli(DAY, f"travel=osrm travel.url={url} travel.factor=1.5 check=run/schedule.json").status == 0
    assert cli(DAY, f"travel=osrm travel.url={url} travel.factor=3 check=run/schedule.json").status == 1

    write_bookings(Path("day.csv"), RIDES | {"d": ("13:00", DOWNSTREAM, UPSTREAM)})
    replan = f"replan.run=run replan.now=10:00 {JOINT} export.report=false"
    assert cli(replan, "hydra.run.dir=later").status == 0
    assert trip_km("later")[-1] == pytest.approx(3.5 * KM, rel=0.01)

    drtopt.Dispatcher("later").save("desk")
    done = cli(f"replan.run=desk replan.now=10:30 {JOINT} export.report=false hydra.run.dir=last")
    assert done.status == 0 and done.out.count("at 1.5 x a car's time") == 1
    done = cli(f"replan.run=desk replan.now=7:00 {JOINT} travel=straight --cfg job")
    assert "drtopt.roads.straight" in done.out and url not in done.out


def test_a_replan_of_a_run_that_was_stored_without_the_key_ferries_keeps_its_ferries(cli, url):
    assert cli(DAY, JOINT, f"travel=osrm travel.url={url} export.report=false hydra.run.dir=run").status == 0
    replan = "replan.run=run replan.now=10:00 --cfg job"
    assert "ferries: false" in cli(replan).out
    settings = Path("run/settings.yaml")
    settings.write_text(settings.read_text().replace("  ferries: false\n", ""))
    assert "ferries: true" in cli(replan).out


def test_an_extract_goes_to_run_sheets_in_one_command(cli, workspace, url, monkeypatch):
    lend_osrm(monkeypatch, url)
    monkeypatch.setenv("XDG_CACHE_HOME", str(workspace))
    write_map(Path("my town.osm"))
    done = cli(DAY, JOINT, "travel=osm 'travel.path=my town.osm' export.report=false hydra.run.dir=run")
    assert done.status == 0 and "Building the road graph of my town.osm" in done.err
    assert trip_km("run") == pytest.approx([3.5 * KM, KM, 5.75 * KM], rel=0.01)
    assert Path("run/run_sheets.html").is_file() and Path("drtopt/roads").is_dir()
    drawn = plan_map(drtopt.Dispatcher("run").result)
    assert [len(lines) for lines in drawn.data["streets"]] == [1, 0, 4] and drawn.notes == []


def test_a_timetables_case_keeps_its_deadheads_and_its_lack_of_routes(cli, url):
    write_timetable(up=UPSTREAM, isle=ISLAND)
    done = cli(f"instance=case instance.path=case travel=osrm travel.url={url} tracking=none hydra.run.dir=run", QUICK)
    assert done.status == 0 and "There is no route, and so no deadhead, from D to isle" in done.out
    deadheads = drtopt.read_case("run/case").deadheads
    assert [deadheads["D", end][1] for end in ("up", "isle")] == pytest.approx([5.75 * KM, float("inf")], rel=0.01)
    assert cli("instance=case instance.path=run/case check=run/schedule.json").status == 0


def test_a_place_that_a_setting_brings_into_use_is_on_the_roads_too(job, url):
    write_timetable(up=UPSTREAM)
    write("case/places.csv", Path("case/places.csv").read_text() + f"\nspare,{EAST.lat},{EAST.lon},0")
    words = f"instance=case instance.path=case travel=osrm travel.url={url} places.spare.charger=true".split()
    assert job(*words).read_instance().deadheads["D", "spare"][1] == pytest.approx(2 * KM, rel=0.01)


def test_a_study_tells_roads_apart(job, url):
    jobs = [job(*DAY.split(), "travel=osrm", f"travel.url={url}", f"travel.factor={factor}") for factor in (1, 1, 2)]
    first, same, other = (content_digest(built.read_input()) for built in jobs)
    assert first == same != other


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("{roads}", "barcelona has drives of its own"),
        ("{roads} instance=sartori instance.path={examples}/sartori.txt", "has drives of its own"),
        ("{roads} instance=darp instance.path={examples}/darp.txt", "has drives of its own"),
        ("{roads} instance=mdvsp instance.path={examples}/mdvsp.inp", "has drives of its own"),
        ("{roads} instance=bookings instance.path=far.csv", "farm:dropoff (2.2 km)"),
        ("{roads} instance=gtfs instance.path={examples}/gtfs {feed}", "travel.off_road=straight"),
        ("{roads} instance=gtfs instance.path={examples}/gtfs", "Error: instance.date must be set"),
        ("{roads} travel.off_road=skip", "refuse or straight or unserved"),
        ("{roads} travel.factor=0", "travel.factor is 0"),
        ("travel=osrm travel.url=http://me:hush@127.0.0.1", "Set DRTOPT_OSRM_LOGIN"),
        ("-m seed=0,1 travel=osrm travel.url=http://me:hush@127.0.0.1", "Set DRTOPT_OSRM_LOGIN"),
        ("travel=osrm", "travel.url must be set"),
        ("travel=osm", "travel.path must be set"),
        ("travel.path=town.pbf", "It needs travel=osm"),
    ],
)
def test_what_cannot_go_on_the_roads_is_refused_before_anything_is_written(cli, url, line, message):
    write_bookings(Path("far.csv"), RIDES | {"farm": ("10:00", EAST, FIELD)})
    feed = "instance.date=2025-03-31 instance.depots=[DEPOT]"
    done = cli(line.format(roads=f"travel=osrm travel.url={url}", examples=ROOT / "examples", feed=feed))
    assert done.status == 1 and message in done.err and "hush" not in done.err, done.err
    assert not Path("outputs").exists()
