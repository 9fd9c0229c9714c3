"""What a check says of a battery that falls below its reserve."""

import drtopt
from drtopt import Block, Charge, Instance, Place, Trip, VehicleType

BUS = VehicleType(daily_cost=1, battery_kwh=100, kwh_per_km=1, charge_kw=600, reserve=0.2)
TRIPS = [Trip("A", 360, 480, "D", "D", 81), Trip("B", 600, 720, "D", "D", 76), Trip("C", 720, 780, "D", "D", 10)]


def violations(*steps):
    instance = Instance(TRIPS, [Place("D", 0, 0, depot=True, charger=True)])
    return drtopt.check_plan(instance, [Block("bus", "D", steps)], fleet={"bus": BUS}).violations


def test_a_stranded_bus_is_no_near_miss():
    """It has 19 kWh after A, which last for a quarter of B."""
    assert violations("A", "B", "C") == (
        "Bus 1: the battery falls to -67.00 kWh on trip C; the reserve is 20.00, "
        "and it runs flat on trip B at about 10:30.",
    )


def test_each_time_below_the_reserve_has_its_own_lowest_level():
    assert violations("A", Charge("D", 480, 600, 81), "B", "C") == (
        "Bus 1: the battery falls to 19.00 kWh on trip A; the reserve is 20.00.",
        "Bus 1: the battery falls to 14.00 kWh on trip C; the reserve is 20.00.",
    )
