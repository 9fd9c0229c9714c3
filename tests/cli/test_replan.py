"""Replanning on the command line."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

import drtopt
from drtopt.readers.day_json import read_day_json
from tests.cli.helpers import query, schedule, table, write

HEADER = "booking_id,date,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n"
ROWS = [f"B{hour},2026-03-10,{hour}:00,41.4{hour % 3},2.16,41.38,2.1{hour % 5}\n" for hour in range(8, 16)]
NEW = "N1,2026-03-10,12:30,41.45,2.2,41.44,2.21\n"
QUICK = "solver.steps=200 solver.threads=1 export.report=false"
UNTRACKED = f"{QUICK} tracking=none"
BREAKS = "rules.break_minutes=30 rules.break_after_minutes=200"
DAY = f"instance=bookings instance.path=day.csv instance.vehicles=buses.csv {BREAKS} fleet.electric.battery_kwh=150"
BRIEFLY = "instance.iterations=5 tracking=none export.report=false hydra.run.dir=two_steps"
AT_TEN = "replan.run=first replan.now=10:00"


@pytest.fixture(autouse=True)
def tables(workspace):
    write("day.csv", HEADER + "".join(ROWS))
    write("later.csv", HEADER + "".join(ROWS[:-1]) + NEW)
    write("buses.csv", "vehicle_id,type,depot\n007,fuel,depot\nE1,electric,depot\n")


@pytest.fixture
def run(cli):
    def succeed(*lines):
        done = cli(UNTRACKED, *lines)
        assert done.status == 0, done.err
        return done

    return succeed


@pytest.fixture
def first(tables, made_once):
    made_once("first", UNTRACKED, DAY, "seed=7 places.depot.plugs=1")


def settings(folder):
    return yaml.safe_load(Path(folder, "settings.yaml").read_text())


def day(folder):
    return read_day_json(folder)[0]


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def changes(folder):
    return {(row["booking_id"], row["change"]) for row in table(f"{folder}/changes.csv")}


def test_the_short_command_the_repeated_one_and_the_saved_settings_give_one_plan(first, run, cli):
    before = contents("first")
    run(AT_TEN, "instance.path=later.csv hydra.run.dir=short")
    run(DAY, AT_TEN, "instance.path=later.csv hydra.run.dir=long")
    run(AT_TEN, "instance=bookings instance.path=later.csv hydra.run.dir=group")
    assert cli("--config-dir short --config-name settings hydra.run.dir=again").status == 0
    assert {("N1", "accepted"), ("B15", "cancelled")} <= changes("short")
    for folder in ("long", "group", "again"):
        assert settings(folder) == settings("short")
        assert schedule(folder)["vehicles"] == schedule("short")["vehicles"]
    for group in ("fleet", "costs", "rules", "places"):
        assert settings("short")[group] == settings("first")[group]
    assert day("short").demand.places == day("first").demand.places  # though the middle of the bookings has moved
    assert contents("first") == before


def test_the_command_wins_and_the_search_is_not_inherited(first, cli, run):
    write("lab/rules/slow.yaml", "layover_minutes: 1")
    words = "--config-dir lab rules=slow costs/emissions=fuel_burn fleet.fuel.daily_cost=5"
    shown = yaml.safe_load(cli("--cfg job", AT_TEN, words).out)
    assert (shown["rules"]["layover_minutes"], shown["rules"]["break_minutes"]) == (1, 30)
    assert (shown["fleet"]["fuel"]["daily_cost"], shown["fleet"]["electric"]["battery_kwh"]) == (5, 150)
    assert shown["costs"]["emissions"]["_target_"] == "drtopt.FuelBurn"
    assert (shown["seed"], shown["solver"]["steps"], shown["solver"]["_target_"]) == (0, None, "drtopt.Joint")
    run(AT_TEN, "fleet.electric.battery_kwh=110 hydra.run.dir=second")
    shown = yaml.safe_load(cli("--cfg job --config-dir second --config-name settings").out)
    assert shown["fleet"]["electric"]["battery_kwh"] == 110


def test_a_bus_stays_out_of_service_until_the_list_is_replaced(first, run):
    run(AT_TEN, "replan.out_of_service=[007] replan.promise_minutes=9 hydra.run.dir=second")
    run("replan.run=second replan.now=11:00 hydra.run.dir=third")
    assert settings("third")["replan"]["promise_minutes"] == 9
    assert [bus.in_service for bus in day("third").demand.vehicles] == [False, True]
    assert {row["vehicle"] for row in table("third/riders.csv") if row["pickup_time"] > "10:30"} == {"E1"}
    done = run("replan.run=third replan.now=12:00 replan.out_of_service=[] hydra.run.dir=fourth")
    assert "Back in service, as replan.out_of_service no longer lists them: 007." in done.out
    assert all(bus.in_service for bus in day("fourth").demand.vehicles)


def test_a_dispatchers_folder_gives_its_day(first, run):
    desk = drtopt.Dispatcher("first")
    desk.accept(desk.offer(replace(drtopt.read_demand("later.csv").booking["N1"], booking_id="phoned"))[0])
    desk.save("saved")
    run("replan.run=saved replan.now=10:00 replan.out_of_service=007 hydra.run.dir=second")
    assert "phoned" in day("second").demand.booking
    run("replan.run=second replan.now=11:00 instance.path=later.csv replan.out_of_service=[] hydra.run.dir=third")
    assert ("N1", "accepted") in changes("third") and "phoned" in day("third").demand.booking
    assert "B15" in [row["booking_id"] for row in table("third/changes.csv") if row["tell"] == "rider"]
    assert read_day_json("third")[1] == read_day_json("first")[1]
    assert day("third").demand.vehicles == day("first").demand.vehicles
    assert day("third").demand.places == day("first").demand.places


def test_a_dispatchers_folder_keeps_how_tables_are_read_and_which_bus_broke_down(run):
    write("day.csv", HEADER.replace("pickup_time", "Abholung") + "".join(ROWS))
    write("buses.csv", "vehicle_id,type,status\n007,fuel,in service\nE1,electric,in service\nS,fuel,out of service\n")
    reading = "instance.service_minutes=3 instance.window_minutes=10 instance.columns={pickup_time:Abholung}"
    run(DAY, reading, "hydra.run.dir=first")
    run(AT_TEN, "replan.out_of_service=[007] hydra.run.dir=broken")
    drtopt.Dispatcher("broken").save("saved")
    run("replan.run=saved replan.now=10:30 instance.path=day.csv instance.vehicles=buses.csv hydra.run.dir=later")
    pickup = day("later").demand.booking["B15"].pickup
    assert (pickup.earliest, pickup.latest, pickup.service_minutes) == (900, 910, 3)
    assert [bus.in_service for bus in day("later").demand.vehicles] == [False, True, False]
    run("replan.run=saved replan.now=10:30 replan.out_of_service=[] hydra.run.dir=mended")
    assert [bus.in_service for bus in day("mended").demand.vehicles] == [True, True, False]


def test_a_dispatcher_leaves_no_settings_of_the_run_that_it_replaces(first, run):
    run(AT_TEN, "replan.out_of_service=[007] hydra.run.dir=broken")
    run(AT_TEN, "hydra.run.dir=live")
    drtopt.Dispatcher("broken").save("live")
    assert not Path("live/settings.yaml").exists()
    shutil.copy("first/settings.yaml", "live")
    run("replan.run=live replan.now=10:30 hydra.run.dir=later")
    assert {row["vehicle"] for row in table("later/riders.csv") if row["pickup_time"] > "10:30"} == {"E1"}


@pytest.mark.parametrize(
    ("text", "minute"), [("10:00", 600), ("9:05", 545), ("09:05", 545), ("25:30", 1530), ("-0:30", -30), ("-1:30", -90)]
)
def test_a_time_keeps_its_meaning_also_in_the_saved_settings(first, run, text, minute):
    run(f"replan.run=first replan.now={text} hydra.run.dir=second")
    assert (day("second").now, settings("second")["replan"]["now"]) == (minute, text)


def test_bad_input_gets_one_message_and_leaves_the_earlier_run_alone(first, run, cli, shuttle):
    run(AT_TEN, "hydra.run.dir=second")
    run("instance=bookings instance.path=day.csv hydra.run.dir=unnamed")
    assert shuttle().status == 0
    assert cli("instance=bookings instance.path=day.csv solver=ga solver.generations=1", BRIEFLY).status == 0
    write("tomorrow.csv", Path("day.csv").read_text().replace("03-10", "03-11"))
    write("lab/mine.yaml", "defaults: [config, _self_]\nreplan: {run: first, now: 10:00}")
    Path("link").symlink_to("first")
    before = contents("first")
    for line, message in {
        "replan.run=first": "replan.now must be set",
        "replan.now=10:00": "replan.run must be set",
        "replan.run=first replan.now=10": "replan.now is 10; write hours and minutes",
        "replan.run=first replan.now=10.30": "write hours and minutes",
        "replan.run=first replan.now=10:75": "write hours and minutes",
        "replan.run=first replan.now=-24:01": "write hours and minutes",
        "replan.run=first replan.now=-30": "write hours and minutes",
        "replan.run=second replan.now=9:00": "second/day.json was replanned at 10:00",
        "replan.run=nowhere replan.now=10:00": "there is no run 'nowhere'",
        "replan.run=shuttle replan.now=10:00": "is not a run's folder",
        "replan.run=out replan.now=10:00": "was not planned from bookings by solver=joint",
        "replan.run=two_steps replan.now=10:00": "was not planned from bookings by solver=joint",
        "replan.run=unnamed replan.now=10:00 replan.out_of_service=[1]": "needs named buses",
        f"{AT_TEN} instance.path=tomorrow.csv": "these bookings are of 2026-03-11",
        f"{AT_TEN} instance=case instance.path=shuttle": "Only bookings can be replanned",
        f"{AT_TEN} replan.out_of_service=[E11]": "there is no bus E11. The buses are 007, E1.",
        f"{AT_TEN} replan.promise_minutes=-1": "replan.promise_minutes is -1",
        f"{AT_TEN} solver=memetic": "Only solver=joint",
        f"{AT_TEN} solver.warm_start=first": "Leave out warm_start",
        f"{AT_TEN} fleet.fuel=null hydra.run.dir=failed": "fuel",
        "replan.run=first now=10:00": "Did you mean replan.now?",
        "vehicles=buses.csv": "Did you mean instance.vehicles?",
        "break_minutes=30": "Did you mean rules.break_minutes?",
        "--config-dir lab --config-name mine": "In a YAML file, put it in quotes.",
        **{
            f"{AT_TEN} hydra.run.dir={folder}": "would change the earlier run"
            for folder in ("first", "./shuttle/../first/", "link", "link/new", Path("first").absolute())
        },
        f"-m {AT_TEN} seed=1,2 hydra.sweep.dir=link": "would change the earlier run",
    }.items():
        done = cli(line, "tracking=none")
        assert (done.status, done.err.count("\n")) == (1, 1), (line, done.err)
        assert message in done.err, line
    assert contents("first") == before


def test_the_earlier_runs_settings_are_read_as_they_now_stand(first, job, cli):
    path = Path("first/settings.yaml")
    for minutes in (30, 45):
        path.write_text(path.read_text().replace("break_minutes: 30", f"break_minutes: {minutes}"))
        assert job(*AT_TEN.split()).rules.break_minutes == minutes
    path.write_text("rules: [")
    assert "first/settings.yaml is damaged" in cli(AT_TEN).err


def test_a_replan_is_checked_with_its_own_settings(first, run, cli):
    run(AT_TEN, "instance.path=later.csv replan.out_of_service=[007] hydra.run.dir=second")
    done = cli("--config-dir second --config-name settings check=second")
    assert "The plan is valid." in done.out, done
    assert "The plan is valid." in cli("replan.run=first check=first").out


def test_a_sweep_replans_each_value_and_mlflow_names_the_earlier_run(first, study, store):
    done = study("-m", QUICK, AT_TEN, "tracking=mlflow replan.out_of_service=[],[007] hydra.sweep.dir=study")
    assert done.status == 0, done.err
    assert [day(f"study/{number}").demand.vehicle["007"].in_service for number in (0, 1)] == [True, False]
    assert query(store, "select value from params where key = 'replan.run'").count(("first",)) == 2
