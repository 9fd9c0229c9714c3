"""Days that version 0.1.0 stored must mean what they meant, and a dispatcher must be able to go on with them.

``day.json`` leaves out every value that equals a default, so these tests state the values themselves. The inputs
are synthetic. Each run in ``stored/runs`` has the settings that made it, except ``dispatcher``:

    named           named buses with shifts, wheelchair places and breaks; E1 charges at its garage from 09:17
    replan          that day at 10:00, with A4 cancelled, A7 new and F1 out of service
    dispatcher      saved by a ``Dispatcher`` at 10:15, after it accepted P1, a ``Booking`` with default values
    wheelchairs     wheelchair users, with ``fleet=bus_12m`` and no named buses
    two_currencies  ``costs=euro`` with the paper's buses, whose prices are in yuan
    peaks           a timetable with an hourly cost; one bus stands at its depot from 09:00 to 13:00

That version paid for hours at the depot, so a stored plan's hours may cost less than it says, but never more.
"""

import json
import math
from operator import attrgetter
from pathlib import Path

import pytest

import drtopt
from drtopt import Booking, Point, Visit
from tests.released.helpers import command, total_cost

pytestmark = pytest.mark.usefixtures("workspace")

DAYS = ["named", "replan", "dispatcher", "wheelchairs", "two_currencies"]
INF = math.inf
QUIET = "tracking=none export.report=false hydra.run.dir=again"
UPGRADE_STEPS = {"wheelchairs": "fleet.fuel.wheelchairs=2 fleet.electric.wheelchairs=2"}  # from CHANGELOG.md

MORNING = {"W1": 435, "A1": 450, "A2": 505.93, "A3": 735, "W2": 990, "A5": 1065}
PROMISED = {
    "named": MORNING | {"A4": 765},
    "replan": MORNING | {"A7": 810},
    "dispatcher": MORNING | {"A7": 810, "P1": 1130},
    "wheelchairs": {"W1": 495, "A1": 500.91, "W2": 570},
}


def stored(run):
    return json.loads(Path("runs", run, "schedule.json").read_text(encoding="utf-8"))


def opened(run):
    return drtopt.Dispatcher(Path("runs", run)).result


def values(thing, names):
    return attrgetter(*names.split())(thing)


def pickups(result):
    stops = (stop for trip in result.model.instance.trips for stop in trip.stops)
    return {stop.booking_id: stop.minute for stop in stops if stop.kind == "pickup"}


def assert_priced_as_stored(schedule, run):
    assert schedule.violations == ()
    then = stored(run)["costs"]
    now = {part: getattr(schedule.costs, part) for part in then}
    assert now.pop("hours", 0) <= then.pop("hours", 0) + 1e-6
    assert now == pytest.approx(then)


@pytest.mark.parametrize("run", DAYS)
def test_a_day_opens_with_its_stops_and_its_costs(run):
    result = opened(run)
    assert_priced_as_stored(result.schedule, run)
    steps = [step for bus in stored(run)["vehicles"] for step in bus["activities"]]
    stops = [stop for step in steps for stop in step.get("stops", [])]
    assert pickups(result) == pytest.approx({s["booking_id"]: s["minute"] for s in stops if s["kind"] == "pickup"})


@pytest.mark.parametrize("run", PROMISED)
def test_a_day_keeps_its_promises_and_its_unserved(run):
    result = opened(run)
    assert result.promised == pytest.approx(PROMISED[run], abs=0.01)
    assert list(result.unserved) == ["A2" if run == "wheelchairs" else "A6"]


@pytest.mark.parametrize(
    ("run", "name", "party", "ride_limit", "pickup", "dropoff"),
    [
        ("named", "W1", (3, 2, 1, 1), 39.08, (420, 435, 1), (-INF, INF, 1)),
        ("named", "A2", (1, 0, 0, 0), 25, (-INF, INF, 1), (525, 540, 1)),
        ("replan", "A7", (1, 0, 0, 0), 40.65, (810, 825, 1), (-INF, INF, 1)),
        ("dispatcher", "A1", (12, 0, 0, 0), 37.7, (450, 465, 1), (-INF, INF, 1)),
        ("dispatcher", "P1", (1, 0, 0, 0), INF, (1130, 1145, 0), (-INF, INF, 0)),
        ("wheelchairs", "W2", (1, 1, 0, 0), 51.83, (570, 585, 1), (-INF, INF, 1)),
    ],
)
def test_a_booking_keeps_its_party_its_ride_limit_and_its_windows(run, name, party, ride_limit, pickup, dropoff):
    booking = opened(run).model.demand.booking[name]
    assert values(booking, "passengers wheelchairs companions priority") == party
    assert booking.max_ride_minutes == pytest.approx(ride_limit, abs=0.01)
    assert values(booking.pickup, "earliest latest service_minutes") == pickup
    assert values(booking.dropoff, "earliest latest service_minutes") == dropoff
    assert values(booking, "vehicle_types taxi_price") == ((), None)


@pytest.mark.parametrize(
    ("run", "now", "cancelled", "out_of_service"),
    [("named", 0, (), ["F3"]), ("replan", 600, ("A4",), ["F1", "F3"]), ("dispatcher", 615, ("A4",), ["F1", "F3"])],
)
def test_a_day_keeps_its_clock_its_buses_and_its_terms(run, now, cancelled, out_of_service):
    desk = drtopt.Dispatcher(Path("runs", run))
    model = desk.result.model
    demand = model.demand
    assert (desk.now, demand.cancelled, demand.seats) == (now, cancelled, 16)
    assert values(demand.booking["W2"].rider, "name phone") == ("Rider One", "000 001")
    assert [bus.vehicle_id for bus in demand.vehicles if not bus.in_service] == out_of_service
    columns = "vehicle_type seats wheelchairs shift_start shift_end battery_kwh_at_start"
    assert [values(demand.vehicle[name], columns) for name in ("E1", "F1", "F2")] == [
        ("electric", 8, 2, 390, 1140, 30),
        ("fuel", None, 0, 420, 780, None),
        ("fuel", 6, 1, 450, 1200, None),
    ]
    assert demand.vehicle["E1"].seats_per_wheelchair == 2
    assert values(demand.place["Garage"], "depot charger charger_kw plugs") == (True, True, 15, 2)
    figures = "daily_cost hourly_cost seats battery_kwh reserve charge_efficiency"
    assert values(model.fleet["electric"], figures) == (111.89, 25, 16, 88, 0.1, 0.95)
    assert values(model.costs, "currency fuel_per_litre carbon_per_tonne") == ("EUR", 1.5, 67)
    assert values(model.rules, "break_minutes break_after_minutes layover_minutes") == (30, 270, 0)


def test_a_day_without_named_buses_keeps_its_16_seats_and_takes_a_wheelchair_on_any_bus():
    desk = drtopt.Dispatcher("runs/wheelchairs")
    assert (desk.result.model.demand.seats, desk.result.model.fleet["fuel"].seats) == (16, 88)
    ride = Visit(Point(48.11, 11.49), 720, 735), Visit(Point(48.13, 11.52))
    assert desk.offer(Booking("party", *ride, passengers=17)) == []
    assert [offer.shift_minutes for offer in desk.offer(Booking("chair", *ride, wheelchairs=1))] == [0]


@pytest.mark.parametrize("run", DAYS)
def test_a_dispatcher_goes_on_with_a_day_and_saves_it(run):
    desk = drtopt.Dispatcher(Path("runs", run))
    before = desk.result
    desk.advance(630)
    desk.accept(desk.offer(Booking("P2", Visit(Point(48.11, 11.49), 900, 915), Visit(Point(48.13, 11.52))))[0])
    desk.improve(drtopt.Joint(steps=20))
    desk.save("later")
    after = drtopt.Dispatcher("later").result
    assert after.promised == before.promised | {"P2": pytest.approx(907.5, abs=7.5)}
    assert pickups(after) == pytest.approx(after.promised, abs=5.001)
    assert [after.model.demand.booking[name] for name in before.promised] == [
        before.model.demand.booking[name] for name in before.promised
    ]
    assert values(after.model, "fleet costs rules") == values(before.model, "fleet costs rules")


@pytest.mark.parametrize("run", DAYS)
def test_a_replan_with_no_news_keeps_every_promise(run):
    before = opened(run)
    after = drtopt.replan(Path("runs", run), before.model.demand, now=630, solver=drtopt.Joint(steps=20))
    assert after.promised == before.promised
    assert [change.booking for change in after.replan.changes if change.needs_call] == []


@pytest.mark.parametrize("run", PROMISED)
def test_the_command_replans_a_day_on_its_own_terms(run):
    command(f"replan.run=runs/{run} replan.now=10:30 solver.steps=20", QUIET)
    after = drtopt.Dispatcher("again").result
    assert after.promised == pytest.approx(PROMISED[run], abs=0.01)
    assert after.model.demand.vehicles == opened(run).model.demand.vehicles


@pytest.mark.parametrize("run", DAYS)
def test_a_stored_schedule_checks_against_its_day(run):
    model = opened(run).model
    plan = Path("runs", run, "schedule.json")
    schedule = drtopt.check_plan(model.demand, plan, fleet=model.fleet, costs=model.costs, rules=model.rules)
    assert_priced_as_stored(schedule, run)


@pytest.mark.parametrize("plan", ["schedule.json", "schedule.csv", "schedule.xlsx"])
def test_a_timetable_with_hours_at_the_depot_stays_valid(plan):
    folder = Path("runs/peaks")
    schedule = drtopt.check_plan(drtopt.read_case(folder / "case"), folder / plan, **drtopt.preset("bus_12m", "dollar"))
    assert [block.trip_ids for block in drtopt.read_plan(folder / plan)] == [["AM", "PM"], ["School"]]
    assert_priced_as_stored(schedule, "peaks")


@pytest.mark.parametrize("run", ["named", "wheelchairs", "peaks"])
def test_the_command_checks_a_stored_plan_under_its_settings(run):
    assert "The plan is valid." in command(f"--config-dir runs/{run} --config-name settings check=runs/{run}")


@pytest.mark.parametrize("run", ["named", "replan", "wheelchairs", "peaks"])
def test_stored_settings_run_again_for_the_same_riders_and_no_more_money(run):
    command(f"--config-dir runs/{run} --config-name settings hydra.run.dir=again", UPGRADE_STEPS.get(run, ""))
    old = Path("runs", run)
    assert [path for path in old.rglob("*") if not Path("again", path.relative_to(old)).exists()] == []
    assert total_cost("again") <= total_cost(old) + 1e-6
    if run != "peaks":
        assert drtopt.Dispatcher("again").result.promised.keys() == PROMISED[run].keys()
