"""A bus that is paid by the hour may pull in between two trips, and its time at the depot is not paid."""

import math
from dataclasses import replace

import pytest

import drtopt
from drtopt import GA, MILP, NGA, NSGA2, Block, Charge, Costs, Instance, Memetic, Model, Place, Rules, Trip, VehicleType
from drtopt.model.schedule import Pause
from tests.oracles import (
    brute_force,
    random_model,
    random_settings,
    replay_by_minute,
    shared_optimum,
    sharing_model,
    solve_model,
    split_day,
)

# The depot D is 10 minutes and 5 km from the terminal T. A minute of a driver and a km of fuel each cost 1.
PLACES = [Place("D", 0, 0, depot=True, charger=True), Place("T", 0, 0.05, charger=True)]
DEADHEADS = {("D", "T"): (10, 5), ("T", "D"): (10, 5)}
FUEL = VehicleType(daily_cost=100, hourly_cost=60, litres_per_km=1)
ELECTRIC = VehicleType(daily_cost=100, hourly_cost=60, battery_kwh=50, kwh_per_km=1, charge_kw=60, reserve=0)
PRICES = Costs(fuel_per_litre=1, electricity_per_kwh=1, carbon_per_tonne=0)
SOLVERS = [Memetic(), MILP(), NGA(max_evaluations=200), GA(max_evaluations=200), NSGA2(max_evaluations=200)]


def peaks(bus=FUEL, second=960, at="T", places=PLACES, **rules):
    """Trips of two hours and 40 km, at 07:00 and at the minute ``second``."""
    trips = [Trip("am", 420, 540, at, at, 40), Trip("pm", second, second + 120, at, at, 40)]
    return Model(Instance(trips, places, deadheads=DEADHEADS), {"bus": bus}, PRICES, Rules(**rules))


def checked(model, *steps):
    block = Block("bus", "D", steps)
    return drtopt.check_plan(model.instance, [block], fleet=model.fleet, costs=model.costs, rules=model.rules)


def kinds(schedule):
    [bus] = schedule.vehicles
    return [activity.kind for activity in bus.activities]


@pytest.mark.parametrize("solver", SOLVERS, ids=lambda solver: solver.name)
def test_every_solver_sends_one_bus_home_between_the_peaks(solver):
    """The bus, twice 140 minutes, and twice 50 km."""
    result = solve_model(peaks(), solver, bound=True)
    assert kinds(result.schedule) == ["pull_out", "trip", "pull_in", "parked", "pull_out", "trip", "pull_in"]
    assert result.total_cost == pytest.approx(100 + 280 + 100)
    assert 0.9 * result.total_cost < result.lower_bound <= result.total_cost
    parked = result.schedule.vehicles[0].activities[3]
    assert (parked.origin, parked.start, parked.end) == ("D", 550, 950)


def test_the_preset_diesel_bus_runs_both_peaks_for_its_day_and_four_hours():
    trips = [Trip("am", 420, 540, "D", "D", 40), Trip("pm", 960, 1080, "D", "D", 40)]
    result = drtopt.solve(Instance(trips, PLACES[:1]), **drtopt.preset("bus_12m", "dollar"))
    [bus] = result.schedule.vehicles
    assert (bus.costs.vehicle, bus.costs.hours) == (177.59, pytest.approx(4 * 39.75))
    assert (result.total_cost, result.lower_bound) == pytest.approx((372.26, 372.26), abs=0.005)


@pytest.mark.parametrize(("gap", "parks", "cost"), [(29, False, 100 + 289 + 90), (31, True, 100 + 280 + 100)])
def test_it_pulls_in_once_the_wage_saved_pays_for_the_way(gap, parks, cost):
    schedule = solve_model(peaks(second=540 + gap), Memetic()).schedule
    assert ("parked" in kinds(schedule), schedule.total_cost) == (parks, pytest.approx(cost))


def test_the_layover_is_taken_at_the_depot_and_must_fit():
    assert solve_model(peaks(layover_minutes=15), Memetic()).total_cost == pytest.approx(480)
    tight = checked(peaks(second=570, layover_minutes=15), "am", Pause("parked", "D", 550, 560), "pm")
    assert tight.violations == ("Bus 1: it is 5 min late for trip pm at 09:30.",)


@pytest.mark.parametrize("plugs", [None, 1])
def test_it_charges_at_its_depot_unpaid(plugs):
    """The terminal's charger would save 10 km, but the seven hours there would be paid."""
    model = peaks(ELECTRIC, places=[replace(place, plugs=plugs) for place in PLACES])
    result = solve_model(model, Memetic(dives=2))
    assert [step.place for step in result.schedule.blocks[0].steps if isinstance(step, Charge)] == ["D"]
    assert result.total_cost == pytest.approx(480) == replay_by_minute(model, result.schedule.blocks)


def test_it_is_parked_before_and_after_a_charge_at_its_depot():
    schedule = checked(peaks(ELECTRIC), "am", Charge("D", 700, 760, 50), "pm")
    assert kinds(schedule)[2:7] == ["pull_in", "parked", "charge", "parked", "pull_out"]
    assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(480))


def test_a_battery_that_does_not_last_for_the_way_home_keeps_the_bus_out():
    """It reaches the terminal and runs both trips on 90 kWh; home and back would take 100."""
    model = peaks(
        replace(ELECTRIC, battery_kwh=95), second=600, places=[Place("D", 0, 0, depot=True), Place("T", 0, 1)]
    )
    schedule = solve_model(model, Memetic()).schedule
    assert ("parked" in kinds(schedule), schedule.total_cost) == (False, pytest.approx(100 + 320 + 90))


def test_another_depot_is_no_place_to_park():
    model = peaks(places=[PLACES[0], replace(PLACES[1], depot=True, capacity=0)])
    assert solve_model(model, Memetic()).total_cost == pytest.approx(480)
    elsewhere = checked(model, "am", Pause("parked", "T", 540, 960), "pm")
    assert elsewhere.violations == ("Bus 1: it is parked at T, not at its depot.",)


def test_a_plan_of_trips_alone_is_paid_at_a_terminal_and_not_at_the_depot():
    assert checked(peaks(), "am", "pm").costs.hours == pytest.approx(680)
    assert checked(peaks(at="D"), "am", "pm").costs.hours == pytest.approx(240)
    model = peaks()
    am, pm = model.instance.trips
    from_depot = replace(model, instance=replace(model.instance, trips=[am, replace(pm, origin="D")]))
    assert checked(from_depot, "am", "pm").costs.hours == pytest.approx(140 + 130)


def test_a_bus_makes_one_stop_between_two_trips():
    schedule = checked(peaks(ELECTRIC), "am", Charge("T", 540, 600, 45), Pause("parked", "D", 610, 950), "pm")
    assert "Bus 1: it goes both to its depot and to a charger after trip am." in schedule.violations


@pytest.mark.parametrize("name", ["schedule.json", "schedule.csv", "schedule.xlsx"])
@pytest.mark.parametrize("bus", [FUEL, ELECTRIC])
def test_a_written_plan_keeps_its_pull_ins(tmp_path, bus, name):
    model = peaks(bus)
    drtopt.write_files(solve_model(model, Memetic()), tmp_path)
    again = drtopt.check_plan(model.instance, tmp_path / name, fleet=model.fleet, costs=PRICES)
    assert (again.violations, again.total_cost) == ((), pytest.approx(480))


@pytest.mark.usefixtures("little_work")
def test_split_days_equal_brute_force_and_the_bounds_hold():
    parked = 0
    for seed in range(14):
        model = split_day(random_model(seed, 5, random_settings(seed)), seed)
        if (optimum := brute_force(model)) == math.inf:
            continue
        for solver in [Memetic(dives=2), *([] if MILP().unsupported(model) else [MILP()])]:
            result = solve_model(model, solver)
            assert replay_by_minute(model, result.schedule.blocks) == pytest.approx(optimum, abs=0.03)
            assert result.total_cost == pytest.approx(optimum, abs=0.03)
            assert result.lower_bound <= optimum + 0.005
        parked += any(bus.depot_minutes for bus in result.schedule.vehicles)
    assert parked >= 8


@pytest.mark.usefixtures("little_work")
@pytest.mark.parametrize("seed", range(1, 4))
def test_with_shared_plugs_the_bound_and_the_schedule_bracket_the_optimum(seed):
    model = split_day(sharing_model(seed), seed)
    optimum, result = shared_optimum(model), solve_model(model, Memetic(dives=2))
    assert result.lower_bound <= optimum + 0.005
    assert optimum - 0.02 <= replay_by_minute(model, result.schedule.blocks) <= 1.01 * optimum


def test_the_hourly_cost_adds_no_bus_to_a_real_timetable(shared):
    """Cairns needs 43 diesel buses without one."""
    if not (feed := shared / "data/gtfs/cairns.zip").is_file():
        pytest.skip("DRTOPT_DATA has no data/gtfs/cairns.zip")
    day, preset = drtopt.read_gtfs(feed, date="2014-06-03", depots=["750432"]), drtopt.preset("bus_12m", "dollar")
    result = drtopt.solve(day, Memetic(dives=1), fleet={"fuel": preset["fleet"]["fuel"]}, costs=preset["costs"])
    assert len(result.schedule.vehicles) <= 44
    assert result.gap < 0.005
