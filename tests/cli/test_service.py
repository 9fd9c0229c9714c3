"""A service's days on the command line: events, the store, the month, and US units."""

from pathlib import Path

import pytest
import yaml

from tests.cli.helpers import schedule, table, write

QUICK = "solver.steps=200 solver.threads=1 export.report=false tracking=none"
DAY = "instance=bookings instance.path=day.csv instance.vehicles=buses.csv instance.depot=[48,11] traffic=none"
STORED = "store=service.db instance.date=2027-03-01"


@pytest.fixture(autouse=True)
def tables(workspace):
    write(
        "day.csv",
        "booking_id,days,rider_id,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,Funding\n"
        "Out,MWF,R,09:00,48.01,11,48.11,11,=ADA\nBack,MWF,R,will call,48.11,11,48.01,11,=ADA\n"
        "Gone,MWF,S,14:00,48.01,11,48.02,11,County\n",
    )
    write("buses.csv", "vehicle_id,type\nV1,fuel\nV2,fuel\n")


@pytest.fixture
def run(cli):
    def succeed(*lines):
        done = cli(QUICK, *lines)
        assert done.status == 0, done.err
        return done.out

    return succeed


def bus_of(folder, name):
    return next(row["vehicle"] for row in table(f"{folder}/riders.csv") if row["booking_id"] == name)


def test_a_day_with_a_breakdown_a_will_call_and_a_no_show_passes_its_own_check(run, cli):
    run(DAY, "instance.date=2027-03-01 hydra.run.dir=first")
    rows = f"time,vehicle_id,event,booking_id\n09:10,{bus_of('first', 'Out')},broken_down,\n"
    write("events.csv", rows)
    printed = run("replan.run=first replan.now=9:10 replan.events=events.csv hydra.run.dir=second")
    other = bus_of("second", "Out")
    assert f"bus {other} will fetch them from the broken-down bus" in printed and "At risk" not in printed
    write("events.csv", f"{rows}12:00,,ready,Back\n")
    run("replan.run=second replan.now=12:00 replan.events=events.csv hydra.run.dir=third")
    write("events.csv", f"{rows}12:00,,ready,Back\n14:05,{other},no_show,Gone\n")
    run("replan.run=third replan.now=14:05 replan.events=events.csv hydra.run.dir=fourth")
    assert schedule("fourth")["promised"].keys() == {"Out", "Back"}
    for folder in ("second", "third", "fourth"):
        done = cli(f"--config-dir {folder} --config-name settings check={folder}/schedule.json")
        assert done.status == 0, done.out


def test_a_second_replan_of_one_run_is_a_what_if(run):
    run(DAY, "instance.date=2027-03-01 hydra.run.dir=first")
    assert "what-if" not in run("replan.run=first replan.now=8:00 hydra.run.dir=second")
    assert "A what-if: its run was already replanned in second" in run(
        "replan.run=first replan.now=8:30 hydra.run.dir=third"
    )
    assert "what-if" not in run("replan.run=second replan.now=8:30 hydra.run.dir=fourth")


def test_the_month_is_grouped_and_outlives_the_days(run, cli):
    run(DAY, STORED)
    assert cli("month service.db 2027-03 --by Funding --csv before.csv").status == 0
    assert {row["Funding"]: row["served"] for row in table("before.csv")} == {"'=ADA": "1", "County": "1"}
    assert cli("erase service.db --before 2027-03-02 --keep Funding").status == 0
    assert cli("month service.db 2027-03 --by Funding --csv after.csv").status == 0
    assert table("after.csv") == table("before.csv") and b"48.11" not in Path("service.db").read_bytes()


def test_bad_input_gets_one_message(run, cli):
    run(DAY, STORED)
    write("events.csv", "time,vehicle_id,event\n09:10,V9,broken_down\n")
    for line, message in {
        "month other.db 2027-03": "other.db",
        "month day.csv 2027-03": "day.csv",
        "month service.db March": "March",
        "month service.db 2027-04": "2027-03-01",
        "month service.db 2027-03 --by Payer": "Payer",
        "erase service.db --before soon": "soon",
        "erase service.db --before 2027-03-02 --keep Payer": "nothing was erased",
        f"{QUICK} store=service.db instance.date=2027-03-03 replan.now=9:00": "no plan of 2027-03-03",
        f"{QUICK} {STORED} replan.now=10:00 replan.events=events.csv": "row 2: there is no bus 'V9'",
    }.items():
        done = cli(line)
        assert (done.status, done.err.count("\n"), message in done.err) == (1, 1, True), (line, done.err)
    assert not Path("other.db").exists()


def test_us_units_are_converted_and_shown(run):
    words = "instance.units=miles 'instance.speed_kmh=${mph:25}' 'fleet.fuel.litres_per_km=${mpg:10}'"
    printed = run(DAY, "instance.date=2027-03-01 hydra.run.dir=first", words)
    settings = yaml.safe_load(Path("first/settings.yaml").read_text())
    assert settings["instance"]["speed_kmh"] == pytest.approx(40.2336)
    km = sum(bus["distance_km"] for bus in schedule("first")["vehicles"])
    assert sum(bus["fuel_litres"] for bus in schedule("first")["vehicles"]) == pytest.approx(0.235215 * km, rel=1e-4)
    assert f"of {km / 1.609344:.0f} miles" in printed
