import math
import threading
from dataclasses import replace

import highspy
import pytest

import drtopt
from drtopt import MILP, NGA, InfeasibleError, InputError, Instance, Network, Place, Trip, VehicleType
from drtopt.operators.timetable.chain_sampling import fill_buses
from drtopt.problems.timetable.blocks import choose_classes
from drtopt.solvers.highs import run as highs_run
from drtopt.solvers.milp.arc_model import ArcModel
from tests.oracles import brute_force, random_model, random_settings, solve_model

SUPPORTED = ("limits", "rules", "temperature", "charging", "charger_kw")


def assert_optimal(model):
    if (optimum := brute_force(model)) == math.inf:
        with pytest.raises(InfeasibleError):
            solve_model(model, MILP())
        return
    result = solve_model(model, MILP())
    assert result.total_cost == pytest.approx(optimum, rel=1e-6)
    assert result.lower_bound == pytest.approx(optimum, rel=2e-6)


@pytest.mark.parametrize("seed", range(24))
def test_it_finds_and_proves_the_brute_force_optimum(seed):
    assert_optimal(random_model(seed, 6, random_settings(seed, SUPPORTED) if seed % 3 else ()))


@pytest.mark.parametrize("seed", range(6))
def test_slow_chargers_must_fill_the_bus_by_morning(seed):
    model = random_model(seed, 6, ("charger_kw",))
    places = [replace(place, charger_kw=2.5) for place in model.instance.places]
    assert_optimal(replace(model, instance=replace(model.instance, places=places)))


def test_depot_limits_of_a_benchmark_file_hold(tmp_path):
    # Both trips are nearest to D1, which has one bus. Chaining them costs 10 + 50 + 10; two buses 20 + 40.
    (tmp_path / "two.inp").write_text("2 2 1 5\n-1 -1 10 10\n-1 -1 30 20\n10 30 -1 50\n10 20 -1 -1\n")
    result = drtopt.solve(drtopt.read_mdvsp(tmp_path / "two.inp"), "milp")
    assert (result.total_cost, result.lower_bound) == pytest.approx((60, 60))


@pytest.mark.parametrize("seed", range(4))
def test_a_schedule_is_a_valid_start_at_its_own_cost(seed):
    network = Network(random_model(seed, 15, ("rules", "charging", "temperature")))
    individual, model = fill_buses(network.arrays, 0.2, seed), ArcModel(network, 10**6)
    columns = model.columns_of(network.decode(individual), choose_classes(network, individual))
    model.programme.enter(model.programme.rows(len(columns), low=1), columns)
    assert model.programme.solve(math.inf) is not None
    assert model.arcs["cost"][columns].sum() == pytest.approx(network.cost(individual))


def test_a_process_of_its_own_gives_the_same_answer(monkeypatch):
    monkeypatch.setattr(highs_run, "MOST_COLUMNS_IN_THREAD", 0)
    assert_optimal(random_model(0))


@pytest.mark.parametrize("seed", range(4))
def test_a_core_that_lacks_the_optimum_does_not_lift_the_bound(monkeypatch, seed):
    monkeypatch.setattr(highs_run, "CORE_FACTOR", 0)
    monkeypatch.setattr(highs_run, "run", lambda *job: highs_run._solve_in_stages(*job[:3]))
    assert_optimal(random_model(seed, 7))


def test_a_stopped_search_keeps_its_warm_start_and_claims_no_bound():
    instance, stop = drtopt.generate(40), threading.Event()
    earlier = drtopt.solve(instance, NGA(population=20, generations=10))
    stop.set()
    result = drtopt.solve(instance, MILP(warm_start=earlier.schedule), stop=stop)
    assert result.total_cost <= earlier.total_cost
    assert result.lower_bound is None


@pytest.mark.parametrize(
    ("setting", "name"),
    [
        ("plugs", "plugs"),
        ("site_kw", "site_kw"),
        ("peak", "costs.peak_per_kw"),
        ("tariff", "costs.tariff"),
        ("curve", "fleet.electric.charge_curve"),
    ],
)
def test_a_setting_that_it_cannot_honour_is_refused_by_name(setting, name):
    with pytest.raises(InputError, match=f"solver=milp cannot honour {name}"):
        solve_model(random_model(0, settings=[setting]), "milp")


def test_a_network_that_is_too_large_is_refused():
    with pytest.raises(InputError, match=r"more than 1,500,000 arcs\. Use solver=memetic"):
        drtopt.solve(drtopt.generate(1000), "milp")


def test_a_proof_that_no_schedule_exists_is_stated():
    """No two trips overlap, but the one bus cannot get from the end of the first to the start of the second."""
    places = [Place("D", 41.4, 2.1, depot=True), Place("X", 41.6, 2.1)]
    trips = [Trip("a", 480, 540, "D", "X", 30), Trip("b", 545, 600, "D", "D", 20)]
    fleet = {"fuel": VehicleType(daily_cost=1, litres_per_km=0.2, max_vehicles=1)}
    with pytest.raises(InfeasibleError, match=r"^No schedule exists .*max_vehicles is 1.* Raise the limit\.$"):
        drtopt.solve(Instance(trips, places), "milp", fleet=fleet)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize("columns", [0, 10**6], ids=["process", "thread"])
def test_an_exception_during_the_search_reaches_the_caller(monkeypatch, error, columns):
    monkeypatch.setattr(highs_run, "MOST_COLUMNS_IN_THREAD", columns)
    monkeypatch.setattr("drtopt.solvers.milp.solver.REPORT_SECONDS", -1)
    threads = threading.active_count()

    def on_progress(progress):
        if progress.lower_bound is not None and progress.done < 1:
            raise error

    with pytest.raises(error):
        drtopt.solve(drtopt.generate(12), "milp", on_progress=on_progress)
    assert threading.active_count() == threads


@pytest.mark.parametrize("status", ["kSolveError", "kMemoryLimit", "kModelError", "kUnknown"])
def test_an_error_status_of_highs_is_reported(monkeypatch, status):
    status = getattr(highspy.HighsModelStatus, status)
    monkeypatch.setattr(highspy.Highs, "run", lambda self: None)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda self: status)
    words = highspy.Highs().modelStatusToString(status)
    assert drtopt.solve(drtopt.generate(5), "milp").notes[-1].startswith(f"HiGHS ended early ({words}).")
    with pytest.warns(drtopt.DataWarning, match=f"HiGHS failed .{words}."):
        drtopt.solve(
            drtopt.generate(5), NGA(generations=1), costs=drtopt.Costs(tariff=[["07:00", 0.2], ["23:00", 0.1]])
        )
