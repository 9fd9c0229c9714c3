"""Which runs a sweep comes to, and what they are called. None is made here."""

import pytest

from tests.cli.helpers import SHUTTLE, planned_study, write

BOOKINGS = "instance=generated_bookings instance.bookings=2"


def names(*lines):
    return [run.name for run in planned_study(*lines)]


def test_algorithms_gives_both_solvers_the_same_budget():
    runs = planned_study(SHUTTLE, "experiment=algorithms seed=3")
    assert [(run.name, run.job.solver.max_evaluations) for run in runs] == [("solver=nga", 10000), ("solver=ga", 10000)]


def test_a_budget_on_the_command_line_replaces_the_experiments():
    nga, milp = planned_study(SHUTTLE, "experiment=algorithms solver=nga,milp seed=3 solver.time_limit=2")
    assert (nga.job.solver.max_evaluations, nga.job.solver.time_limit, milp.job.solver.time_limit) == (None, 2, 2)


def test_on_bookings_the_algorithms_are_the_ruins_unless_solvers_are_named():
    runs = planned_study(BOOKINGS, "experiment=algorithms seed=0")
    assert [(type(run.job.solver.mutation).__name__, run.job.solver.time_limit) for run in runs] == [
        (f"{kind}Ruin", 5) for kind in ("Mixed", "String", "Related", "Trip")
    ]
    assert names(BOOKINGS, "experiment=algorithms seed=0 solver=nga,ga") == ["solver=nga", "solver=ga"]


def test_an_own_experiment_sets_and_sweeps():
    sweep = "hydra: {mode: MULTIRUN, sweeper: {params: {places.D.plugs: '1,2'}}}"
    write("lab/experiment/plugs.yaml", f"# @package _global_\n{sweep}\ncosts: {{fuel_per_litre: 9}}")
    runs = planned_study(SHUTTLE, "-cd lab experiment=plugs")
    assert [(run.job.places["D"]["plugs"], run.job.costs.fuel_per_litre) for run in runs] == [(1, 9), (2, 9)]


def test_a_study_gives_each_run_one_thread_unless_told_otherwise():
    assert [run.job.solver.threads for run in planned_study(SHUTTLE, "solver.threads=null,2")] == [1, 2]


def test_an_operator_that_replaces_the_experiments_runs_once():
    write("own_ruin.py", "import drtopt\n\nclass Mine(drtopt.StringRuin): ...\n")
    [run] = planned_study(BOOKINGS, "experiment=algorithms seed=0 solver.mutation._target_=own_ruin.Mine")
    assert type(run.job.solver.mutation).__name__ == "Mine"


def test_a_run_is_named_after_its_price_in_its_own_currency():
    runs = planned_study(SHUTTLE, "experiment=price_power fleet=minibus costs=euro fleet.electric.charge_kw=9")
    prices = [run.values["costs.electricity_per_kwh"] for run in runs]
    assert prices == [run.job.costs.electricity_per_kwh for run in runs]
    assert prices == pytest.approx([0.1794 * thirds / 3 for thirds in range(2, 9)], abs=0.006)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solver=nga,ga solver.populaton=3", "There is no setting solver.populaton"),
        ("solver=nga,ga solver/mutation=relocate", "has no solver/mutation"),
        ("seed=1,2 instance.path=nowhere", "nowhere does not exist"),
        ("seed=interval(0,1)", "needs hydra/sweeper=optuna"),
        ("seed=range(1000) rules.detour=range(1,1000)", "from 1 to 100,000 runs"),
        ("seed=1,2 check=true", "cannot be swept"),
        ("experiment=algorithms,price_power", "one experiment"),
        ("solver=ga,memetic solver._target_=drtopt.NGA", "Sweeping solver would change nothing"),
        ("-cd lab rules=cold,mild rules.temperature_c=5", "Sweeping rules would change nothing"),
        ("rules.layover_minutes=1,2 rules={layover_minutes:5}", "Sweeping rules.layover_minutes would change nothing"),
        ("experiment=price_power costs.tariff=[[07:00,0.5]]", "costs.tariff replaces it"),
        ("experiment=price_power costs.currency=GBP", "costs.electricity_per_kwh (0.3 CNY)"),
        ("fleet=[bus_12m,minibus]", "write -m fleet=bus_12m,minibus."),
    ],
)
def test_a_fault_of_the_whole_sweep_is_reported_once_and_nothing_is_written(cli, workspace, line, message):
    write("lab/rules/cold.yaml", "temperature_c: -10")
    write("lab/rules/mild.yaml", "temperature_c: 15")
    status, out, err = cli("-m", SHUTTLE, line)
    assert (status, out, err.count("\n"), message in err) == (1, "", 1, True), err
    assert not (workspace / "outputs").exists()
