"""A rider's limit and place, and a bus's seats, hold however the day was made. A km takes a minute."""

import math
from dataclasses import replace

import numpy as np
import pytest

import drtopt
from drtopt import NO_TRAFFIC, Booking, Bus, Demand, Dispatcher, InputError, Place, Point, VehicleType, Visit

DEPOT = Place("D", 0, 0, depot=True, charger=True)
SEARCH = drtopt.Joint(steps=20, threads=1)
CAR, VAN = VehicleType(daily_cost=10, litres_per_km=0.1), VehicleType(daily_cost=50, litres_per_km=0.1)
COACHES = drtopt.preset("bus_12m", "dollar")


def along_a_road(points):
    km = np.array([100 * point.lat for point in points])
    return abs(km[:, None] - km), abs(km[:, None] - km)


def ride(name, start_km, end_km, minute, **fields):
    pickup = Visit(Point(start_km / 100, 0), minute, minute, service_minutes=fields.pop("stay", 0))
    return Booking(name, pickup, Visit(Point(end_km / 100, 0)), **fields)


def day(*bookings, **fields):
    return Demand(bookings, [DEPOT], traffic=NO_TRAFFIC, travel=along_a_road, **fields)


def unserved(result):
    return list(result.unserved)


@pytest.mark.parametrize(
    ("own", "rule", "limit"),
    [
        ({}, {}, 10 + 2 + 20),
        ({}, {"max_extra_ride_minutes": 5}, 17),
        ({}, {"max_ride_minutes": 25}, 25),
        ({}, {"max_extra_ride_minutes": None}, math.inf),
        ({"max_ride_minutes": 90}, {"max_ride_minutes": 25}, 90),
        ({"max_ride_minutes": math.inf}, {}, math.inf),
    ],
)
def test_a_booking_without_a_limit_gets_its_demands(own, rule, limit):
    demand = day(ride("A", 0, 10, 480, stay=2, **own), **rule)
    assert demand.booking["A"].max_ride_minutes == pytest.approx(limit, abs=1 / 59)


def test_the_limit_is_that_of_the_same_booking_in_a_file(tmp_path):
    (tmp_path / "b.csv").write_text(
        "id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,pickup_time\nA,41.4,2.1,41.5,2.2,8:00"
    )
    read = drtopt.read_demand(tmp_path / "b.csv")
    made = Booking("A", Visit(Point(41.4, 2.1), 480, 495, 1), Visit(Point(41.5, 2.2), service_minutes=1))
    assert Demand([made], read.places, traffic=NO_TRAFFIC).bookings == read.bookings


@pytest.mark.parametrize(("extra", "is_offered"), [(20, False), (None, True)])
def test_an_offer_keeps_to_the_days_limit_after_the_day_is_saved(tmp_path, extra, is_offered):
    """The bus is due at km 2 at 08:01, and at km 32 half an hour later. N, for km 0, would ride along for an hour."""
    first = [ride("A", 2, 32, 481, max_ride_minutes=30)]
    demand = day(*first, vehicles=[Bus("V", "car", "D")], max_extra_ride_minutes=extra)
    drtopt.write_files(drtopt.solve(demand, SEARCH, fleet={"car": CAR}), tmp_path)
    offers = Dispatcher(tmp_path, travel=along_a_road).offer(ride("N", 1, 0, 480))
    assert (0 in [offer.shift_minutes for offer in offers]) == is_offered


def test_a_wheelchair_goes_only_on_a_type_with_a_place():
    demand, fleet = day(ride("W", 0, 5, 480, wheelchairs=1)), {"car": CAR, "van": replace(VAN, wheelchairs=1)}
    assert [bus.vehicle_type for bus in drtopt.solve(demand, SEARCH, fleet=fleet).schedule.vehicles] == ["van"]


def test_a_type_that_states_no_places_has_none():
    walks, rolls, fleet = ride("A", 0, 5, 480), ride("W", 0, 5, 600, wheelchairs=1), {"car": CAR}
    first, both = drtopt.solve(day(walks), SEARCH, fleet=fleet), day(walks, rolls)
    for result in (drtopt.solve(both, SEARCH, fleet=fleet), drtopt.replan(first, both, 400, solver=SEARCH)):
        [(name, reason)] = result.model.outcome.unserved
        assert (name, "fleet.car.wheelchairs" in reason, result.nearest) == ("W", True, {})
    assert Dispatcher(first).offer(rolls) == []
    with pytest.raises(InputError, match="cannot honour wheelchair places"):
        drtopt.solve(both, "nga", fleet=fleet)
    carried = drtopt.solve(both, SEARCH, fleet={"car": replace(CAR, wheelchairs=1)})
    assert "it has places for 0" in drtopt.check_plan(both, carried, fleet=fleet).violations[0]


@pytest.mark.parametrize(
    ("types", "remedy"),
    [
        (["Van"], "add it, as in fleet.Van.daily_cost=60"),
        (["Big van", "MPV"], "add each, as in 'fleet.Big van.daily_cost=60'"),
    ],
)
def test_unknown_types_of_buses_are_named_together_with_a_remedy(types, remedy):
    demand = day(vehicles=[Bus(name, name, "D") for name in types])
    with pytest.raises(InputError) as refusal:
        Dispatcher(demand, fleet={"car": CAR})
    assert all(text in str(refusal.value) for text in (*types, remedy))


def test_times_in_utc_are_not_mixed_with_a_local_tariff():
    with pytest.raises(InputError, match=r"Set instance\.timezone"):
        drtopt.solve(day(ride("A", 0, 5, 480), in_utc=True), SEARCH, costs=drtopt.Costs(tariff=[("07:00", 1)]))


@pytest.mark.parametrize("solver", [SEARCH, drtopt.NGA(population=2, generations=1)], ids=["joint", "routed first"])
@pytest.mark.parametrize(("terms", "cap", "seats"), [(COACHES, None, 88), (COACHES, 30, 30), ({}, None, 16)])
def test_a_bus_has_its_types_seats(solver, terms, cap, seats):
    demand = day(ride("fits", 0, 5, 480, passengers=seats), ride("over", 0, 5, 600, passengers=seats + 1))
    demand = replace(demand, seats=cap) if cap else demand
    assert unserved(drtopt.solve(demand, solver, **terms)) == ["over"]


def test_the_validator_knows_the_seats_of_a_type_that_states_none():
    demand = day(ride("A", 0, 5, 480, passengers=17))
    result = drtopt.solve(demand, SEARCH, fleet={"car": replace(CAR, seats=17)})
    [violation] = drtopt.check_plan(demand, result, fleet={"car": CAR}).violations
    assert "17 passengers" in violation and "has 16" in violation
