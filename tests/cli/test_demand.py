"""Bookings on the command line, where the reader returns a demand."""

from dataclasses import replace
from pathlib import Path

import pytest

import drtopt
from drtopt.cli.composer import Composer
from drtopt.cli.sweep import combinations
from drtopt.cli.tasks import content_digest, prepare_tasks
from drtopt.model.travel import StraightLine
from drtopt.solvers.two_steps import trips
from tests.cli.helpers import ROOT, SHUTTLE, planned_study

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


def test_a_study_routes_each_input_once(monkeypatch):
    routed, route = [], trips.route_first
    monkeypatch.setattr(trips, "route_first", lambda demand, stop: routed.append(demand.seats) or route(demand))
    with Composer() as composer:
        words = composer.overrides([*BOOKINGS, "instance.seats=8,16", "seed=0,1", "places.depot.plugs=1,2"])
        tasks, _ = prepare_tasks(combinations(composer, words))
    assert routed == [8, 16]
    assert len({task.fingerprint for task in tasks if isinstance(task.instance, drtopt.Instance)}) == 8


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
def test_a_run_is_new_once_its_input_gains_a_row_that_is_skipped(words, file):
    header = "booking_id,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"
    Path("day.csv").write_text(f"{header}\nA,08:00,41.38,2.17,41.41,2.20")
    [before] = planned_study(words, "instance.bad_rows=skip").tasks
    Path(file).write_text(Path(file).read_text() + "\nfaulty,09:00,,,,")
    [after] = planned_study(words, "instance.bad_rows=skip").tasks
    assert before.fingerprint != after.fingerprint
