from dataclasses import replace

import numpy as np
import pytest

from drtopt import GA, NGA, Costs, Instance, Memetic, Model, Network, Place, Rules, Trip, VehicleType
from drtopt.model.schedule import Block, Charge
from drtopt.operators.timetable.chain_sampling import fill_buses
from drtopt.problems.timetable.battery import level_after
from drtopt.problems.timetable.blocks import plan
from drtopt.solvers import work
from drtopt.solvers.charging.limits import gain_limits
from drtopt.solvers.charging.timing import charge_on_arrival, time_charges
from drtopt.validator.replay import replay
from tests.oracles import BUS_SETTINGS, SHARED_SETTINGS, block_optimum, random_model, replay_by_minute, solve_model

NIGHT_RATE = (("02:00", 0.2), ("03:00", 1.0))  # one cheap hour


def depot(days, *, bus=None, costs=None, rules=None, places=(), deadheads=None, **site):
    """(model, bare blocks). A day is (start, end, kWh) trips; a bus holds 100 kWh and gains 1 a minute, and is free."""
    trips = [[Trip(f"{n}.{k}", a, b, "D", "D", kwh) for k, (a, b, kwh) in enumerate(day)] for n, day in enumerate(days)]
    settings = {"daily_cost": 0, "battery_kwh": 100, "kwh_per_km": 1, "charge_kw": 60, "reserve": 0} | (bus or {})
    home = Place("D", 0, 0, depot=True, charger=True, **site)
    instance = Instance([trip for day in trips for trip in day], [home, *places], deadheads=deadheads or {})
    prices = Costs(**{"electricity_per_kwh": 1, "carbon_per_tonne": 0} | (costs or {}))
    model = Model(instance, {"electric": VehicleType(**settings)}, prices, Rules(**rules or {}))
    return model, [Block("electric", "D", tuple(trip.trip_id for trip in day)) for day in trips]


def timed_cost(model, blocks):
    timed = time_charges(model, blocks)
    assert [(b.vehicle_type, b.depot, b.trip_ids) for b in timed] == [
        (b.vehicle_type, b.depot, b.trip_ids) for b in blocks
    ]
    assert replay(model, timed).violations == ()
    return replay_by_minute(model, timed)


@pytest.mark.parametrize(
    ("settings", "cheap_kwh"),
    [
        ({}, 120),
        ({"plugs": 1}, 60),
        ({"site_kw": 90}, 90),
        ({"charger_kw": 20}, 40),
        ({"plugs": 1, "rules": {"plug_in_minutes": 5}}, 60),  # the bus plugs in before the cheap hour
    ],
)
def test_two_buses_share_the_cheap_hour(settings, cheap_kwh):
    model, blocks = depot([[(480, 600, 60)]] * 2, costs={"tariff": NIGHT_RATE}, **settings)
    assert timed_cost(model, blocks) == pytest.approx(0.2 * cheap_kwh + 120 - cheap_kwh, abs=0.01)


def test_losses_are_paid_for_and_slow_the_charge():
    model, blocks = depot([[(480, 600, 60)]], bus={"charge_efficiency": 0.8}, costs={"tariff": NIGHT_RATE})
    assert timed_cost(model, blocks) == pytest.approx(0.2 * 60 + 15, abs=0.01)


def test_a_peak_charge_spreads_the_load_over_the_whole_window():
    model, blocks = depot([[(480, 720, 60)]] * 2, costs={"peak_per_kw": 2})
    assert timed_cost(model, blocks) == pytest.approx(120 + 2 * 120 / 20, abs=0.01)


def test_a_dear_day_charge_takes_only_what_is_needed():
    tariff = (("00:00", 0.2), ("06:00", 1.0))
    model, blocks = depot([[(480, 600, 70), (720, 800, 45)]], costs={"tariff": tariff})
    assert timed_cost(model, blocks) == pytest.approx(15 + 0.2 * 100, abs=0.01)
    assert replay(model, charge_on_arrival(model, blocks)).total_cost == pytest.approx(115)


def test_the_curve_limits_what_the_cheap_hour_gives():
    # From 40 kWh: 10 minutes to 50, then 50 minutes at a rate that falls by 0.01 for each kWh.
    model, blocks = depot([[(480, 600, 60)]], bus={"charge_curve": [[0.5, 1], [1, 0.5]]}, costs={"tariff": NIGHT_RATE})
    cheap_kwh = 10 + 100 * (1 - np.exp(-0.5))
    assert timed_cost(model, blocks) == pytest.approx(0.2 * cheap_kwh + 60 - cheap_kwh, rel=0.01)


@pytest.mark.parametrize(
    ("rules", "fits"),
    [({}, True), ({"plug_in_minutes": 5}, True), ({"plug_in_minutes": 6}, False), ({"min_charge_minutes": 21}, False)],
)
def test_two_buses_share_a_plug_in_one_gap(rules, fits):
    model, blocks = depot([[(480, 600, 70), (640, 700, 45)]] * 2, plugs=1, rules=rules)
    if fits:
        assert timed_cost(model, blocks) == pytest.approx(230, abs=0.01)
    else:
        assert time_charges(model, blocks) is None


def test_a_bus_goes_to_another_charger_when_the_plug_is_taken():
    away = {"places": [Place("C", 0, 0.01, charger=True)], "deadheads": {("D", "C"): (2, 1), ("C", "D"): (2, 1)}}
    model, blocks = depot([[(480, 600, 70), (640, 700, 60)]] * 2, plugs=1, **away)
    assert timed_cost(model, blocks) == pytest.approx(262, abs=0.01)


def test_the_night_must_fit_too():
    model, blocks = depot([[(300, 1620, 70)]] * 2, plugs=1)  # 120 minutes at the depot for 140 kWh
    assert time_charges(model, blocks) is None


def test_a_block_beyond_its_battery_has_no_timing():
    assert time_charges(*depot([[(480, 600, 70), (605, 700, 45)]], plugs=1)) is None


def test_valid_blocks_come_back_when_there_is_no_time():
    model, (block,) = depot([[(480, 600, 60)]], plugs=1, costs={"tariff": NIGHT_RATE})
    split = replace(block, overnight=(Charge("D", 700, 730, 30), Charge("D", 1560, 1590, 30)))
    assert time_charges(model, [split], 0) == [split]
    assert timed_cost(model, [split]) == pytest.approx(12, abs=0.01)


def test_buses_that_charge_on_arrival_queue_in_order():
    model, blocks = depot([[(480, 610, 30)], [(480, 600, 60)]], plugs=1)
    naive = charge_on_arrival(model, blocks)
    assert [block.overnight for block in naive] == [(Charge("D", 660, 690, 30),), (Charge("D", 600, 660, 60),)]


def greedy_blocks(model, seed):
    network = Network(model)
    return plan(network, fill_buses(network.arrays, 0.2, seed))


@pytest.mark.parametrize("seed", range(10))
def test_buses_that_share_nothing_each_pay_their_least(seed):
    model = random_model(seed, 9, ("tariff", "charging", "charger_kw", "temperature")[: 1 + seed % 4])
    blocks, instance = greedy_blocks(model, seed), model.instance
    least = [
        block_optimum(model, [instance.trip[name] for name in b.trip_ids], b.vehicle_type, instance.place[b.depot])
        for b in blocks
    ]
    assert timed_cost(model, blocks) == pytest.approx(sum(least), abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_random_depots_hold_minute_by_minute_and_beat_charging_on_arrival(seed):
    shared = [name for bit, name in enumerate(SHARED_SETTINGS) if (seed % 7 + 1) >> bit & 1]
    model = random_model(seed, 12, [*(name for name in BUS_SETTINGS if name != "limits"), *shared])
    blocks = greedy_blocks(model, seed)
    naive = replay(model, charge_on_arrival(model, blocks))
    assert timed_cost(model, blocks) <= (np.inf if naive.violations else naive.total_cost + 1e-6)


@pytest.mark.parametrize("minutes", [0.4, 1, 5])
def test_a_curves_linear_limits_never_promise_more_than_it_gives(minutes):
    stairs = np.array([(0, 2), (60, 2), (70, 1), (85, 1), (100, 0.3)], dtype=float)
    starts = np.linspace(0, 95, 191)
    gains = np.array([level_after(stairs, kwh, float(minutes)) - kwh for kwh in starts])
    for row, level in enumerate(starts.tolist()):
        allowed = np.min([slope * starts + value for slope, value in gain_limits(stairs, minutes, level)], axis=0)
        assert (allowed <= gains + 0.002).all()
        assert minutes > 1 or allowed[row] == pytest.approx(gains[row], abs=1e-5)


@pytest.mark.parametrize("solver", [NGA, GA])
def test_the_genetic_algorithms_honour_a_tariff(solver):
    model, _ = depot([[(480, 600, 60)]], costs={"tariff": NIGHT_RATE})
    assert solve_model(model, solver(generations=2)).total_cost == pytest.approx(12, abs=0.01)


def test_the_interior_point_method_finds_the_same_peak_and_its_iterations_count_as_work(monkeypatch):
    model, blocks = depot([[(480, 720, 60)]] * 2, costs={"peak_per_kw": 2, "tariff": NIGHT_RATE})
    by_simplex = timed_cost(model, blocks)
    monkeypatch.setattr("drtopt.solvers.highs.programme.MANY_ENTRIES", 0)
    monkeypatch.setattr("drtopt.solvers.highs.programme.ITERATION_SECONDS", (0, 1))
    with work.counting():
        assert timed_cost(model, blocks) == pytest.approx(by_simplex, abs=1e-3)
        assert work.now() > 100


def test_a_search_reports_while_it_times_charges(monkeypatch):
    model, _ = depot([[(480, 600, 60)]] * 2, costs={"tariff": NIGHT_RATE}, plugs=1)
    quiet = len(solve_model(model, Memetic(dives=0)).history)
    monkeypatch.setattr("drtopt.solvers.charging.timing.TRIP_SECONDS", 1.0)
    assert len(solve_model(model, Memetic(dives=0)).history) >= quiet + 2
