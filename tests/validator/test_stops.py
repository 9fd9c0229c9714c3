"""A straight road, on which a point's longitude is its km from the depot. A km takes 1 min outwards and 2 back."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import drtopt
from drtopt import NO_TRAFFIC, Booking, Charge, Demand, InputError, Place, Point, VehicleType, Visit
from drtopt.model.benchmarks import Benchmark
from drtopt.validator.replay import replay
from tests.by_hand import passenger_plan
from tests.inputs import quick_solve

DAY = "+a 100 +b 106 -a 117 -b 123 +c 150 -c 171"
FLEET = {"fuel": VehicleType(daily_cost=1, litres_per_km=0, seats=2)}


def road(points):
    km = np.array([point.lon for point in points]) - np.array([[point.lon] for point in points])
    return np.where(km > 0, km, -2.0 * km), abs(km) * 1.0


def booking(name, origin, destination, earliest, passengers=1, ride=math.inf):
    ends = Visit(Point(0, origin), earliest, earliest + 10, 1), Visit(Point(0, destination), service_minutes=1)
    return Booking(name, *ends, passengers, ride)


BOOKINGS = [booking("a", 5, 20, 100, 2), booking("b", 10, 25, 100, ride=17), booking("c", 12, 2, 150)]
DEMAND = Demand(
    BOOKINGS,
    [Place("D", 0, 0, depot=True, charger=True)],
    traffic=NO_TRAFFIC,
    travel=road,
    seats=3,
    opens=95,
    closes=176,
)


def faults(*days, demand=DEMAND, **settings):
    return passenger_plan(demand, *days, **settings).schedule.violations


def test_a_day_that_meets_every_limit_exactly_is_valid():
    schedule = passenger_plan(DEMAND, DAY).schedule
    assert (schedule.violations, schedule.vehicles[0].distance_km) == ((), 50)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("+b 106", "+b 105.5", "T1: it cannot reach the pickup of b by 01:45:30; the earliest is 01:46."),
        ("-b 123 +c 150 -c 171", "-b 123.5 +c 150 -c 171", "T1: b rides for 17.5 min; the limit is 17.0."),
        ("-b 123 +c 150", "-b 123 +c 149", "pickup of c at 02:29 is outside its window, which opens at 02:30."),
        ("+c 150 -c 171", "+c 161 -c 182", "pickup of c at 02:41 is outside its window, which closes at 02:40."),
        ("-c 171", "-c 172", "Bus 1: it is back at 02:57, after the depot closes at 02:56."),
        ("+a 100", "+a 99", "Bus 1: it leaves at 01:34, before the depot opens at 01:35."),
        ("-b 123", "-b 124", "Bus 1: it is 1 min late for trip T2"),
        (" +c 150 -c 171", "", "These bookings are neither served nor listed as unserved: c."),
        ("+c 150 -c 171", "-c 150 +c 171", "T2: c is dropped off without being aboard."),
    ],
)
def test_a_broken_promise_is_named(old, new, fault):
    assert fault in " ".join(faults(DAY.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "record"),
    [
        ("+b 106", "+b 105.5", ("connection", "1", "T1", "b", 105.5, 0.5)),
        ("-b 123", "-b 123.5", ("ride_limit", "1", "T1", "b", 123.5, 0.5)),
        ("+c 150 -c 171", "+c 163 -c 184", ("time_window", "1", "T2", "c", 163, 3)),
        ("-c 171", "-c 173", ("depot_hours", "1", None, None, 178, 2)),
    ],
)
def test_a_violation_is_a_record_of_its_rule_bus_booking_minute_and_amount(old, new, record):
    first = pickle.loads(pickle.dumps(faults(DAY.replace(old, new))[0]))
    assert (first.rule, first.bus, first.trip, first.booking, first.minute, first.amount) == record
    assert str(first) == first.sentence


def test_a_booking_is_served_once_or_else_listed():
    assert faults(DAY.partition(" +c")[0], unserved="c") == ()
    assert faults(DAY, unserved="c") == ("These bookings are served, yet listed as unserved: c.",)
    assert faults(DAY, unserved="z") == ("These bookings are in the plan, but were never made: z.",)
    assert faults(DAY, "+c 150 -c 171") == ("Booking c has 2 pickups.", "Booking c has 2 dropoffs.")


def test_the_seats_are_the_fewer_of_the_demands_and_the_types():
    assert faults(DAY, demand=replace(DEMAND, seats=2)) == ("Trip T1: 3 passengers are aboard at 01:46; seats is 2.",)
    assert faults(DAY, fleet=FLEET) == ("Bus 1: type fuel lacks seats for the 3 passengers of trip T1; it has 2.",)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"end": 123}, "it lasts from 01:40 to 02:03, and its stops from 01:40 to 02:04"),
        ({"distance_km": 19}, "its distance is 19.000 km, and that of its drives 20.000"),
        ({"segments": ((20, 20),)}, "its segments are not the drives between its stops"),
        ({"peak_load": 2}, "peak_load is 2, and its stops give 3"),
        ({"passengers": None}, "passengers is None, and its stops give 3"),
    ],
)
def test_a_trip_must_agree_with_its_stops(change, fault):
    result = passenger_plan(DEMAND, DAY)
    first, second = result.model.instance.trips
    model = replace(result.model, instance=replace(result.model.instance, trips=[replace(first, **change), second]))
    assert replay(model, result.schedule.blocks).violations == (f"Trip T1: {fault}.",)


def test_a_deadhead_is_the_demands_drive_whatever_the_rules_say_also_by_way_of_a_charger():
    result = passenger_plan(replace(DEMAND, closes=500), "+a 100 -a 116", unserved="bc", rules=drtopt.Rules(detour=3))
    pull_in = result.schedule.vehicles[0].activities[-1]
    assert (pull_in.origin, pull_in.end - pull_in.start) == ("a:dropoff", pytest.approx(40))

    late = replace(DEMAND, bookings=[BOOKINGS[0], booking("c", 12, 2, 200)], closes=500)
    model = passenger_plan(late, "+a 100 -a 116 +c 200 -c 221").model
    block = drtopt.Block("electric", "D", ("T1", Charge("D", 157, 188, 10), "T2"))
    assert replay(model, [block]).violations == ()
    (late_by,) = replay(model, [replace(block, steps=("T1", Charge("D", 157, 190, 10), "T2"))]).violations
    assert (late_by.rule, late_by.trip, late_by.minute, late_by.amount) == ("connection", "T2", 200, pytest.approx(2))


def test_a_benchmark_has_its_own_cost_and_limits():
    def benchmark(**limits):
        return replace(DEMAND, benchmark=Benchmark(unit="distance", **limits))

    assert passenger_plan(benchmark(max_vehicles=1, max_block_minutes=81), DAY).total_cost == pytest.approx(50)
    assert "lasts 81.0 min; the longest is 80" in faults(DAY, demand=benchmark(max_block_minutes=80))[0]
    two = DAY.partition(" +c")[0], "+c 150 -c 171"
    assert "the benchmark's limit is 1" in faults(*two, demand=benchmark(max_vehicles=1))[0]
    settings = {"fleet": FLEET, "costs": drtopt.Costs(fuel_per_litre=1), "rules": drtopt.Rules(layover_minutes=1)}
    for key, value in settings.items():
        with pytest.raises(InputError, match=f"Leave out the {key} settings"):
            faults(DAY, demand=benchmark(), **{key: value})


def test_solve_replays_the_stops_of_routed_trips_unless_they_were_edited():
    whole = drtopt.barcelona()
    assert quick_solve(whole).model.demand is whole.demand
    part = quick_solve(replace(whole, trips=whole.trips[:5]))
    assert part.model.demand is None
    assert "the stops are not checked" in " ".join(part.notes)
