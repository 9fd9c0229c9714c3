"""A day of bookings along one street, planned by hand for one bus.

The depot is at km 0, a km takes 2 minutes, and a stop 1 minute. D has more passengers than there are seats.

    booking  party  from km  to km  asks for            pickup  drop-off  wait  detour
    A        2      2        6      pickup from 08:00   08:04   08:22     4     18 - 1 - 8 = 9
    B        1      8        5      pickup from 08:10   08:17   08:25     7      8 - 1 - 6 = 1
    C        3      4        1      drop-off by 09:00   08:50   08:57            7 - 1 - 6 = 0

The bus is out from 08:00 to 09:00. It drives 2 km empty, 9 with A or B, 1 empty, 3 with C and 1 empty: 16 km.
"""

from dataclasses import replace

import numpy as np

from drtopt import (
    NO_TRAFFIC,
    Block,
    Booking,
    Costs,
    Demand,
    Instance,
    Place,
    Point,
    Result,
    Rules,
    Trip,
    VehicleType,
    Visit,
)
from drtopt.model.benchmarks import Benchmark
from drtopt.model.demand import Call
from drtopt.model.model import Model
from drtopt.model.outcome import Outcome
from drtopt.model.passenger_trips import instance_of, stop_at, trip_of
from drtopt.model.travel import NodeTable
from drtopt.validator.replay import replay

KM = np.abs(np.subtract.outer(np.arange(9.0), np.arange(9.0)))
TRAVEL = NodeTable({"depot": 0} | {str(km): km for km in range(9)}, 2 * KM, KM)
UNSERVED = (("D", "its 9 passengers exceed the 8 seats"),)
FLEET = {
    "electric": VehicleType(daily_cost=52, battery_kwh=50, kwh_per_km=1, charge_kw=50),
    "coach": VehicleType(daily_cost=90, litres_per_km=0.25),
    "van": VehicleType(daily_cost=50, litres_per_km=0.25, seats=3),
    "car": VehicleType(daily_cost=10, litres_per_km=0.25, seats=2),
}
COSTS = Costs(electricity_per_kwh=0.5, fuel_per_litre=6, carbon_per_tonne=0, currency="EUR")


def at(km, *window):
    return Visit(Point(41 + km / 100, 2, str(km)), *window)._replace(service_minutes=1)


A = Booking("A", at(2, 480, 495), at(6), 2)
B = Booking("B", at(8, 490, 505), at(5), 1)
C = Booking("C", at(4), at(1, 525, 540), 3)
D = Booking("D", at(3, 600, 615), at(7), 9)
DEMAND = Demand(
    [A, B, C, D], [Place("depot", 41, 2, depot=True)], traffic=NO_TRAFFIC, travel=TRAVEL, seats=8, name="street"
)
TIMES = [(A, "pickup", 484), (B, "pickup", 497), (A, "dropoff", 502), (B, "dropoff", 505)]
TIMES += [(C, "pickup", 530), (C, "dropoff", 537)]
STOPS = [stop_at(Call(booking, kind), minute) for booking, kind, minute in TIMES]


def _result(model, vehicle_type, solver):
    schedule = replay(model, [Block(vehicle_type, "depot", tuple(model.instance.trip))])
    assert not schedule.violations, schedule.violations
    return Result(model=model, schedule=schedule, solver=solver, seed=0, search_seconds=1.0)


def _instance(demand):
    trips = [trip_of(demand, "T1", STOPS[:4]), trip_of(demand, "T2", STOPS[4:])]
    return instance_of(demand, [trips])


def joint(vehicle_type="electric", fleet=FLEET):
    """As two passenger trips. The electric bus costs 52 + 16 x 0.5 = 60."""
    return _result(Model(_instance(DEMAND), fleet, COSTS, Rules(), Outcome(UNSERVED)), vehicle_type, "joint")


def two_steps(demand=DEMAND):
    """As one trip from and to the depot."""
    segments = tuple((2.0 * km, float(km)) for km in (2, 6, 2, 1, 1, 3, 1))
    trip = Trip("T1", 480, 540, "depot", "depot", 16, segments=segments, passengers=6, peak_load=3, stops=tuple(STOPS))
    instance = Instance([trip], (demand or DEMAND).places, name="street", unrouted=UNSERVED, demand=demand)
    return _result(Model(instance, FLEET, COSTS), "electric", "memetic")


def benchmark():
    """As a dial-a-ride file has it, where C's pickup window is the whole day."""
    bookings = [A, B, replace(C, pickup=at(4, 0, 1440)), D]
    demand = replace(DEMAND, bookings=bookings, closes=1440, benchmark=Benchmark(unit="distance", max_vehicles=2))
    return _result(Model(_instance(demand), outcome=Outcome(UNSERVED)), "fuel", "joint")
