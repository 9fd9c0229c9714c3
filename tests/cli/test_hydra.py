"""What any Hydra application does. Where order and arguments matter, a plain one is the oracle."""

import json
import shlex
import sys
from pathlib import Path

import hydra
import pytest
import yaml

from tests.cli.helpers import ELECTRIC, FUEL, QUICK, ROOT, SHUTTLE, schedule, table, write

RUN = f"{SHUTTLE} {QUICK} tracking=none"
LISTENER = """
import json
import shutil
from pathlib import Path

from hydra.experimental.callback import Callback

class Listener(Callback):
    def __init__(self):
        self.log = Path("events").absolute()

    def note(self, event, config, job_return=None, **kwargs):
        hydra = config.hydra
        told = {"event": event, "seed": config.seed, "arguments": sorted(kwargs), "mode": hydra.mode.name}
        if "job" in event:
            folder = Path(hydra.runtime.output_dir)
            told |= {"folder": "/".join(folder.relative_to(self.log.parent).parts), "number": hydra.job.get("num")}
            told |= {"written": (folder / "schedule.json").exists()}
            told |= {"named": f"seed={config.seed}" in hydra.overrides.task}
        if job_return:
            told |= {"status": job_return.status.name, "seed_given": job_return.cfg.seed}
            told |= {"value": round(job_return.return_value, 2) if job_return.status.name == "COMPLETED" else None}
        if "multirun" in event:
            told["folder"] = Path(hydra.sweep.dir).name
        with self.log.open("a") as log:
            print(json.dumps(told), file=log)

for name in (f"on_{what}_{when}" for what in ("run", "multirun", "job") for when in ("start", "end")):
    setattr(Listener, name, lambda self, config, name=name, **kwargs: self.note(name, config, **kwargs))

class Fetch(Callback):
    def on_job_start(self, config, **kwargs):
        shutil.copytree("shuttle", config.instance.path)
"""
LISTEN = "+hydra.callbacks.mine._target_=listener.Listener"


def heard():
    events = [json.loads(line) for line in Path("events").read_text().splitlines()]
    Path("events").unlink()
    return events


@pytest.fixture
def plain(workspace, monkeypatch):
    """Runs a plain Hydra application in a folder of its own, and returns what the listener heard there."""
    write("listener.py", LISTENER)
    write(
        "plain/app.yaml",
        "defaults: [_self_, {override hydra/job_logging: none}, {override hydra/hydra_logging: none}]\nseed: 0",
    )

    def task(config):
        if config.seed == 13:
            raise ValueError("unlucky")
        write(Path(hydra.core.hydra_config.HydraConfig.get().runtime.output_dir, "schedule.json"), "")
        return ELECTRIC

    def run(line):
        with monkeypatch.context() as patch:
            patch.syspath_prepend(workspace)
            patch.chdir("plain")
            patch.setattr(sys, "argv", ["app", *shlex.split(line)])
            try:
                hydra.main(str(workspace / "plain"), "app", "1.3")(task)()
            except (SystemExit, ValueError):
                assert "seed=13" in line
            return heard()

    return run


@pytest.fixture
def shown(cli):
    def settings(*lines):
        status, out, err = cli("--cfg job", *lines)
        assert status == 0, err
        return yaml.safe_load(out)

    return settings


@pytest.fixture
def first(made_once):
    made_once("first", RUN, "seed=7 solver/mutation=dissolve fleet.electric.charge_kw=80")


@pytest.mark.parametrize(
    "line", ["seed=3 hydra.run.dir=out/s${seed}", "-m seed=3,4 hydra/launcher=basic hydra.sweep.dir=study"]
)
def test_callbacks_hear_what_they_hear_in_a_plain_application(cli, plain, line):
    status, _, err = cli(RUN, LISTEN, line)
    assert (status, "Warning" in err) == (0, False), err
    assert heard() == plain(f"{line} {LISTEN}")


def test_callbacks_hear_of_a_failure(cli, plain):
    status, _, err = cli(RUN, LISTEN, "seed=13 hydra.run.dir=out fleet.fuel=null fleet.electric.battery_kwh=20")
    assert (status, "Traceback" in err, "Error: No bus can serve a, b" in err) == (1, False, True)
    assert heard() == plain(f"{LISTEN} seed=13 hydra.run.dir=out")


def test_hydras_line_about_a_failed_job_has_no_password(cli):
    write("listener.py", LISTENER)
    login = "tracking.uri=http://me:secret@127.0.0.1"
    status, out, err = cli(RUN, LISTEN, login, "hydra.run.dir=out fleet.fuel=null fleet.electric.battery_kwh=20")
    assert (status, "secret" in out + err) == (1, False)


def test_a_callback_can_fetch_the_input(cli):
    write("listener.py", LISTENER)
    assert cli(RUN, "+hydra.callbacks.mine._target_=listener.Fetch instance.path=new hydra.run.dir=out").status == 0
    assert schedule("out")["total_cost"] == pytest.approx(ELECTRIC)


@pytest.mark.parametrize("flags", ["-cd first/.hydra -cn config", "-cd first/.hydra", "-cp first/.hydra"])
def test_hydras_record_gives_that_run(first, shown, flags):
    assert shown(flags) == shown("-cd first -cn settings") != shown()


def test_hydras_record_runs_again_with_changes(first, cli):
    assert cli("-cd first/.hydra -cn config solver/crossover=block hydra.run.dir=again").status == 0
    assert (schedule("again")["seed"], schedule("again")["total_cost"]) == (7, pytest.approx(FUEL, abs=0.005))


def test_a_named_config_is_the_users(shown):
    write("lab/config.yaml", "seed: 5")
    assert (shown("-cd lab -cn config")["seed"], shown("-cd lab")["seed"]) == (5, 0)


def test_an_option_replaces_that_group_of_saved_settings_and_leaves_the_rest(first, shown):
    saved = shown("-cd first -cn settings")
    write("lab/rules/slow.yaml", "layover_minutes: 7")
    for words, group in (
        ("solver=memetic", "solver"),
        ("solver/mutation=relocate solver=nsga2 solver.points=3", "solver"),
        ("tracking=mlflow", "tracking"),
        ("tracking=none", "tracking"),
        ("fleet=paper", "fleet"),
        ("instance=generated", "instance"),
        ("rules=slow hydra.searchpath=[lab]", "rules"),
    ):
        assert shown("-cd first -cn settings", words) == saved | {group: shown(words)[group]}, words
    mutation = shown("solver/mutation=loop_swap")["solver"]["mutation"]
    assert shown("-cd first -cn settings solver/mutation=loop_swap")["solver"] == saved["solver"] | {
        "mutation": mutation
    }


def test_saved_settings_can_be_swept_over_a_group(first, study):
    line = "-cd first -cn settings experiment=algorithms seed=1 solver.generations=1"
    status, _, err = study(line, "hydra.sweep.dir=study/${fleet.electric.charge_kw}_${seed}")
    assert status == 0, err
    assert [row["solver"] for row in table("study/80.0_1/results.csv")] == ["nga", "ga"]


def test_an_interpolation_may_name_a_key_that_no_file_has(cli, shown, job):
    settings = shown("--resolve instance=generated instance.seed=${seed} solver.generations=${solver.population}")
    assert (settings["instance"]["seed"], settings["solver"]["generations"]) == (0, 4)
    assert job("seed=3", "instance=gtfs", "instance.path=x", "instance.routes=[${seed},007]").settings["instance"][
        "routes"
    ] == [3, "007"]
    assert cli(RUN, "tracking.run_name=${hydra:runtime.output_dir} hydra.run.dir=s${seed}").status == 0
    assert yaml.safe_load(Path("s0/settings.yaml").read_text())["tracking"]["run_name"] == str(Path("s0").absolute())
    assert "Interpolation key 'sed' not found" in cli("solver.generations=${sed}").err


def test_hydras_keys_for_a_job_hold(cli):
    line = "hydra.job.chdir=true hydra.output_subdir=null hydra.run.dir=${hydra.job.name}/${hydra.job.override_dirname}"
    assert cli("seed=2 tracking=none solver=ga solver.generations=1 export.report=false", line).status == 0
    folder = Path("drtopt/export.report=false,seed=2,solver.generations=1,solver=ga,tracking=none")
    assert {path.name for path in folder.iterdir() if path.is_dir()} == {"case", ".drtopt"}


def test_the_flags_that_show_something(cli, shown):
    both = yaml.safe_load(cli("--cfg all seed=4").out)
    assert (both["seed"], both["hydra"]["job"]["name"]) == (4, "drtopt")
    assert shown("solver=nga -p solver.mutation") == shown("solver=nga")["solver"]["mutation"]
    assert (cli("-c job -p seed seed=4").out, cli("-c job -p nothing").status) == ("4\n", 1)
    assert "solver: nga" in cli("solver=nga --info defaults-tree").out
    assert "hydra/launcher: basic, joblib" in cli("--hydra-help").out
    everything = cli("tracking.uri=http://me:secret@127.0.0.1 --info").out
    assert "Installed Hydra Plugins" in everything and "secret" not in everything
    assert not Path("outputs").exists()


def test_the_search_path_adds_options_from_the_command_line_or_a_config(shown, job):
    write("more/rules/slow.yaml", "layover_minutes: 7")
    write("lab/mine.yaml", "defaults: [config, _self_]\nhydra: {searchpath: ['file://more']}")
    assert shown("hydra.searchpath=[file://more] rules=slow")["rules"]["layover_minutes"] == 7
    assert shown("-cd lab -cn mine rules=slow")["rules"]["layover_minutes"] == 7


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("solver=n", "solver=nga solver=nsga2"),
        ("se", "seed="),
        ("seed=1 solver=nga solver.pop", "solver.population="),
        ("instance=bookings solver.thr", "solver.threads="),
        ("solver=nothing solver.", ""),
    ],
)
def test_the_shell_completes_groups_and_keys(cli, monkeypatch, line, offered):
    monkeypatch.setenv("COMP_LINE", f"drtopt {line}")
    status, out, err = cli("-sc query=bash")
    assert (status, out.strip(), err) == (0, offered, "")


def test_completion_is_installed_for_the_command(cli):
    assert cli("-sc install=bash").out.endswith("-F hydra_bash_completion drtopt\n")


def test_nothing_of_hydras_internals_is_imported():
    sources = ROOT.glob("drtopt/**/*.py")
    assert [path for path in sources if "hydra._internal" in path.read_text(encoding="utf-8")] == []
