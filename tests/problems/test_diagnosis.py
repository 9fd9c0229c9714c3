"""What is refused before the search, with which advice, and what must not be.

The default electric bus has 99 kWh above its reserve and uses 1.2 a km.
"""

import math

import pytest

from drtopt import (
    MILP,
    Costs,
    InfeasibleError,
    Instance,
    Model,
    Network,
    Place,
    Trip,
    VehicleType,
    default_fleet,
    solve,
)
from drtopt.model.instance import Stop
from drtopt.problems.timetable.diagnosis import require_servable
from tests.oracles import solve_model

OUT, BACK = Trip("out", 480, 600, "D", "X", 40), Trip("back", 670, 790, "X", "D", 40)


def electric_day(trips, others=(), **depot):
    """X is 52 km from the depot by deadhead, and 40 by the trips above."""
    places = [Place("D", 41.4, 2.1, depot=True, charger=True, **depot), Place("X", 41.5, 2.1), *others]
    deadheads = {("D", "X"): (60, 52), ("X", "D"): (60, 52)}
    return Model(Instance(trips, places, deadheads=deadheads), {"electric": default_fleet()["electric"]})


@pytest.mark.parametrize("solver", ["memetic", "nga", "milp"])
def test_trips_that_only_fit_the_battery_together_are_served(solver):
    (bus,) = solve_model(electric_day([OUT, BACK]), solver).schedule.vehicles
    assert (bus.trip_ids, bus.energy_kwh) == (["out", "back"], pytest.approx(96))


def test_a_trip_with_no_way_home_is_named():
    with pytest.raises(InfeasibleError, match=r"serve out \(electric: beyond the 99.0 kWh .*\n.* change these trips"):
        solve_model(electric_day([OUT]), "memetic")


def test_a_routed_trip_is_mended_by_routing_again():
    stops = (Stop("b", "pickup", 41.4, 2.1, 490, 1), Stop("b", "dropoff", 41.5, 2.1, 590, 1))
    with pytest.raises(InfeasibleError, match=r"route with fewer instance\.seats or instance\.max_trip_minutes"):
        solve_model(electric_day([Trip("long", 480, 600, "D", "D", 90, stops=stops)]), "memetic")


@pytest.mark.parametrize("solver", ["memetic", "milp"])
@pytest.mark.parametrize(
    ("others", "message"),
    [((), "Every depot's capacity is 0"), ([Place("E", 41.4, 2.1, depot=True)], "both room and a charger")],
)
def test_a_fleet_with_no_depot_to_use_is_refused(solver, others, message):
    with pytest.raises(InfeasibleError, match=message):
        solve_model(electric_day([Trip("t", 480, 480, "D", "D", 0)], others, capacity=0, charger_kw=50), solver)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_bus_that_cannot_recharge_is_not_used_where_nights_are_planned():
    instance = electric_day([OUT, BACK], charger_kw=50).instance
    fleet = {"electric": VehicleType(daily_cost=1, battery_kwh=200, kwh_per_km=1, charge_kw=0)}
    with pytest.raises(InfeasibleError, match="charge_kw is 0"):
        solve(instance, fleet=fleet)
    (bus,) = solve(instance, MILP(), fleet=default_fleet() | fleet).schedule.vehicles
    assert bus.vehicle_type == "fuel"


def test_a_tariff_that_shuts_out_electric_buses_says_so():
    places = [Place("D", 41.4, 2.1, depot=True), Place("X", 41.5, 2.1, charger=True)]
    instance = Instance([OUT, BACK], places)
    assert solve(instance).notes == ()
    assert solve(instance, costs=Costs(tariff=[["07:00", 1], ["22:00", 0.1]])).notes == (
        "No bus of type electric can serve any trip: no depot has both room and a charger for the night.",
    )


def test_trips_at_once_are_counted_against_the_limit_but_rounding_is_no_overlap():
    def day(first_ends):
        return electric_day([Trip("a", 480, first_ends, "D", "D", 5), Trip("b", 500, 520, "D", "D", 5)], capacity=1)

    assert len(solve_model(day(500 + 1e-12), "nga").schedule.vehicles) == 1
    with pytest.raises(InfeasibleError, match=r"2 trips run at once \(a, b\), but the depots' capacity allows 1"):
        solve_model(day(501), "nga")


def far_terminus(*trips):
    """T has a charger, and is 24 kWh from the depot."""
    places = [Place("D", 41.4, 2.1, depot=True, charger=True), Place("T", 41.5, 2.1, charger=True)]
    instance = Instance(trips, places, deadheads={("D", "T"): (30, 20), ("T", "D"): (30, 20)})
    return Model(instance, {"electric": default_fleet()["electric"]})


@pytest.mark.parametrize("others", [[], [Trip("same_time", 500, 510, "T", "T", 1)]])
def test_a_charger_that_no_other_trip_leads_to_is_no_help(others):
    with pytest.raises(InfeasibleError, match=r"serve long \(electric: .* a bus charges only between two trips\)"):
        require_servable(Network(far_terminus(Trip("long", 480, 600, "T", "T", 58), *others)))


@pytest.mark.parametrize("other", [Trip("early", 380, 400, "T", "T", 1), Trip("late", 700, 720, "T", "T", 1)])
def test_one_more_trip_makes_room_for_the_charge(other):
    (bus,) = solve_model(far_terminus(Trip("long", 480, 600, "T", "T", 58), other), "milp").schedule.vehicles
    assert [step.kind for step in bus.activities] == ["pull_out", "trip", "charge", "trip", "pull_in"]


def test_a_trip_with_no_route_to_it_is_named_unless_another_trip_leads_there():
    places, there = [Place("D", 41.4, 2.1, depot=True), Place("X", 41.5, 2.1)], {("D", "X"): (math.inf, math.inf)}
    with pytest.raises(InfeasibleError, match=r"serve back .*no route leads to it.*\nList those deadheads"):
        solve(Instance([BACK], places, deadheads=there))
    assert solve(Instance([OUT, BACK], places, deadheads=there)).schedule.blocks[0].trip_ids == ["out", "back"]
