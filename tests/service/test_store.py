"""A service's store: what it keeps, through kills, rivals and erasure."""

import datetime
import random
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import replace

import pytest

from drtopt import (
    NO_TRAFFIC,
    Booking,
    Bus,
    Demand,
    Event,
    InfeasibleError,
    InputError,
    Joint,
    Place,
    Point,
    Rider,
    Service,
    Visit,
)
from tests.cli.helpers import ROOT
from tests.dispatch.road import rides

MONDAY, QUICK = datetime.date(2027, 3, 1), Joint(steps=200, threads=1)


def ride(name, minute, passengers=1, **more):
    pickup, dropoff = Visit(Point(48.01, 11), minute, minute + 15), Visit(Point(48.05, 11))
    return Booking(name, pickup, dropoff, passengers, **more)


def day(*bookings, date=MONDAY, buses=("V1",)):
    vehicles = [Bus(name, "fuel", "depot", seats=4) for name in buses]
    return Demand(bookings, [Place("depot", 48, 11, depot=True)], vehicles=vehicles, date=date, traffic=NO_TRAFFIC)


@pytest.fixture
def path(tmp_path):
    private = {"rider": Rider("Ada Example"), "extras": (("Funding", "County"),)}
    with closing(Service(tmp_path / "service.db")) as service:
        service.plan(day(ride("A", 540, **private)), QUICK)
    return tmp_path / "service.db"


def test_only_its_owner_can_read_it_and_its_log_cannot_be_rewritten(path):
    assert path.stat().st_mode & 0o777 == 0o600
    for statement in ("UPDATE commands SET name = 'x'", "DELETE FROM parts"):
        with closing(sqlite3.connect(path)) as database, pytest.raises(sqlite3.IntegrityError, match="append-only"):
            database.execute(statement)


def test_a_newer_format_and_other_files_are_refused(path, tmp_path):
    (text := tmp_path / "bookings.csv").write_text("booking_id,pickup_time\n" * 50)
    for name, statement in ((path, "PRAGMA user_version = 2"), (tmp_path / "other.db", "CREATE TABLE t (x)")):
        with closing(sqlite3.connect(name)) as database:
            database.execute(statement)
    for name, words in ((path, "newer drtopt"), (tmp_path / "other.db", "another program"), (text, "not a database")):
        with pytest.raises(InputError, match=words):
            Service(name)


def test_a_day_under_way_is_not_planned_afresh(path):
    service = Service(path)
    service.plan(day(ride("B", 600)), QUICK)
    service.day(MONDAY).report(Event(601, "V1", "picked_up", "B"))
    with pytest.raises(InputError, match="under way"):
        service.plan(day(ride("C", 600)), QUICK)
    assert [entry.name for entry in service.commands(MONDAY)] == ["plan", "plan", "report"]
    assert list(rides(service.day(MONDAY).result)) == ["B"]


def test_of_two_desks_that_take_the_last_seats_one_is_refused(path):
    desks = [Service(path).day(MONDAY) for _ in range(2)]
    pickup = Visit(Point(48.01, 11), 540, 540)
    offers = [desk.offer(replace(ride(name, 540, 3), pickup=pickup))[0] for desk, name in zip(desks, "BC", strict=True)]
    desks[0].accept(offers[0])
    with pytest.raises(InfeasibleError, match="no longer fits"):
        desks[1].accept(offers[1])
    assert rides(desks[1].result).keys() == {"A", "B"}


def test_writers_at_once_lose_nothing(path):
    def book(first):
        desk, booked = Service(path).day(MONDAY), []
        for number in range(first, 12, 3):
            with suppress(InfeasibleError):
                desk.accept(desk.offer(ride(f"N{number}", 600 + 60 * number))[0])
                booked.append(f"N{number}")
        return booked

    with ThreadPoolExecutor(3) as pool:
        booked = [name for names in pool.map(book, range(3)) for name in names]
    assert (len(booked), rides(Service(path).day(MONDAY).result).keys()) == (12, {"A", *booked})


def test_a_search_on_an_older_plan_keeps_what_came_meanwhile(path):
    class Interrupted(Joint):
        def search(self, search):
            other = Service(path).day(MONDAY)
            if other.expected("B") is None:
                other.accept(other.offer(ride("B", 700))[0])
            super().search(search)

    service = Service(path)
    service.day(MONDAY).improve(Interrupted(steps=50, threads=1))
    assert rides(service.day(MONDAY).result).keys() == {"A", "B"}


REPORTER = """
import sys, drtopt
desk = drtopt.Service(sys.argv[1]).day("2027-03-01")
for minute in range(int(sys.argv[2]), 100_000):
    desk.report(drtopt.Event(minute / 1000, "V1", "at", battery_kwh=1), move_riders=False)
    print(minute, flush=True)
"""


def test_a_kill_loses_no_answered_command(path):
    rng, answered = random.Random(0), []
    for _ in range(3):
        command = [sys.executable, "-c", REPORTER, path, str(max(answered, default=0) + 2)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as process:
            answered.append(int(process.stdout.readline()))
            time.sleep(rng.uniform(0, 0.2))
            process.kill()
            answered += map(int, process.stdout)
        stored = {round(1000 * event.time) for event in Service(path).day(MONDAY).result.day_plan.events}
        assert stored >= set(answered)


def test_erasing_keeps_the_totals_and_nothing_of_the_riders(path):
    service, tuesday = Service(path), MONDAY + datetime.timedelta(1)
    service.plan(day(ride("B", 600), date=tuesday), QUICK)
    with closing(sqlite3.connect(path)) as database:
        [(row,)] = database.execute("SELECT value FROM parts WHERE key LIKE '%bookings\",\"A%'").fetchall()
    before = service.totals(MONDAY, tuesday, by="funding")
    with pytest.raises(InputError, match="nothing was erased"):
        service.erase(tuesday, keep=["Fnuding"])
    assert row in path.read_bytes()
    assert service.erase(tuesday, keep=["Funding"]) == [MONDAY]
    assert (service.totals(MONDAY, tuesday, by="funding"), row in path.read_bytes()) == (before, False)
    assert list(rides(service.day(tuesday).result)) == ["B"]
    for refused in (lambda: service.day(MONDAY), lambda: service.plan(day(ride("A", 540)))):
        with pytest.raises(InputError, match="has been erased"):
            refused()
    with pytest.raises(InputError, match="without keeping the column 'Zone'"):
        service.totals(MONDAY, MONDAY, by="Zone")


def test_a_standing_order_keeps_its_time_and_bus_from_its_last_plan(tmp_path):
    service, order, buses = Service(tmp_path / "s.db"), ride("S", 540, is_standing=True), ("V1", "V2")
    early = Booking("E", Visit(Point(48.03, 11), 540, 540), Visit(Point(48.01, 11)), vehicle_id="V2")
    usual = rides(service.plan(day(order, early, buses=buses), QUICK))["S"]
    service.day(MONDAY).report(Event(554, "V2", "picked_up", "S"))
    wednesday = MONDAY + datetime.timedelta(2)
    assert (usual[0], usual[1] > 545) == ("V2", True)
    assert rides(service.plan(day(order, date=wednesday, buses=buses), QUICK))["S"] == usual
