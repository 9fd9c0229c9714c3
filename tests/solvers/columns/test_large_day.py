"""The methods for large days, forced onto small ones whose optimum is known."""

import math
from dataclasses import replace

import numpy as np
import pytest

import drtopt
from drtopt import Costs, InfeasibleError, Instance, Memetic, Model, Network, Place, Trip, VehicleType
from drtopt.solvers.bounds.flow import flow_bound
from drtopt.solvers.bounds.on_request import large_day_root, raise_by_smoothing
from drtopt.solvers.columns.core import CorePhase
from drtopt.solvers.columns.labeller import EXACT, Labeller
from drtopt.solvers.columns.large_day import LargeDayPhase
from drtopt.solvers.columns.plugs.phase import PlugPhase
from drtopt.solvers.columns.plugs.pricing import GridPricer
from drtopt.solvers.columns.plugs.smoothed import smoothed_root
from drtopt.solvers.columns.pricing import FINEST
from drtopt.solvers.columns.smoothing.flow import SmoothedFlow
from drtopt.solvers.columns.smoothing.graph import Grain, Graph, Site
from drtopt.solvers.columns.smoothing.start import relaxation_from
from drtopt.solvers.search.state import Search
from tests.oracles import (
    Replay,
    awkward_model,
    brute_force,
    random_model,
    random_settings,
    replay_by_minute,
    shared_optimum,
    solve_model,
    split_day,
)
from tests.oracles.siting import siting_model, swept

DEPOT = [Place("D", 0, 0, depot=True, charger=True)]


@pytest.fixture(autouse=True)
def every_day_is_large(monkeypatch, little_work):
    for name in (
        "large_day.LARGE_DAY",
        "labeller.MANY_TRIPS",
        "labeller.COARSE_FROM_TRIPS",
        "block_relaxation.MANY_TRIPS",
    ):
        monkeypatch.setattr(f"drtopt.solvers.columns.{name}", 1)
    monkeypatch.setattr("drtopt.solvers.columns.large_day.ROUNDS", 20)
    monkeypatch.setattr("drtopt.solvers.memetic.MIDDLING_DAY", 0)


@pytest.mark.parametrize("seed", range(16))
def test_the_bound_and_the_schedule_bracket_the_optimum(seed):
    settings = tuple(name for name in random_settings(seed) if name != "tariff")
    model = awkward_model(seed) if seed % 2 else random_model(seed, 6, settings)
    if (optimum := brute_force(model)) == math.inf:
        with pytest.raises(InfeasibleError):
            solve_model(model, Memetic(dives=2))
        return
    result = solve_model(model, Memetic(dives=2))
    assert 0.7 * optimum < result.lower_bound <= optimum + 1e-3
    assert optimum - 0.02 <= replay_by_minute(model, result.schedule.blocks) <= 1.01 * optimum


@pytest.mark.parametrize("seed", range(4))
def test_paid_buses_pull_in(seed):
    model = split_day(random_model(seed, 6, ("plugs",) * (seed % 2)), seed)
    optimum = brute_force(split_day(random_model(seed, 6), seed))  # with plugs it is no lower
    result = solve_model(model, Memetic(dives=2))
    assert 0.7 * optimum < result.lower_bound <= (result.total_cost if seed % 2 else optimum + 1e-3)
    assert optimum - 0.02 <= replay_by_minute(model, result.schedule.blocks) <= 1.01 * optimum
    assert any(bus.depot_minutes for bus in result.schedule.vehicles)


def test_the_flow_of_two_trips_has_the_duals_worked_out_by_hand():
    """Apart, each trip's path has the flow s, and together they have 1 - s = s² exp(10 / temperature)."""
    trips = [Trip("a", 480, 540, "D", "D", 0), Trip("b", 600, 660, "D", "D", 0)]
    net = Network(Model(Instance(trips, DEPOT), {"fuel": VehicleType(daily_cost=10, litres_per_km=0.2)})).arrays
    flow = SmoothedFlow(Graph(net, Grain(64, 2.5), {}), np.zeros(2), trip_cost=256)
    assert flow.cool(lambda: math.inf, lambda: True)
    factor = math.exp(10 / flow.temperature)
    apart = (math.sqrt(1 + 4 * factor) - 1) / (2 * factor)
    assert flow.duals == pytest.approx([10 + flow.temperature * math.log(apart)] * 2, abs=0.05)
    lengths = np.diff(flow.paths(np.zeros(4000, np.int64), np.random.default_rng(0)).starts)
    assert np.mean(lengths == 1) == pytest.approx(apart, abs=0.03)


def test_the_smoothed_bound_of_a_mixed_fleet_is_far_above_the_plain_flow():
    result = drtopt.solve(drtopt.generate(120), Memetic(dives=1))
    search = Search(Network(result.model))
    search.best_cost = result.total_cost
    assert raise_by_smoothing(search, math.inf)
    assert flow_bound(search.network.arrays, math.inf) < 0.85 * result.total_cost
    assert 0.93 * result.total_cost < search.lower_bound <= result.total_cost


def test_the_proof_is_not_misled_by_a_block_that_runs_out_by_a_hair():
    """The first trip is worth more than the second, but leaves a millionth of a kWh too little for the third."""
    trips = [Trip("a", 0, 60, "D", "D", 50.000001), Trip("b", 0, 60, "D", "D", 50), Trip("c", 60, 120, "D", "D", 50)]
    bus = VehicleType(daily_cost=100, battery_kwh=100, reserve=0, kwh_per_km=1, charge_kw=50)
    net = Network(Model(Instance(trips, DEPOT), {"e": bus}, Costs(electricity_per_kwh=0, carbon_per_tonne=0))).arrays
    duals, window = np.array([90.0, 40.0, 60.0]), np.array([-np.inf, np.inf, np.inf])
    exact, binned = (Labeller(net).cheapest(np.arange(3), 0, [0], duals, window, b, True)[0] for b in (EXACT, 1000))
    assert (exact.min(), binned.min()) == (pytest.approx(0, abs=0.01), pytest.approx(-50, abs=0.01))


@pytest.mark.parametrize("settings", [(), ("plugs", "tariff")])
def test_a_seed_repeats_on_any_number_of_threads(settings):
    model = random_model(3, 24, settings)
    one, three = (solve_model(model, Memetic(dives=1, threads=count)) for count in (1, 3))
    assert (one.schedule.blocks, one.lower_bound) == (three.schedule.blocks, three.lower_bound)
    assert [step.done for step in one.history] == sorted(step.done for step in one.history)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5])  # with 4, only fuel buses pay
def test_drawn_blocks_keep_their_own_rules_and_cost_what_their_columns_say(seed):
    model = random_model(seed, 14, ("plugs", "tariff", *random_settings(seed, ("rules", "temperature", "charging"))))
    search = Search(Network(model), seed)
    search.evaluate_and_offer(np.full(14, -1))
    phase = PlugPhase(search, search.best, math.inf)
    pool = phase.root.master.pool
    drawn = [row for row in np.flatnonzero(phase.root.master.amounts > 0) if pool.charges[row] is not None]
    assert drawn
    for row in drawn[:12]:
        (block,) = phase.plan(pool[np.array([row])])
        trips = [trip for trip in model.instance.trips if trip.trip_id in block.trip_ids]
        alone = Replay(replace(model, instance=replace(model.instance, trips=trips)), [block])
        assert alone.broken == set()
        assert alone.cost == pytest.approx(pool.costs[row], abs=0.3)


def night_flow(**site):
    """Twelve long trips at once. An electric bus saves 50, and a plug refills at most two of them by the morning."""
    trips = [Trip(f"T{n}", 480, 720, "D", "D", 90) for n in range(12)]
    electric = VehicleType(daily_cost=50, battery_kwh=110, kwh_per_km=1, charge_kw=10)
    fleet = {"electric": electric, "fuel": VehicleType(daily_cost=100, litres_per_km=0.1)}
    costs = Costs(electricity_per_kwh=0, fuel_per_litre=0, carbon_per_tonne=0)
    net = Network(Model(Instance(trips, DEPOT), fleet, costs)).arrays
    flow = SmoothedFlow(Graph(net, Grain(64, 2.5), {0: Site(surcharges=np.zeros(576), **site)}), np.zeros(12), 100)
    return flow, flow.graph.site_rows[0]


@pytest.mark.parametrize(("most", "cost", "fewest", "at_most"), [(math.inf, 30, 4, 8), (2, 30, 2, 2), (9, 400, 0, 0.5)])
def test_the_flow_buys_the_plugs_that_pay(monkeypatch, most, cost, fewest, at_most):
    monkeypatch.setattr("drtopt.solvers.columns.smoothing.graph.FIRST_PLUGS", 0.1)
    flow, rows = night_flow(plugs=most, plug_cost=cost)
    assert flow.cool(lambda: math.inf, lambda: True)
    assert fewest <= flow.nodes.limits[rows[0]] <= at_most


def test_momentum_never_lowers_the_flows_value(monkeypatch):
    (flow, _), values = night_flow(plugs=3), []
    monkeypatch.setattr("drtopt.solvers.columns.smoothing.flow.TOLERANCE", 0)
    monkeypatch.setattr("drtopt.solvers.columns.smoothing.flow.ROUNDS_PER_SELECTION", 1000)
    flow._select()
    flow._settle(lambda: values.append(flow._value) or math.inf, 0.0)
    assert np.diff(values[5:]).min() > -1e-6


@pytest.mark.parametrize("seed", [3, 5, 11])
def test_from_the_flow_the_plugs_are_nearly_the_best_and_the_bound_holds(seed):
    model = siting_model(seed)
    optimum, result = min(swept(model, shared_optimum).values()), solve_model(model, Memetic(dives=3))
    assert optimum - 0.02 <= replay_by_minute(model, result.schedule.blocks) <= 1.01 * optimum
    assert 0.8 * optimum < result.lower_bound <= optimum + 0.005


@pytest.mark.parametrize("settings", [("peak",), ("peak", "plugs", "site_kw")])
def test_from_the_flow_the_bound_under_a_peak_charge_holds(settings):
    model = random_model(1, 3, settings)
    optimum, result = shared_optimum(model), solve_model(model, Memetic(dives=2))
    assert 0.8 * optimum < result.lower_bound <= optimum + 0.005
    assert replay_by_minute(model, result.schedule.blocks) <= 1.03 * optimum


@pytest.mark.parametrize("seed", range(6))
def test_the_quick_bound_with_plugs_holds(seed):
    model = random_model(seed, 3, ("plugs", "tariff", *("peak", "site_kw")[: seed % 3]))
    search = Search(Network(model))
    search.evaluate_and_offer(np.full(3, -1))
    smoothed_root(search, GridPricer(model, relaxed=False))
    assert 0.4 * (optimum := shared_optimum(model)) < search.lower_bound <= optimum + 0.005


def test_a_sweep_that_outgrows_its_store_leaves_the_same_shortlists():
    """Each thread has its own store, so anything else would make a seed depend on the threads."""
    net, found = Network(Model(drtopt.generate(80))).arrays, []
    for size in (300, 100_000):
        labeller = Labeller(net)
        labeller._shortlists[0, False] = np.full((80, len(net.runs)), 5, np.uint8)
        labeller.own.store = np.empty(size, labeller.own.store.dtype)
        costs = labeller.cheapest(np.arange(80), 0, [0], np.full(80, 40.0), np.array([-1, 1e6, 1e6]), 32, False)[0]
        found.append((costs.tolist(), labeller._shortlists[0, False].tolist()))
    assert found[0] == found[1]


def test_settling_sees_the_blocks_that_shortlists_hide():
    search = Search(Network(Model(drtopt.generate(80, depots=1))))
    search.evaluate_and_offer(np.full(80, -1))
    root = CorePhase(search).root
    root.resolution = FINEST
    root.converge(1e-3, 200, lambda: False)
    for shortlist in root.pricer._labeller._shortlists.values():
        shortlist[:] = 0
    root.master.duals = root.master.duals * 1.05
    rounds = iter([False, True])
    settled = root.settled(lambda: next(rounds))
    assert settled.estimate == pytest.approx(settled.prove(FINEST, lambda: False), rel=2e-3)


def test_an_ending_that_lost_a_bus_is_repeated_and_a_good_one_is_not():
    model = random_model(0, 6, ())
    search = Search(Network(model))
    search.evaluate_and_offer(np.full(6, -1))
    phase = LargeDayPhase(search, lambda individual: None, False, large_day_root(search, math.inf))
    phase.prepare()
    cost, optimum = phase.pricer.rows.cost, brute_force(model)
    assert cost(phase.blocks) > 1.2 * optimum
    better = phase._best_ending(phase.blocks, phase.root)
    assert cost(better) == pytest.approx(optimum, rel=0.01)
    assert phase._best_ending(better, phase.root) is better


@pytest.mark.parametrize(("is_patient", "rounds"), [(False, 80), (True, 300)])
def test_only_a_patient_relaxation_goes_on_across_a_plateau(monkeypatch, is_patient, rounds):
    search = Search(Network(random_model(0, 6, ())))
    search.evaluate_and_offer(np.full(6, -1))
    root, calls = CorePhase(search).root, []
    root.estimate, root.error = 100.0, 0.05
    monkeypatch.setattr(root, "improve", lambda: calls.append(1))
    root.converge(1e-3, 300, lambda: False, is_patient)
    assert len(calls) == rounds


@pytest.mark.parametrize(("trips", "seconds", "flows"), [(20, 600, 0), (21, 600, 1), (20, None, 1)])
def test_a_middling_day_with_ample_time_does_without_the_flow(monkeypatch, trips, seconds, flows):
    calls = []
    monkeypatch.setattr("drtopt.solvers.memetic.MIDDLING_DAY", 20)
    monkeypatch.setattr("drtopt.solvers.memetic.large_day_root", lambda *args: calls.append(args))
    drtopt.solve(drtopt.generate(trips), Memetic(time_limit=seconds, dives=0))
    assert len(calls) == flows


def test_a_long_relaxation_reports_progress_once_a_second(monkeypatch):
    monkeypatch.setattr("drtopt.solvers.columns.master.STEP_SECONDS", 0.25)
    search = Search(Network(random_model(0, 30, ())))
    search.evaluate_and_offer(np.full(30, -1))
    with search.within_work(10):
        CorePhase(search).root.converge(-1, 30, lambda: False)
    assert [step.done for step in search.history] == pytest.approx(np.arange(1, 8) / 10, abs=0.01)


def test_a_dive_on_long_blocks_is_refilled_with_blocks_of_open_trips(monkeypatch):
    """Three buses can run these 60 trips, 20 each."""
    monkeypatch.setattr("drtopt.solvers.columns.smoothing.start.REFILLED_FROM_TRIPS", 1)
    trips = [Trip(f"t{n}", 360 + 10 * n, 390 + 10 * n, "D", "D", 5) for n in range(60)]
    search = Search(Network(Model(Instance(trips, DEPOT), {"fuel": VehicleType(daily_cost=100, litres_per_km=0.2)})))
    search.submit(search.network.encode(range(first, 60, 3) for first in range(3)))
    root = relaxation_from(*raise_by_smoothing(search, 100), search.random)
    monkeypatch.setattr("drtopt.solvers.columns.smoothing.start.THIN_POOL", 100)
    for first in (0, 1):  # the second dive needs the trips that the first has closed
        master, taken = root.master.copy(), list(range(first, 60, 3))
        master.fix(root.pricer.columns([taken], [0]))
        master.pool, master.amounts = master.rows.nothing, master.amounts[:0]
        root.refill(master)
        assert np.flatnonzero(master.pool.use[:60] == 0).tolist() == taken
