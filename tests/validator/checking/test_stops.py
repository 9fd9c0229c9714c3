"""Plans of bookings, checked from their files against the bookings as they are now."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import drtopt
from drtopt import Booking, Demand, InputError, Place, Point, Visit
from drtopt.cli.main import main
from drtopt.model.travel import StraightLine
from drtopt.solvers.two_steps import trips
from drtopt.writers.case import case_of
from tests.by_hand import passenger_plan
from tests.inputs import EXAMPLES, quick_solve

# A hundredth of a degree is 1.45 km and 3.47 min.
BOOKINGS = """booking_id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,pickup_time,passengers
a,48.01,11,48.03,11,08:00,2
b,48.02,11,48.04,11,08:00,3
c,48.04,11,48.01,11,09:00,1
"""
DAY = "+a 480 +b 485 -a 490 -b 495 +c 540 -c 552"
DARP = "+1 20 +2 27 -1 37 -2 49 +4 58 -4 90", "+3 50 -3 60"


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def demand(text=BOOKINGS, **options):
    Path("b.csv").write_text(text)
    return drtopt.read_demand("b.csv", depot=(48, 11), **options)


def saved(result):
    assert result.schedule.violations == ()
    drtopt.write_files(result, "run")
    return result


def edit(change):
    document = json.loads(Path("run/schedule.json").read_text())
    change([step for bus in document["vehicles"] for step in bus["activities"] if step["kind"] == "trip"])
    Path("run/schedule.json").write_text(json.dumps(document))


@pytest.fixture(params=["passenger trips", "routed first"])
def run(request, monkeypatch):
    result = passenger_plan(demand(), DAY) if request.param == "passenger trips" else quick_solve(demand(iterations=9))
    monkeypatch.setattr(trips, "route_first", None)
    return saved(result)


def test_a_run_checks_at_its_cost_without_routing(run):
    for given, plan in ((demand(), "run"), (demand(), run), (run.model.instance, run.schedule)):
        schedule = drtopt.check_plan(given, plan)
        assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(run.total_cost, abs=1e-9))


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("09:00,1", "09:30,1", "the pickup of c at 09:00 is outside its window, which opens at 09:30"),
        ("09:00,1", "09:00,4", "it picks up a party of 1 for c; the booking is for 4"),
        ("c,48.04", "c,48.039", "the pickup of c is at 48.04, 11.0; the booking says 48.039, 11.0"),
        ("c,48.04,11,48.01,11,09:00,1\n", "", "These bookings are in the plan, but not in b: c"),
        ("a,48.01,11,48.03,11,08:00,2\n", "", "These bookings are in the plan, but not in b: a"),
        ("\nc,", "\nd,48,11,48.01,11,12:00,1\nc,", "These bookings are neither served nor listed as unserved: d"),
    ],
)
def test_a_changed_booking_is_the_one_fault(run, old, new, fault):
    (found,) = drtopt.check_plan(demand(BOOKINGS.replace(old, new)), "run").violations
    assert fault in found


def test_too_few_seats_are_caught(run):
    assert "5 passengers are aboard" in drtopt.check_plan(demand(seats=4), "run").violations[0]
    fleet = {name: replace(bus, seats=4) for name, bus in drtopt.default_fleet().items()}
    assert "lacks seats for the 5 passengers" in drtopt.check_plan(demand(), "run", fleet=fleet).violations[0]


def test_a_tampered_time_is_caught_also_against_a_routed_instance(run):
    edit(lambda trips: trips[0]["stops"][1].update(minute=trips[0]["stops"][0]["minute"]))
    for given in (demand(), run.model.instance):
        assert "cannot reach the pickup of b" in drtopt.check_plan(given, "run").violations[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"minute": "8:00"}, r"vehicle 1, activity \d, stop 1: minute is '8:00'"),
        ({"kind": "wave"}, "kind is 'wave'"),
        ({"booking_id": None}, "booking_id is None"),
        ({"passengers": -1}, "passengers is -1"),
    ],
)
def test_a_broken_stop_is_refused(run, change, message):
    edit(lambda trips: trips[0]["stops"][0].update(change))
    with pytest.raises(InputError, match=message):
        drtopt.check_plan(demand(), "run")


def test_another_days_plan_is_refused(run):
    with pytest.raises(InputError, match="serves no booking of barcelona"):
        drtopt.check_plan(drtopt.barcelona(), "run")


@pytest.mark.parametrize("name", ["schedule.csv", "schedule.xlsx"])
def test_a_table_takes_its_stops_from_the_file_beside_it(name):
    result = saved(passenger_plan(demand(), DAY))
    schedule = drtopt.check_plan(demand(), f"run/{name}")
    assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(result.total_cost))
    Path("run/schedule.json").unlink()
    for plan in (f"run/{name}", result.schedule):
        with pytest.raises(InputError, match=r"schedule\.json"):
            drtopt.check_plan(demand(), plan)


def awkward_day(count):
    """Rides of no time and no distance, one-way drives, ids like formulas, and one booking that is not served."""
    points = [Point(48 + number / 1e4, 11) for number in range(1, count + 1)]
    bookings = [Booking(f"={n}", Visit(point), Visit(point)) for n, point in enumerate(points)]
    listed = {(48, 11): {(round(point.lat, 5), 11): (20 + 1 / 7, 30) for point in points}}
    day = Demand([*bookings, Booking("far", *[Visit(points[0])] * 2)], [Place("D", 48, 11, depot=True)])
    calls = [f"+={n} {100 + n % 50 * 8 / 7} -={n} {100 + n % 50 * 8 / 7}" for n in range(count)]
    days = [" ".join(calls[first : first + 50]) for first in range(0, count, 50)]
    return passenger_plan(replace(day, travel=StraightLine(listed=listed)), *days, unserved=["far"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [3, 2600])  # the second has more places than a timetable may
def test_the_case_of_an_awkward_day_reads_back_and_checks(count):
    result = saved(awkward_day(count))
    case, instance = drtopt.read_case("run/case"), case_of(result)
    assert (case.trips, case.deadheads, case.unrouted) == (instance.trips, instance.deadheads, (("far", "why"),))
    for given, plan in ((case, "run"), (case, "run/schedule.csv"), (result.model.demand, "run")):
        schedule = drtopt.check_plan(given, plan)
        assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(result.total_cost))


def test_the_command_checks_a_benchmark_under_its_own_terms(capfd):
    result = saved(passenger_plan(drtopt.read_darp(EXAMPLES / "darp.txt"), *DARP))
    words = ["instance=darp", f"instance.path={EXAMPLES / 'darp.txt'}", "check=run/schedule.json"]
    assert main(words) == 0
    assert f"{result.total_cost:.2f}" in capfd.readouterr().out
    assert main([*words, "fleet.fuel.max_vehicles=1"]) == 1
    assert "Leave out the fleet settings" in capfd.readouterr().err
    edit(lambda trips: trips[-1]["stops"][0].update(minute=20))
    assert main(words) == 1
    assert "3 rides for 40.0 min; the limit is 32.0" in capfd.readouterr().out
    assert drtopt.check_plan(drtopt.read_case("run/case"), "run").violations == ()


def test_independent_checkers_accept_the_files(shared):
    def last_figure(tool, *arguments):
        if not (shared / "tools" / tool).is_file():
            pytest.skip(f"DRTOPT_DATA has no tools/{tool}")
        done = subprocess.run([sys.executable, shared / "tools" / tool, *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return pytest.approx(float(done.stdout.split()[-1]), abs=0.01)

    assert saved(passenger_plan(demand(), DAY)).total_cost == last_figure("check_bookings.py", "b.csv", "run")
    result = saved(passenger_plan(drtopt.read_darp(EXAMPLES / "darp.txt"), *DARP))
    assert result.total_cost == last_figure("check_routes.py", EXAMPLES / "darp.txt", "run/schedule.json")
