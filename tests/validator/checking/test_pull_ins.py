"""A plan that was made by hand may send a bus home between two trips."""

from dataclasses import replace

import pytest

import drtopt
from drtopt import Costs, Instance, Place, Trip, VehicleType

DRIVES = {"D": (30, 10), "E": (15, 5)}  # minutes and km between each depot and X
DAY = Instance(
    [Trip("AM", 420, 540, "X", "X", 40), Trip("PM", 960, 1080, "X", "X", 40)],
    [*(Place(name, 0, 0, depot=True, charger=True) for name in DRIVES), Place("X", 0, 0.1)],
    deadheads={pair: drive for name, drive in DRIVES.items() for pair in ((name, "X"), ("X", name))},
)
DIESEL = VehicleType(daily_cost=100, hourly_cost=30, litres_per_km=0.5)
COSTS = Costs(fuel_per_litre=2, electricity_per_kwh=1, carbon_per_tonne=0)  # a km costs 1 on either bus
FROM_D, FROM_E = 100 + 6 * 30 + 120, 100 + 5 * 30 + 100


def checked(tmp_path, kind, *between, bus=DIESEL, day=DAY):
    rows = [f"1,{kind},{row}" for row in ("trip,AM,,,", *between, "trip,PM,,,")]
    (path := tmp_path / "plan.csv").write_text("\n".join(["vehicle,type,activity,trip_id,start,end,from", *rows]))
    return drtopt.check_plan(day, path, fleet={"bus": bus}, costs=COSTS)


@pytest.mark.parametrize("kind", ["bus", ""])
@pytest.mark.parametrize(
    ("between", "cost"),
    [
        (["parked,,,,"], FROM_E),
        (["parked,,09:30,15:30,"], FROM_E),
        (["parked,,,,D"], FROM_D),
        (["pull_in,,,,", "pull_out,,,,"], FROM_E),
        (["pull_in,,09:00,09:30,X", "pull_out,,15:30,16:00,D"], FROM_D),
    ],
)
def test_a_bus_that_is_sent_home_is_unpaid_there(tmp_path, kind, between, cost):
    schedule = checked(tmp_path, kind, *between)
    assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(cost))


def test_a_bus_that_is_left_at_the_terminus_is_paid(tmp_path):
    assert checked(tmp_path, "bus").total_cost == pytest.approx(100 + 11.5 * 30 + 90)


def test_an_open_type_pulls_in_as_told_though_staying_is_cheaper(tmp_path):
    assert checked(tmp_path, "", "parked,,,,", bus=replace(DIESEL, hourly_cost=0)).total_cost == pytest.approx(200)


def test_an_open_type_gets_the_charge_that_it_needs_at_home(tmp_path):
    electric = VehicleType(daily_cost=100, hourly_cost=30, battery_kwh=60, kwh_per_km=1, charge_kw=50)
    schedule = checked(tmp_path, "", "pull_in,,,,", "pull_out,,,,", bus=electric)
    assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(FROM_E))


@pytest.mark.parametrize("kind", ["bus", ""])
def test_a_pull_in_without_the_time_for_it_is_a_broken_rule(tmp_path, kind):
    hurried = replace(DAY, trips=[DAY.trips[0], Trip("PM", 560, 680, "X", "X", 40)])
    assert checked(tmp_path, kind, "parked,,,,", day=hurried).violations == (
        "Bus 1: it is 10 min late for trip PM at 09:20.",
    )
