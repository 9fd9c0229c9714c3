"""Each depot rule, worked by hand: it changes what ``solve`` returns, and the validator catches a plan that breaks it.

The day has two trips of 80 km, 08:00-10:00 and 11:10-13:10, from and to a depot with a charger. A bus costs 300.
An electric one holds 100 kWh, uses 1 a km at 0.5, and charges 1 a minute; a fuel one costs 2 a km. So one electric
bus must gain 60 kWh in the 70 minutes between the trips, and the day costs:

    one electric bus  300 + 80 = 380      one fuel bus  300 + 320 = 620      two electric buses  600 + 80 = 680
"""

from dataclasses import replace

import pytest

import drtopt
from drtopt import Costs, InfeasibleError, InputError, Instance, Place, Rules, Trip, VehicleType
from drtopt.model.schedule import Block, Charge, Draw

A, B = Trip("a", 480, 600, "D", "D", 80), Trip("b", 670, 790, "D", "D", 80)
EARLY_B, LATE_B = replace(B, start=600, end=720), replace(B, start=730, end=850)
LONG = Trip("a", 60, 1380, "D", "D", 80)  # leaves two hours of night
BANDS = [["07:00", 1.0], ["22:00", 0.1]]
COLD_NOON = [20] * 12 + [-10] + [20] * 11
E, F = "electric", "fuel"


def twice(*trips):
    return [*trips, *(replace(trip, trip_id=trip.trip_id.upper()) for trip in trips)]


def day(trips=(A, B), site=None, electric=None, fuel=None, costs=None, rules=None):
    """The arguments of ``solve`` and ``check_plan``."""
    battery = {"battery_kwh": 100, "reserve": 0, "kwh_per_km": 1, "charge_kw": 60}
    return {
        "instance": Instance(trips, [Place("D", 41.4, 2.1, depot=True, charger=True, **site or {})]),
        "fleet": {
            E: VehicleType(daily_cost=300, **battery | (electric or {})),
            F: VehicleType(litres_per_km=1, **{"daily_cost": 300} | (fuel or {})),
        },
        "costs": Costs(electricity_per_kwh=0.5, fuel_per_litre=2, carbon_per_tonne=0, **costs or {}),
        "rules": Rules(**rules or {}),
    }


def taper(share_when_full):
    return {"charge_curve": [[0, 1], [0.5, 1], [1, share_when_full]]}


def weather(capacity, consumption, celsius=-10):
    return {"temperature_c": celsius, "temperature_table": [[-10, capacity, consumption], [20, 1, 1]]}


# name: (the day, its buses, its cost). Most rules come twice: just too tight, and just loose enough.
CASES = {
    "no rule": (day(), [E], 380),
    "no rule, two buses": (day(twice(A, B)), [E, E], 760),
    "no rule, short night": (day(twice(LONG)), [E, E], 680),
    # The second trip starts with 90 kWh and leaves 10; a layover of 11 minutes takes 11 of them.
    "reserve: too high": (day(electric={"reserve": 0.11}), [F], 620),
    "reserve: kept": (day(electric={"reserve": 0.1}), [E], 380),
    "layover: too long": (day(rules={"layover_minutes": 11}), [F], 620),
    "layover: fits": (day(rules={"layover_minutes": 10}), [E], 380),
    "max_vehicles": (day(electric={"max_vehicles": 0}), [F], 620),
    # With no time to charge, and fuel buses at 400, two electric buses beat one fuel bus if the depot holds them.
    "capacity: one bus": (day([A, EARLY_B], {"capacity": 1}, fuel={"daily_cost": 400}), [F], 720),
    "capacity: two buses": (day([A, EARLY_B], {"capacity": 2}, fuel={"daily_cost": 400}), [E, E], 680),
    # Two buses need 120 minutes on the plug. They have 70, or 130 before the later trip.
    "plugs: one for two": (day(twice(A, B), {"plugs": 1}), [E, F], 1000),
    "plugs: taking turns": (day(twice(A, LATE_B), {"plugs": 1}), [E, E], 760),
    "plugs: two for two": (day(twice(A, B), {"plugs": 2}), [E, E], 760),
    # 70 minutes give 58.3 kWh at 50 kW, and 60.7 at 52.
    "charger_kw: too weak": (day(site={"charger_kw": 50}), [F], 620),
    "charger_kw: enough": (day(site={"charger_kw": 52}), [E], 380),
    # Two buses need 120 kWh. 70 minutes give 116.7 at 100 kW, and 122.5 at 105, which is less than two full plugs.
    "site_kw: too weak": (day(twice(A, B), {"site_kw": 100}), [E, F], 1000),
    "site_kw: shared": (day(twice(A, B), {"site_kw": 105}), [E, E], 760),
    # The night must put back 80 kWh in two hours. One trip costs 340 by electric bus and 460 by fuel.
    "night: too slow": (day([LONG], {"charger_kw": 39}), [F], 460),
    "night: enough": (day([LONG], {"charger_kw": 41}), [E], 340),
    "night: one plug for two": (day(twice(LONG), {"plugs": 1}), [E, F], 800),
    "night: site_kw for two": (day(twice(LONG), {"site_kw": 79}), [E, F], 800),
    # Only the 60 kWh that cannot wait are bought by day: 300 + 60 + 10. At 6 by day they cost 360, so a second bus
    # pays: 600 + 16. With a cheap hour in the gap, nothing is bought at the dear price: 300 + 16.
    "tariff: waits for the night": (day(costs={"tariff": BANDS}), [E], 370),
    "tariff: a second bus": (day(costs={"tariff": [["07:00", 6], ["22:00", 0.1]]}), [E, E], 616),
    "tariff: waits in the gap": (day(costs={"tariff": [*BANDS, ["10:10", 0.1], ["11:10", 1]]}), [E], 316),
    # The least peak spreads 60 kWh over 70 minutes: 51.43 kW.
    "peak: spread out": (day(costs={"peak_per_kw": 1}), [E], 380 + 360 / 7),
    "peak: too dear": (day(costs={"peak_per_kw": 10}), [F], 620),
    # From 20 to 50 kWh takes 30 minutes. On to 80 takes -ln(1 - 30 s) / s where the rate falls by s for each kWh:
    # 43.1 minutes at s = 0.018, and 38.9 at s = 0.014.
    "curve: too slow": (day(electric=taper(0.1)), [F], 620),
    "curve: enough": (day(electric=taper(0.3)), [E], 380),
    # 70 kWh at the meter are 56 in the battery at 80%, and 63 at 90%, when the day's 160 take 177.8.
    "efficiency: too low": (day(electric={"charge_efficiency": 0.8}), [F], 620),
    "efficiency: is paid for": (day(electric={"charge_efficiency": 0.9}), [E], 300 + 80 / 0.9),
    "plug-in: too long": (day(rules={"plug_in_minutes": 11}), [F], 620),
    "plug-in: fits": (day(rules={"plug_in_minutes": 9}), [E], 380),
    "shortest charge: too long": (day(rules={"min_charge_minutes": 71}), [F], 620),
    "shortest charge: fits": (day(rules={"min_charge_minutes": 69}), [E], 380),
    # The second trip starts with 85 - 80 + 70 = 75 kWh and needs 80; or with 82 and needs 88. At 5 degrees, half
    # way up the table, it starts with 86 and needs 84. If noon alone is cold, it starts with 90 and needs 88.
    "temperature: capacity": (day(rules=weather(0.85, 1)), [F], 620),
    "temperature: consumption": (day(rules=weather(1, 1.1)), [F], 620),
    "temperature: between rows": (day(rules=weather(1, 1.1, 5)), [E], 384),
    "temperature: by hour": (day(rules=weather(1, 1.1, COLD_NOON)), [E], 384),
    # The shipped table at 0 degrees leaves 90 kWh, and a trip of 60 km takes 78.
    "temperature: shipped table": (day([replace(A, distance_km=60)], rules={"temperature_c": 0}), [E], 339),
    # With one trip closed to it, an electric bus for the other costs 340 + 460.
    "seats: too few": (day([A, replace(B, peak_load=13)], electric={"seats": 12}), [F], 620),
    "seats: the peak counts": (day([A, replace(B, passengers=30, peak_load=12)], electric={"seats": 12}), [E], 380),
    "allowed types": (day([A, replace(B, vehicle_types=(F,))]), [F], 620),
    # The 70 minutes at the depot between the trips are not paid, so one bus and two are both away for 240.
    "hourly cost: is paid": (day(electric={"hourly_cost": 6}), [E], 404),
    "hourly cost: another type": (day(electric={"hourly_cost": 61}), [F], 620),
    "hourly cost: no second bus": (day(electric={"hourly_cost": 300}, fuel={"hourly_cost": 300}), [E], 1580),
    "longest block: splits": (day(rules={"max_block_minutes": 309}), [E, E], 680),
    "longest block: fits": (day(rules={"max_block_minutes": 310}), [E], 380),
}
SMALL = {"population": 4, "generations": 3}


@pytest.mark.parametrize("name", CASES)
def test_the_rule_decides_the_answer(name, monkeypatch):
    monkeypatch.setattr("drtopt.solvers.columns.phase.MOST_WORK", 0.3)
    arguments, buses, cost = CASES[name]
    result = drtopt.solve(**arguments)
    assert sorted(bus.vehicle_type for bus in result.schedule.vehicles) == buses
    assert result.total_cost == pytest.approx(cost, abs=0.01)
    assert result.lower_bound <= cost + 0.01


@pytest.mark.parametrize("solver", ["NGA", "GA", "MILP"])
def test_other_solvers_find_the_same_or_refuse_the_rule_by_name(solver):
    solver = getattr(drtopt, solver)(**{} if solver == "MILP" else SMALL)
    for name, (arguments, _, cost) in CASES.items():
        if refused := solver.unsupported(drtopt.Model(**arguments)):
            with pytest.raises(InputError, match=refused[0]):
                drtopt.solve(solver=solver, **arguments)
        else:
            assert drtopt.solve(solver=solver, **arguments).total_cost == pytest.approx(cost, abs=0.01), name


def test_without_a_fuel_bus_the_limit_at_fault_is_named():
    with pytest.raises(InfeasibleError, match="plugs"):
        drtopt.solve(solver=drtopt.Memetic(dives=0), **day(twice(LONG), {"plugs": 1}, fuel={"max_vehicles": 0}))


def block(first="a", second="b", charges=(600, 660), night=(1320, 1420)):
    return Block(E, "D", (first, Charge("D", *charges, 60), second), (Charge("D", *night, 100),))


ONE = [block()]
TOGETHER = [block(), block("A", "B", night=(1420, 1520))]
NIGHT_TOGETHER = [block(), block("A", "B", charges=(660, 720), night=(1400, 1500))]
# name: (the trips, the rule, a plan that is valid without it, what the validator must say)
BREACHES = {
    "plugs": (twice(A, B), {"site": {"plugs": 1}}, TOGETHER, "2 buses are plugged in at D at 10:00"),
    "plugs at night": (twice(A, LATE_B), {"site": {"plugs": 1}}, NIGHT_TOGETHER, "plugged in at D at 23:20"),
    "reserve": ([A, B], {"electric": {"reserve": 0.2}}, ONE, "falls to 0.00 kWh on trip b; the reserve is 20.00"),
    "layover": ([A, B], {"rules": {"layover_minutes": 11}}, ONE, "1 min late for trip b"),
    "max_vehicles": ([A, B], {"electric": {"max_vehicles": 0}}, ONE, "max_vehicles is 0"),
    "capacity": (twice(A, B), {"site": {"capacity": 1}}, TOGETHER, "2 buses are based at D; its capacity is 1."),
    "charger_kw": ([A, B], {"site": {"charger_kw": 50}}, ONE, "takes 10.00 kWh more than its power"),
    "site_kw": (twice(A, B), {"site": {"site_kw": 119}}, TOGETHER, "D draws 120.0 kW at 10:00"),
    "site_kw at night": (twice(A, LATE_B), {"site": {"site_kw": 100}}, NIGHT_TOGETHER, "120.0 kW at 23:20"),
    "night": ([A, B], {"site": {"plugs": 9}}, [replace(block(), overnight=())], "100.00 kWh short of full"),
    # 30 minutes on the slope add (1 - exp(-0.018 x 30)) / 0.018 = 23.18 kWh, not 30.
    "curve": ([A, B], {"electric": taper(0.1)}, ONE, "takes 6.82 kWh more"),
    "efficiency": ([A, B], {"electric": {"charge_efficiency": 0.9}}, ONE, "takes 6.00 kWh more"),
    "plug-in": ([A, B], {"rules": {"plug_in_minutes": 2}}, ONE, "takes 2.00 kWh more"),
    "shortest charge": ([A, B], {"rules": {"min_charge_minutes": 61}}, ONE, "shortest charge"),
    "cold battery": ([A, B], {"rules": weather(0.85, 1)}, ONE, "falls to -15.00 kWh on trip b"),
    "heating": ([A, B], {"rules": weather(1, 1.1)}, ONE, "falls to -16.00 kWh on trip b"),
    "heating by hour": ([A, B], {"rules": weather(1, 1.1, COLD_NOON)}, ONE, "falls to -8.00 kWh on trip b"),
    "seats": ([A, replace(B, peak_load=13)], {"electric": {"seats": 12}}, ONE, "the 13 passengers of trip b"),
    "longest block": ([A, B], {"rules": {"max_block_minutes": 309}}, ONE, "lasts 310.0 min"),
}


def violations(plan, arguments):
    return " ".join(drtopt.check_plan(plan=plan, **arguments).violations)


@pytest.mark.parametrize("name", BREACHES)
def test_the_validator_catches_a_breach(name):
    trips, rule, plan, message = BREACHES[name]
    assert violations(plan, day(trips)) == ""
    assert message in violations(plan, day(trips, **rule))


def test_the_validator_catches_a_type_that_is_not_allowed():
    assert violations(ONE, day([A, replace(B, vehicle_types=(E,))])) == ""
    assert "not allowed on trip b" in violations(ONE, day([A, replace(B, vehicle_types=(F,))]))


def nights(first, second):
    """Each trip on its own bus, with a charge of (start, end, kWh) at night. They are back at 600 and 790."""
    return [Block(E, "D", (trip,), (Charge("D", *charge),)) for trip, charge in (("a", first), ("b", second))]


@pytest.mark.parametrize(
    ("site", "plan", "message"),
    [
        ({"plugs": 1}, nights((800, 880, 80), (880, 960, 80)), None),
        ({"plugs": 1}, nights((800, 881, 80), (880, 960, 80)), "2 buses are plugged in"),
        # The second bus is still plugged in the next morning, when the first comes back.
        ({"plugs": 1}, nights((600, 680, 80), (2000, 2080, 80)), "plugged in at D at 10:00"),
        ({"site_kw": 96}, nights((800, 900, 80), (800, 900, 80)), None),
        ({"site_kw": 95}, nights((800, 900, 80), (800, 900, 80)), "D draws 96.0 kW"),
        ({"plugs": 2}, nights((800, 880, 79), (800, 880, 80)), "1.00 kWh short of full"),
        ({"plugs": 2}, nights((800, 890, 81), (800, 880, 80)), "above 100.00"),
        ({"plugs": 2}, nights((1840, 1920, 80), (800, 880, 80)), None),
        ({"plugs": 2}, nights((1841, 1921, 80), (800, 880, 80)), "still charging at its next pull-out"),
    ],
)
def test_the_validator_holds_the_night_to_its_limits_around_the_clock(site, plan, message):
    found = drtopt.check_plan(plan=plan, **day(site=site)).violations
    assert [message in each for each in found] == [True] * (message is not None)


def test_the_peak_is_the_highest_sum_of_draws():
    stepped = (800, 960, 80, (Draw(800, 860, 60), Draw(920, 960, 20)))  # 60 kW, then 30
    schedule = drtopt.check_plan(plan=nights(stepped, (880, 980, 80)), **day(costs={"peak_per_kw": 2}))  # 48 kW
    assert (schedule.violations, schedule.costs.peak) == ((), pytest.approx(2 * 78))


@pytest.mark.parametrize(
    ("rule", "night", "part", "cost"),
    [
        ({"costs": {"tariff": BANDS}}, (1320, 1420), "electricity", 60 + 10),
        ({"costs": {"tariff": BANDS}}, (1280, 1380), "electricity", 60 + 40 + 6),
        ({"costs": {"peak_per_kw": 2}}, (1320, 1420), "peak", 120),
        ({"electric": {"hourly_cost": 6}}, (1320, 1420), "hours", 24),
    ],
)
def test_the_validator_charges_for_the_rules_that_are_prices(rule, night, part, cost):
    schedule = drtopt.check_plan(plan=[block(night=night)], **day(**rule))
    assert not schedule.violations
    assert getattr(schedule.costs, part) == pytest.approx(cost)
