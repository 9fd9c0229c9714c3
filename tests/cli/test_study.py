"""Studies from end to end, on each launcher and sweeper."""

from pathlib import Path

import pytest
import yaml
from joblib.externals.loky import get_reusable_executor

from tests.cli.helpers import ELECTRIC, FUEL, QUICK, SHUTTLE, query, table, write

TRIAL = """
import os
import signal
from pathlib import Path

import drtopt

class Trial(drtopt.LoopSwapMutation):
    def __init__(self, way: str = "fine"):
        super().__init__()
        self.way = way

    def _do(self, problem, X, **kwargs):
        Path(f"{self.way}.pid").write_text(str(os.getpid()))
        if self.way == "raises":
            raise ValueError("a slip")
        if self.way == "stops" and not Path("go").exists():
            signal.raise_signal(signal.SIGTERM)
        return X
"""
WAYS = "solver.mutation._target_=trial.Trial solver.mutation.way="


@pytest.fixture(autouse=True)
def fresh_workers():
    """joblib keeps its workers for the next study of this process, in the folder and environment of the last."""
    yield
    get_reusable_executor().shutdown(kill_workers=True)


def test_a_grid_on_joblib_is_one_mlflow_run_with_children_a_table_and_figures(cli, store):
    line = "-m fleet.electric.charge_kw=60,120 costs.fuel_per_litre=1,6.82 hydra.sweep.dir=out"
    status, out, _ = cli(SHUTTLE, QUICK, line)
    assert status == 0
    cheap_fuel = 78.77 + 21.6
    costs = [float(row["total_cost"]) for row in table("out/results.csv")]
    assert costs == pytest.approx([cheap_fuel, FUEL, cheap_fuel, ELECTRIC])
    assert "201.78" in out
    assert all(Path("out", name).is_file() for name in ("summary.csv", "lines.png", "heat_map.png", "3/schedule.json"))
    assert (
        "costs.fuel_per_litre=1,6.82"
        in yaml.safe_load(Path("out/multirun.yaml").read_text())["hydra"]["overrides"]["task"]
    )

    assert query(store, "select status, count(*) from runs group by status") == [("FINISHED", 5)]
    [(parent,)] = query(store, "select run_uuid from runs where name = 'sweep'")
    assert query(store, "select value from tags where key = 'mlflow.parentRunId'") == [(parent,)] * 4
    assert list(Path("outputs/mlartifacts").glob(f"{parent}/artifacts/heat_map.png"))


def test_on_submitit_a_run_that_fails_costs_only_itself(shuttle):
    pytest.importorskip("submitit", reason="needs the slurm extra")
    write("lab/trial.py", TRIAL)
    status, _, err = shuttle(f"-m {WAYS}raises,fine --config-dir lab hydra/launcher=submitit_local workers=1")
    rows = table("out/results.csv")
    assert (status, [row["status"] for row in rows]) == (1, ["failed", "finished"])
    assert "a slip" in rows[0]["error"]
    assert "1 of 2 runs finished. To resume:" in err


def test_a_run_that_is_refused_or_infeasible_costs_only_itself(study):
    line = (
        "-m fleet.fuel=null fleet.electric.battery_kwh=-1,20,110 tracking=none hydra.sweep.dir=out hydra.job.chdir=true"
    )
    status, _, err = study(SHUTTLE, QUICK, line)
    assert (status, [row["status"] for row in table("out/results.csv")]) == (1, ["failed", "infeasible", "finished"])
    assert "Error: fleet.electric.battery_kwh=20: No bus can serve a, b" in err


def test_a_study_that_gains_values_keeps_its_runs(study):
    line = f"-m {SHUTTLE} {QUICK} tracking=none hydra.sweep.dir=out fleet.electric.charge_kw=60,120"
    assert study(line, "seed=1").status == 0
    before = {name: Path(f"out/{name}/schedule.json").stat().st_mtime_ns for name in "01"}
    assert study(line, "seed=1,2").status == 0
    rows = table("out/results.csv")
    assert [row["folder"] for row in rows] == ["0", "1_2", "1", "3"]
    assert [float(row["total_cost"]) for row in rows] == pytest.approx([FUEL, FUEL, ELECTRIC, ELECTRIC])
    assert before == {name: Path(f"out/{name}/schedule.json").stat().st_mtime_ns for name in "01"}


def test_an_interrupted_study_resumes_without_redoing_finished_runs(study):
    write("trial.py", TRIAL)
    line = f"-m {SHUTTLE} {QUICK} {WAYS}fine,stops,last tracking=none"
    assert study(line).status == 143
    (folder,) = Path("outputs/studies").iterdir()
    assert [row["status"] for row in table(folder / "results.csv")] == ["finished"]

    Path("fine.pid").unlink()
    write("go", "")
    status, _, err = study(line)
    assert (status, f"Resuming in {folder.absolute()}, which has 1 run." in err) == (0, True)
    assert [(row["status"], row["folder"]) for row in table(folder / "results.csv")] == [("finished", n) for n in "012"]
    assert not Path("fine.pid").exists()


def test_optuna_tunes_a_crossovers_probability_and_every_trial_is_in_mlflow(study, store):
    pytest.importorskip("optuna", reason="needs the optuna extra")
    line = "experiment=tune_crossover hydra.sweeper.n_trials=4 solver.population=6 solver.max_evaluations=60"
    status, out, err = study(line, "export.report=false hydra.sweep.dir=out")
    assert status == 0, err
    trials = """select p.value, m.value from params p
        join latest_metrics m using (run_uuid) join tags t using (run_uuid)
        where p.key = 'solver.crossover.prob' and m.key = 'total_cost' and t.key = 'mlflow.parentRunId'"""
    costs = {float(probability): cost for probability, cost in query(store, trials)}
    best = yaml.safe_load(Path("out/optimization_results.yaml").read_text())
    assert (len(costs), len(set(costs.values())) > 1) == (4, True)
    assert costs[best["best_params"]["solver.crossover.prob"]] == best["best_value"] == min(costs.values())
    assert f"Best: solver.crossover.prob={best['best_params']['solver.crossover.prob']}" in out
    assert len(table("out/results.csv")) == 4
