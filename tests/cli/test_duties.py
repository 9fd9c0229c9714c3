import csv
import io
import json
import zipfile
from itertools import groupby, pairwise
from pathlib import Path

import pytest

from tests.cli.helpers import ROOT, schedule, table

FEED = f"instance=gtfs instance.path={ROOT}/examples/gtfs instance.date=2025-03-31 fleet=bus_12m costs=euro"
TOWN = f"{FEED} instance.depots=[DEPOT] tracking=none"
BENCHMARK = f"instance=bdsp instance.path={ROOT}/examples/bdsp.json tracking=none"


def rows(feed, name):
    with zipfile.ZipFile(feed) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(name).decode())))


def test_a_run_with_duties_writes_each_trip_on_one_card(cli):
    status, out, _ = cli(TOWN, "duties=european hydra.run.dir=out")
    plan, duties = schedule("out"), json.loads(Path("out/duties.json").read_text())
    assert (status, f"{len(duties['duties'])} drivers" in out) == (0, True)
    assert plan["costs"]["drivers"] == pytest.approx(
        sum(float(row["cost"]) for row in table("out/drivers.csv")), abs=0.05
    )
    assert (plan["costs"]["hours"], plan["lower_bound"]) == (0, None)
    worked, run = (
        [(r["trip_id"], r["vehicle"]) for r in table(f"out/{name}.csv") if r["trip_id"]]
        for name in ("duties", "schedule")
    )
    assert sorted(worked) == sorted(run)
    assert Path("out/duty_cards.html").read_text().count("<td>Route&nbsp;") == 42
    report = Path("out/report.html").read_text()
    assert (report.count('class="row driver"'), 'class="duty"' in report) == (len(duties["duties"]), True)
    assert "Saving against" not in report  # the other plans have no duties

    assert cli("--config-dir out --config-name settings hydra.run.dir=again").status == 0
    assert Path("again/duties.json").read_text() == Path("out/duties.json").read_text()
    checked = cli("--config-dir out --config-name settings check=out")
    assert f"Total cost {plan['total_cost']:,.2f}" in checked.out
    assert cli(TOWN, "hydra.run.dir=out").status == 0
    assert not list(Path("out").glob("d*"))


def test_the_feeds_copy_has_runs_that_refer_to_its_own_trips_and_stops(cli):
    depot = "'instance.depots=[[48.001,11.001]]' tracking=none fleet.fuel=null fleet.electric.battery_kwh=200"
    assert cli(FEED, depot, "duties=american hydra.run.dir=out").status == 0
    feed, events = "out/gtfs.zip", rows("out/gtfs.zip", "run_events.txt")
    trips = {row["trip_id"]: row for name in ("trips.txt", "trips_supplement.txt") for row in rows(feed, name)}
    stops = {row["stop_id"] for name in ("stops.txt", "stops_supplement.txt") for row in rows(feed, name)}
    kinds = {
        name: trip.get("TODS_trip_type") for name, trip in trips.items() if trip["block_id"].startswith("20250331-")
    }
    assert {"pull-out", "pull-in", "charge"} <= set(kinds.values())
    driven = sorted(event["trip_id"] for event in events if event["trip_id"])
    assert driven == sorted(name for name, kind in kinds.items() if kind != "charge")
    assert all(trips[event["trip_id"]]["block_id"] == event["block_id"] for event in events if event["trip_id"])
    assert {event[end] for event in events for end in ("start_location", "end_location")} <= stops
    for _, run in groupby(events, lambda event: event["run_id"]):
        for one, following in pairwise(run):
            assert one["end_location"] == following["start_location"]
            assert one["end_time"] <= following["start_time"]

    saturday = "instance.path=out/gtfs.zip instance.date=2025-04-05"
    assert cli(FEED, depot, saturday, "duties=american hydra.run.dir=week").status == 0
    week = rows("week/gtfs.zip", "run_events.txt")
    assert week[: len(events)] == events
    assert len({event["service_id"] for event in week}) == 2
    assert (
        len(rows("week/gtfs.zip", "stops_supplement.txt")) == len(rows("week/gtfs.zip", "routes_supplement.txt")) == 1
    )
    assert cli(FEED, depot, "instance.path=week/gtfs.zip hydra.run.dir=no_duties").status == 0
    assert rows("no_duties/gtfs.zip", "run_events.txt") == week[len(events) :]


def test_names_stay_text_on_the_cards(cli):
    Path("trips.csv").write_text("trip_id,start,end,distance_km\n<script>x</script>,07:00,08:00,10\n")
    assert (
        cli(
            "instance=case instance.path=trips.csv duties=european duties.hourly_pay=50 tracking=none hydra.run.dir=out"
        ).status
        == 0
    )
    assert "Trip <bdi>&lt;script&gt;x" in Path("out/duty_cards.html").read_text()
    assert schedule("out")["costs"]["drivers"] == 50 * 6.5


def test_the_benchmark_runs_alone_and_in_a_study(cli, study):
    """Bus 1 has a break of 30 in the middle, and bus 2 has none, so it takes two drivers. Each is paid 390 minutes."""
    status, out, _ = cli(BENCHMARK, "hydra.run.dir=out")
    duties = json.loads(Path("out/duties.json").read_text())
    assert (status, "3 drivers" in out) == (0, True)
    assert sorted(leg for duty in duties["duties"] for leg in duty["legs"]) == list(range(7))
    assert study("-m", BENCHMARK, "seed=0,1 hydra.sweep.dir=study").status == 0
    assert [float(row["total_cost"]) for row in table("study/results.csv")] == [duties["total_cost"]] * 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (f"{TOWN} duties.max_work_minutes=500", "duties.max_work_minutes needs a set of rules"),
        (f"{TOWN} duties=european duties.max_work=500", "max_work_minutes"),
        (f"{TOWN} duties=european duties.max_work_minutes=-5", "duties.max_work_minutes is -5"),
        (f"{TOWN} duties=european fleet.fuel.hourly_cost=30", "different hourly costs"),
        ("instance=generated_bookings duties=european", "gives each bus its own driver"),
        (f"{BENCHMARK} duties=european fleet=minibus costs=euro", "Leave out duties, fleet, costs"),
        (f"{BENCHMARK} instance.path=missing.json", "missing.json cannot be read"),
        (f"{BENCHMARK} instance.path=shuttle/trips.csv", "It must be a file of the drivers' benchmark"),
    ],
)
def test_a_wrong_setting_gets_one_message(cli, words, message):
    status, _, err = cli(words)
    assert (status != 0, "Traceback" in err) == (True, False)
    assert message in err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"end": 1}, "legs.2: Value error, it ends at 1"),
        ({"endPos": 9}, "leg 2: position 9"),
        ({"start": "x"}, "legs.2.start"),
    ],
)
def test_a_faulty_leg_is_named(cli, change, message):
    file = json.loads((ROOT / "examples/bdsp.json").read_text())
    file["legs"][2] |= change
    Path("faulty.json").write_text(json.dumps(file))
    assert message in cli(BENCHMARK, "instance.path=faulty.json").err
