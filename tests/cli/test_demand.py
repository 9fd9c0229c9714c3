"""Bookings on the command line, where the reader returns a demand."""

from dataclasses import replace
from pathlib import Path

import pytest

import drtopt
from drtopt.model.travel import StraightLine
from drtopt.solvers.two_steps import trips
from drtopt.studies.fingerprint import content_digest, fingerprint
from tests.cli.helpers import QUICK, ROOT, SHUTTLE, write

FILE = ROOT / "examples/bookings.csv"
BOOKINGS = ["instance=bookings", f"instance.path={FILE}", "solver=memetic", "instance.iterations=10"]


def test_either_reader_gives_the_same_trips_and_places(job):
    unrouted, routed = (
        job(*BOOKINGS, "places.depot.plugs=2", f"instance._target_=drtopt.{name}")
        for name in ("read_demand", "read_bookings")
    )
    assert unrouted.with_places(unrouted.read_input()).place["depot"].plugs == 2
    assert unrouted.read_instance().trips == routed.read_instance().trips
    assert unrouted.read_instance().place["depot"].plugs == 2


def test_a_studys_worker_routes_an_input_once_for_all_its_seeds(study, monkeypatch):
    routed, route = [], trips.route_first
    monkeypatch.setattr(trips, "route_first", lambda demand, stop: routed.append(demand.seats) or route(demand))
    assert study("-m", *BOOKINGS, QUICK, "instance.seats=8,16 seed=0,1 tracking=none").status == 0
    assert routed == [8, 16]


def test_a_demands_digest_follows_its_content():
    demand = drtopt.read_demand(FILE)
    listed = StraightLine(listed={(41.4, 2.1): {(41.5, 2.1): (9, None)}})
    others = [replace(demand, **change) for change in ({"seats": 3}, {"travel": listed}, {"closes": 900})]
    assert content_digest(drtopt.read_demand(FILE)) == content_digest(demand)
    assert len(set(map(content_digest, [demand, replace(demand, bookings=demand.bookings[1:]), *others]))) == 5


@pytest.mark.parametrize(
    ("words", "file"),
    [
        ("instance=bookings instance.path=day.csv solver=joint", "day.csv"),
        ("instance=bookings instance.path=day.csv solver=nga instance.iterations=1", "day.csv"),
        (SHUTTLE, "shuttle/trips.csv"),
    ],
)
def test_a_run_is_new_once_its_input_gains_a_row_that_is_skipped(job, words, file):
    header = "booking_id,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"
    Path("day.csv").write_text(f"{header}\nA,08:00,41.38,2.17,41.41,2.20")
    built = job(*words.split(), "instance.bad_rows=skip")
    before = fingerprint(built.settings, built.read_input())
    Path(file).write_text(Path(file).read_text() + "\nfaulty,09:00,,,,")
    assert fingerprint(built.settings, built.read_input()) != before


def test_a_run_is_new_once_its_operators_code_changes_but_not_for_its_tracking(job):
    def marked(*words):
        built = job(*SHUTTLE.split(), "solver.mutation._target_=mine.Mine", *words)
        return fingerprint(built.settings, built.read_input())

    write("mine.py", code := "import drtopt\nclass Mine(drtopt.LoopSwapMutation): pass\n")
    assert (first := marked()) == marked("tracking=none", "workers=1")
    write("mine.py", f"{code}Mine.changed = True")
    assert marked() != first
