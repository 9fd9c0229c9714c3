"""What a user of MLflow expects of a run: its variables, parameters to filter by, tags, sources and own metrics."""

import hashlib
import subprocess
import sys
from pathlib import Path

import pytest

import drtopt
from drtopt.tracking import TrackedRun, Tracking
from tests.cli.helpers import QUICK, ROOT, SHUTTLE, query, write
from tests.cli.test_personal_data import HEADER, REPLAN, ROWS, RUN, found

OWN = '''import drtopt

PASSWORD = "hunter2"


class Base(drtopt.Mutation):
    """See https://me:hunter2@example.org."""


class Idle(Base):
    def _do(self, problem, parents, **kwargs):
        for value in (1, 2, 6):
            drtopt.log_metric("best_cost", value)
        return parents


class NearHome(drtopt.StringRuin):
    home = 41.38713, 2.17391


def read():
    login = "hunter2"
    return drtopt.read_case("shuttle")
'''

pytestmark = pytest.mark.usefixtures("store")
STORE = "outputs/mlflow.db"


def record(name="run", settings=None, **keys):
    run = TrackedRun(Tracking(**keys), name, settings or {})
    run.end("FINISHED", Path())
    return run


def of_run(table, name):
    return dict(query(STORE, f"select key, t.value from {table} t join runs using (run_uuid) where name = ?", name))


def experiments():
    return dict(query(STORE, "select r.name, e.name from runs r join experiments e using (experiment_id)"))


def git(*words):
    command = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false", *words]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


def test_the_environment_names_the_experiment_unless_a_key_does(monkeypatch):
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "north")
    north = record("by name").experiment_id
    south = record("by key", experiment="south").experiment_id
    record("by key of id", experiment_id=south)
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", south)
    assert f"id {south} is south, not north" in record("at odds").error
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "")
    record("by id")
    record("key over id", experiment="north")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", f"{north}99")
    assert f"{north}99" in record("nowhere").error
    assert experiments() == {
        **dict.fromkeys(["by name", "key over id"], "north"),
        **dict.fromkeys(["by key", "by key of id", "by id"], "south"),
    }


def test_the_environment_may_name_the_run_and_a_study_then_puts_its_runs_under_it(study, monkeypatch):
    monkeypatch.setenv("MLFLOW_RUN_ID", given := record("given", experiment="north").run_id)
    assert study(SHUTTLE, QUICK, "-m seed=1,2").status == 0
    assert experiments() == dict.fromkeys(["given", "seed=1", "seed=2"], "north")
    assert (of_run("params", "given")["seed"], of_run("tags", "seed=2")["mlflow.parentRunId"]) == ("1,2", given)
    monkeypatch.setenv("MLFLOW_RUN_ID", "absent")
    assert "absent" in record().error


def test_each_run_of_a_study_is_found_by_its_choices_and_tags(study, monkeypatch):
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    monkeypatch.setenv("MLFLOW_RUN_CONTEXT", '{"team": "north", "idea": "none"}')
    from mlflow import MlflowClient

    tags = "tracking.tags.idea=tails tracking.tags.repeat=${seed} tracking.tags.mlflow.note.content=hello"
    done = study(QUICK, tags, "-m solver/mutation=relocate,none seed=1,2")
    assert (done.status, "Warning" in done.err) == (0, False), done.err
    client = MlflowClient(Tracking().address)

    def names(wanted):
        runs = client.search_runs([client.get_experiment_by_name("drtopt").experiment_id], wanted)
        return sorted(run.info.run_name for run in runs)

    assert len(names("params.instance = 'barcelona' and params.solver = 'nga' and params.fleet = 'paper'")) == 4
    [name] = names("params.`solver/mutation` = 'relocate' and tags.repeat = '2'")
    assert "relocate" in name and "seed=2" in name
    assert len(names("tags.team = 'north' and tags.idea = 'tails' and tags.`mlflow.note.content` = 'hello'")) == 5
    assert "repeat" not in of_run("tags", "sweep")


def test_tags_that_are_no_json_are_refused_before_the_search(cli, monkeypatch):
    monkeypatch.setenv("MLFLOW_RUN_CONTEXT", "team=north")
    done = cli(SHUTTLE, QUICK)
    assert (done.status != 0, "MLFLOW_RUN_CONTEXT must hold tags as JSON" in done.err, experiments()) == (
        True,
        True,
        {},
    )


def test_any_name_will_do_for_a_tag_and_a_password_in_its_value_is_masked():
    assert record(tags={"../a/": 1, "é (x)": True, "db": "mysql://me:hunter2@db/x"}).error is None
    assert {"1", "True", "mysql://me:***@db/x"} <= set(of_run("tags", "run").values())


def test_a_run_records_the_commit_of_the_working_folder():
    git("init", "-b", "idea")
    record("no commit")
    git("add", "shuttle")
    git("commit", "-m", "First")
    git("remote", "add", "origin", "https://hunter2@example.org/lab.git")
    record("clean")
    write("shuttle/trips.csv", "")
    git("checkout", "--detach")
    record("edited")

    def state(name):
        return [of_run("tags", name).get(f"mlflow.source.git.{key}") for key in ("commit", "branch", "dirty")]

    commit = git("rev-parse", "HEAD")
    assert (state("no commit"), state("clean")) == ([None] * 3, [commit, "idea", "false"])
    assert (state("edited"), found("outputs", [b"hunter2"])) == ([commit, None, "true"], [])


def test_a_run_has_the_source_and_the_metric_of_the_users_operator_but_no_login(cli):
    write("mine.py", OWN)
    own = "instance=case instance._target_=mine.read solver.mutation._target_=mine.Idle"
    done = cli(QUICK, own, "tracking.run_name=run")
    assert (done.status, "Warning" in done.err) == (0, False), done.err
    code = {path.name: path.read_text() for path in Path("outputs/mlartifacts").glob("*/artifacts/code/*")}
    assert (sorted(code), code["mine.Idle.py"] in OWN) == (["mine.Base.py", "mine.Idle.py"], True)
    assert found("outputs", [b"hunter2"]) == []
    tags, params = of_run("tags", "run"), of_run("params", "run")
    assert tags["mlflow.source.name"] == "mine.py"
    assert tags["drtopt.sha256.mine.py"] == hashlib.sha256(Path("mine.py").read_bytes()).hexdigest()
    assert params.keys() & {"instance", "solver/mutation", "solver/crossover"} == {"solver/crossover"}
    metrics = of_run("latest_metrics", "run")
    assert (metrics["own.best_cost"], metrics["best_cost"]) == (3, pytest.approx(metrics["total_cost"]))


def test_on_bookings_the_source_stays_out_and_a_replan_claims_no_inherited_choice(cli):
    write("mine.py", OWN)
    write("in.csv", "\n".join([HEADER, *ROWS]))
    own = "solver.mutation._target_=mine.NearHome export.report=false"
    assert cli(RUN, own, "tracking.run_name=day hydra.run.dir=out").status == 0
    assert cli(REPLAN, "tracking.run_name=replan hydra.run.dir=later").status == 0
    assert (found("outputs"), "drtopt.sha256.mine.py" in of_run("tags", "day")) == ([], True)
    chosen = [[of_run("params", name).get(key) for key in ("instance", "solver")] for name in ("day", "replan")]
    assert chosen == [["bookings", "joint"], [None, "joint"]]


def test_the_last_value_of_a_step_is_the_one_that_mlflow_shows():
    run = TrackedRun(Tracking(), "run", {})
    for cost in range(50, 0, -1):
        run.log({"cost": cost}, 7)
    with run.own_metrics.collected():
        drtopt.log_metric("late", 4)
    drtopt.log_metric("late", 100)
    run.end("FINISHED", Path())
    assert query(STORE, "select key, value, step from latest_metrics order by 1") == [
        ("cost", 1, 7),
        ("own.late", 4, 7),
    ]


def test_logging_a_metric_from_python_needs_neither_mlflow_nor_hydra():
    program = "import sys, drtopt; drtopt.log_metric('a', 1); print({'mlflow', 'hydra'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True).stdout == "set()\n"
