"""Searches every byte of a real MLflow store for riders' data, and of a run's folder for passwords."""

import zipfile
from pathlib import Path

import pytest

import drtopt
from drtopt.tracking import without_passwords
from tests.cli.helpers import QUICK, SHUTTLE, query, write

HEADER = "booking_id,name,pickup_address,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,pickup_time,phone"
ROWS = [
    "idzqxA,Ann zqx,1 Elm zqx,41.38713,2.17391,41.41927,2.20583,08:00,600 zqx",
    "idzqxB,Bo zqx,2 Oak zqx,41.40339,2.15771,41.38457,2.18629,11:00,601 zqx",
]
SHIFTED = "idzqxC,Lopez zqx, Maria zqx,12 Rose zqx,41.40339,2.15771,41.38457,2.18629,09:00"
DEPOT = "instance.depot=[41.39517,2.16843]"
SECRETS = [b"zqx", b"41.38713", b"2.17391", b"41.41927", b"41.40339", b"2.18629", b"41.39517", b"2.16843"]
SEARCH = "solver.steps=20 solver.threads=1"
RUN = f"instance=bookings instance.path=in.csv instance.bad_rows=skip {SEARCH}"
REPLAN = f"replan.run=out replan.now=10:00 {SEARCH} export.report=false"


@pytest.fixture(autouse=True)
def bookings(store):
    write("in.csv", "\n".join([HEADER, *ROWS, SHIFTED]))


def content(path):
    if not zipfile.is_zipfile(path):
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        return b"".join(map(archive.read, archive.namelist()))


def files(folder):
    return [path for path in Path(folder).rglob("*") if path.is_file()]


def found(folder, secrets=SECRETS):
    everything = b"".join(map(content, files(folder)))
    return [secret for secret in secrets if secret in everything]


def logged():
    return {path.name for path in files("outputs/mlartifacts")}


def test_a_run_and_its_replan_log_settings_convergence_and_totals_only(cli, store):
    assert cli(RUN, DEPOT, "export.personal_data=true hydra.run.dir=out").status == 0
    assert cli(REPLAN, "hydra.run.dir=later").status == 0
    assert (found("out"), found("outputs")) == (SECRETS, [])
    assert logged() == {"convergence.csv", "convergence.png"}
    assert query(store, "select value from params where key = 'solver.steps'") == [("20",)] * 2
    assert query(store, "select value from metrics where key = 'served_bookings'") == [(2,)] * 2
    assert {path.stat().st_mode & 0o077 for path in files("out") if ".drtopt" not in path.parts} == {0}

    assert cli("instance=case instance.path=out/case", QUICK, "hydra.run.dir=again").status == 0
    assert (found("outputs"), "settings.yaml" in logged()) == ([], True)
    assert {path.stat().st_mode & 0o077 for path in files("again") if ".drtopt" not in path.parts} == {0}

    assert cli(REPLAN, "tracking.personal_data=true hydra.run.dir=all").status == 0
    assert found("outputs") == SECRETS


def test_the_error_of_a_failed_run_stays_out(cli, store, monkeypatch):
    def fail(*_, **__):
        raise drtopt.InfeasibleError("No bus reaches 1 Elm zqx.")

    monkeypatch.setattr("drtopt.runs.run.solve", fail)
    assert "Elm zqx" in cli(RUN).err
    assert (query(store, "select status from runs"), found("outputs")) == ([("FAILED",)], [])


def test_a_study_logs_neither_its_refused_rows_nor_its_swept_depots(study):
    assert study("-m", RUN, DEPOT, "instance.bad_rows=skip,refuse export.report=false hydra.sweep.dir=rows").status == 1
    assert "summary.csv" in logged()
    assert study("-m", RUN, f"{DEPOT},[41.4,2.2] export.report=false hydra.sweep.dir=depots").status == 0
    assert "41.39517" in Path("depots/0/.hydra/config.yaml").read_text()
    assert (found("depots"), found("outputs")) == (SECRETS, [])
    open_to_others = [path for path in files("depots") if path.stat().st_mode & 0o077]
    assert not [path for path in open_to_others if any(secret in content(path) for secret in SECRETS)]


def test_a_replan_of_an_untracked_run_is_tracked_only_on_request(cli, job):
    assert cli(RUN, "tracking=none export.report=false hydra.run.dir=out").status == 0
    drtopt.Dispatcher("out").save("saved")
    write("lab/mine.yaml", "defaults: [config, _self_]\ntracking: {experiment: mine}")
    assert "enabled: false" in cli(REPLAN, "-cd lab -cn mine --cfg job -p tracking").out
    for run in ("out", "saved"):
        for words, is_tracked in (("seed=1", False), ("tracking=mlflow", True), ("tracking.enabled=true", True)):
            assert job(f"replan.run={run}", "replan.now=10:00", words).tracking.enabled == is_tracked


@pytest.mark.parametrize(
    "address", ["postgresql://me:{}@db/x", "mysql://db/x?user=me&password={}", "mssql:///?odbc_connect=UID=me;PWD={}"]
)
def test_a_password_is_masked_wherever_an_address_has_it(address):
    assert without_passwords(address.format("p@s/s")) == address.format("***")


@pytest.mark.parametrize("words", ["-cd lab tracking=mine", "tracking=none tracking.uri=postgresql://me:hunter2@db/x"])
def test_hydras_own_files_hold_no_password(study, words):
    write("lab/tracking/mine.yaml", "{enabled: false, uri: 'postgresql://me:hunter2@db/x'}")
    assert study("-m", SHUTTLE, QUICK, words, "hydra.sweep.dir=out").status == 0
    assert Path("out/multirun.yaml").is_file() and Path("out/0/.hydra/overrides.yaml").is_file()
    assert found("out", [b"hunter2", b"me:***@"]) == [b"me:***@"]
