"""Plans with named buses, breaks, waits and taxis, checked from their files. ``tests/dispatched.py`` has the day."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import drtopt
from drtopt import InputError, Instance, Place, Rules, Trip
from drtopt.model.schedule import Charge, Pause
from tests import dispatched, street
from tests.dispatched import DEMAND, RULES

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = dispatched.replanned()
    drtopt.write_files(result, "run")
    return result


def check(plan="run", demand=DEMAND, rules=RULES):
    return drtopt.check_plan(demand, plan, fleet=street.FLEET, costs=street.COSTS, rules=rules)


def edit(change):
    """``change`` gets the document, and its buses by id."""
    document = json.loads(Path("run/schedule.json").read_text())
    change(document, {bus["vehicle_id"]: bus for bus in document["vehicles"]})
    Path("run/schedule.json").write_text(json.dumps(document))


def first(bus, kind):
    return next(activity for activity in bus["activities"] if activity["kind"] == kind)


def by_hand(name, *times):
    """Replace a bus's breaks with ones that have only times, at the end of its list."""

    def change(_, buses):
        kept = [activity for activity in buses[name]["activities"] if activity["kind"] != "break"]
        buses[name]["activities"] = [*kept, *({"kind": "break", "start": start, "end": end} for start, end in times)]

    edit(change)


def with_bus(name, **changes):
    return replace(DEMAND, vehicles=[replace(b, **changes) if b.vehicle_id == name else b for b in DEMAND.vehicles])


def with_booking(name, **changes):
    return replace(DEMAND, bookings=[replace(b, **changes) if b.booking_id == name else b for b in DEMAND.bookings])


@pytest.mark.parametrize("plan", ["run", "run/schedule.csv", "run/schedule.xlsx", None])
def test_a_replanned_day_checks_as_it_was_written(run, plan):
    for given in (DEMAND, run.model.instance):
        schedule = check(plan or run, given)
        assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(run.total_cost))
        assert (schedule.blocks, schedule.costs.taxi) == (run.schedule.blocks, 12)


@pytest.mark.parametrize("plan", ["run", "run/schedule.csv"])
def test_a_day_without_buses_checks(plan):
    result = dispatched.without_buses(dispatched.H)
    drtopt.write_files(result, "run")
    schedule = check(plan, result.model.demand)
    assert (schedule.violations, schedule.total_cost) == ((), 12)


def test_the_case_of_such_a_run_loads(run):
    case = drtopt.read_case("run/case")
    assert case.trips == tuple(replace(trip, waits=()) for trip in run.model.instance.trips)


def test_a_named_bus_needs_no_type_or_depot(run):
    edit(lambda _, buses: [bus.pop(name) for bus in buses.values() for name in ("type", "depot")])
    assert check().blocks == run.schedule.blocks


def judge_the_whole_day():
    edit(lambda document, _: document.update(now=None))


# E1 is free at km 5 from 506, is at its depot from 516, charges there from 525 to 540, and must leave by 588.4.
@pytest.mark.parametrize(
    ("start", "end", "taken"),
    [
        (516, 546, Pause("break", "depot", 516, 546)),
        (530, 560, Pause("break", "depot", 525, 560)),
        (545, 588, Pause("break", "depot", 545, 588)),
        (560, 590, Pause("break", "F:pickup", 560, 590)),
    ],
)
def test_a_break_with_only_times_is_taken_where_it_fits(run, start, end, taken):
    by_hand("E1", (start, end))
    schedule = check()
    assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(run.total_cost))
    assert taken in schedule.blocks[0].steps


def test_a_break_takes_its_time_out_of_a_wait():
    by_hand("V2", (550, 580))
    schedule = check()
    assert not schedule.violations
    pauses = [(step.kind, step.start, step.end) for step in schedule.blocks[1].steps if isinstance(step, Pause)]
    assert pauses == [("wait", 542, 550), ("break", 550, 580), ("wait", 580, 600)]


@pytest.mark.parametrize(
    ("times", "fault"),
    [
        ([(490, 520)], "its break from 08:10 to 08:40 overlaps trip T1, from 08:04 to 08:26, which has riders aboard"),
        ([(510, 540)], "it is 6 min late for the break at 08:30"),
        ([(541, 590)], "it is 1.6 min late for trip T3"),
        ([(545, 565)], "its break at 09:05 lasts 20.0 min; break_minutes is 30"),
        ([(580, 545)], "the break at 09:40 ends before it starts"),
        ([(542, 572), (550, 580)], "it is 22 min late for the break at 09:10"),
    ],
)
def test_a_break_that_cannot_be_taken_is_a_broken_rule(times, fault):
    by_hand("E1", *times)
    judge_the_whole_day()
    assert f"Bus E1: {fault}" in check().violations[0]


def test_a_missing_break_is_a_broken_rule():
    rules = Rules(break_minutes=30, break_after_minutes=120)
    assert not check(rules=rules).violations
    by_hand("E1")
    (fault,) = check(rules=rules).violations
    assert "Bus E1: its driver works 180.0 min without a break" in fault


@pytest.mark.parametrize(
    ("demand", "fault"),
    [
        (with_bus("E1", shift_end=620), "Bus E1: it is back at 10:30, after its shift ends at 10:20"),
        (with_bus("E1", wheelchairs=0), "Bus E1: 1 wheelchairs are aboard at 08:04"),
        (with_bus("E1", seats=3, seats_per_wheelchair=2), "Bus E1: 2 passengers need a seat at 08:17"),
        (with_bus("E1", battery_kwh_at_start=0), "Bus E1: the battery falls"),
        (with_bus("V2", in_service=False), "Bus V2: it is out of service, and picks up C, G"),
        (with_booking("G", vehicle_types=("electric",)), "Bus V2: type van is not allowed for G"),
        (with_booking("H", taxi_price=None), "Booking H goes by taxi, and has no taxi price"),
    ],
)
def test_a_changed_bus_or_need_is_a_broken_rule(demand, fault):
    judge_the_whole_day()
    assert fault in check(demand=demand).violations[0]


def test_what_happened_before_now_stands():
    late = with_bus("E1", shift_start=500)
    assert not check(demand=late).violations
    judge_the_whole_day()
    assert "it leaves at 07:30, before its shift starts at 08:20" in check(demand=late).violations[0]


@pytest.mark.parametrize("name", ["B", "C", "F", "H"])
def test_a_cancelled_booking_in_the_plan_is_the_one_fault(name):
    demand = replace(DEMAND, bookings=[b for b in DEMAND.bookings if b.booking_id not in (name, "D")])
    faults = check(demand=replace(demand, cancelled=(name, "D"))).violations
    assert faults == (f"These bookings are in the plan, but cancelled or no-shows: {name}.",)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda _, buses: buses["V3"].update(vehicle_id="V9"), "Bus V9: it is none of the service's buses"),
        (lambda _, buses: buses["V3"].update(vehicle_id="V2"), "Bus V2 has 2 blocks"),
        (lambda _, buses: buses["V3"].update(type="car"), "Bus V3: it is of type van at depot, not car"),
        (lambda _, buses: first(buses["V2"], "trip")["waits"][0].update(end=538), "cannot reach the dropoff of C"),
        (lambda _, buses: first(buses["V2"], "wait").update(end=615), "Bus V2: it is 5 min late for trip T4"),
        (lambda _, buses: first(buses["V2"], "break").update(place="Cafe", lat=None, lon=None), "no place Cafe"),
        (lambda document, _: document.update(by_taxi=[]), "neither served nor listed as unserved: H"),
    ],
)
def test_an_edit_breaks_a_rule(change, fault):
    edit(change)
    judge_the_whole_day()
    assert fault in check().violations[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda _, buses: first(buses["E1"], "break").update(start="8:40"), r"activity \d: start is '8:40'"),
        (lambda _, buses: first(buses["V3"], "wait").pop("place"), "place is None"),
        (lambda _, buses: first(buses["V2"], "trip")["waits"][0].update(after_stops=2), "wait 1: after_stops is 2"),
        (lambda document, _: document.update(by_taxi=["H"]), '"by_taxi" is missing, or is not a list of objects'),
        (lambda document, _: document.update(now="10:00"), "now is '10:00'"),
    ],
)
def test_a_broken_entry_is_refused(change, message):
    edit(change)
    with pytest.raises(InputError, match=message):
        check()


# The drive from A to B takes 10 min, and trip a ends 20 seconds after 10:00.
TOWN = Instance(
    [Trip("a", 480, 600 + 1 / 3, "D", "A", 50), Trip("b", 660, 780, "B", "D", 50)],
    [Place("D", 48, 11, depot=True), Place("A", 48, 11, charger=True), Place("B", 48, 11)],
    deadheads={("A", "B"): (10, 1)},
)


@pytest.mark.parametrize(
    ("kind", "rows", "faults"),
    [
        ("fuel", ["break,,,10:00,10:30"], []),
        ("fuel", ["break,,,10:30,11:00"], []),
        ("", ["break,,B,10:20,10:50"], []),
        ("electric", ["charge,,A,10:00,10:15,29", "break,,,10:00,10:30"], []),
        ("fuel", ["break,,,10:05,10:55"], ["5 min late for trip b"]),
        ("fuel", ["break,,,09:45,10:15"], ["overlaps trip a", "works 300.0 min without a break"]),
        ("fuel", [], ["works 300.0 min without a break"]),
    ],
)
def test_breaks_in_a_table_for_a_timetable(kind, rows, faults):
    lines = [f"1,{kind},{row}" for row in ("trip,a", "trip,b", *rows)]
    Path("plan.csv").write_text("\n".join(["vehicle,type,activity,trip_id,from,start,end,kwh", *lines]))
    schedule = drtopt.check_plan(TOWN, "plan.csv", rules=RULES)
    assert len(schedule.violations) == len(faults)
    assert all(fault in found for fault, found in zip(faults, schedule.violations, strict=True))
    assert sum(isinstance(step, Charge) for step in schedule.blocks[0].steps) == (kind == "electric")


def test_charges_that_begin_and_end_a_day_get_the_benefit_of_their_rounding(run):
    table = Path("run/schedule.csv")
    table.write_text(table.read_text().replace("exact_charge", "ignored"))
    schedule = check(table)
    assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(run.total_cost))
