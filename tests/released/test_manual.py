"""The commands and programs of the released manual must run on today's code, and what it shows must still exist.

``extract.py`` recorded them in ``manual/``. Each page is followed from top to bottom in a folder of its own, with
the reader's own files from ``stand_ins/``. ``adaptations.yaml`` has the examples that cannot run as they stand, and
``changes.yaml`` those that were broken on purpose. Searches and sweeps are cut short, so no figure is compared.
"""

import os
import shlex
import shutil
import sys
from pathlib import Path

import pytest
import yaml
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.override_parser.types import Override
from matplotlib.figure import Figure

import drtopt
from drtopt.cli.main import main
from drtopt.solvers.search.watch import Watch
from tests.cli.helpers import save_nothing
from tests.released import offered
from tests.released.helpers import HERE, MANUAL
from tests.roads import town
from tests.roads.routed import lend_osrm, town_server

PAGES, SHOWN, ADAPTATIONS, CHANGES = (
    yaml.safe_load(path.read_text(encoding="utf-8"))
    for path in (MANUAL / "examples.yaml", MANUAL / "shown.yaml", HERE / "adaptations.yaml", HERE / "changes.yaml")
)
CAPS = {"time_limit": 1, "steps": 40, "generations": 2, "population": 4, "dives": 1, "points": 2}
WORK_SECONDS = 0.05
WITHOUT_EXTRAS = ["tracking.enabled=false", "export.report=false"]  # they take longer than the rest of a short run


def first_and_last(items):
    items = list(items)
    return items[:1] + items[1:][-1:]


@pytest.fixture
def shortened(monkeypatch, composed_once):
    """Every solver's budget is capped, a study makes only its first and its last run, and pictures stay empty."""
    check, within_work = drtopt.Solver.__post_init__, Watch.within_work
    values, batch = Override.sweep_string_iterator, BasicSweeper.get_job_batch

    def capped(solver):
        check(solver)
        for key in CAPS.keys() & vars(solver).keys():
            if (value := getattr(solver, key)) is not None or key != "time_limit":
                object.__setattr__(solver, key, CAPS[key] if value is None else min(value, CAPS[key]))

    monkeypatch.setattr(drtopt.Solver, "__post_init__", capped)
    monkeypatch.setattr(Watch, "within_work", lambda watch, seconds: within_work(watch, min(seconds, WORK_SECONDS)))
    monkeypatch.setattr(Override, "sweep_string_iterator", lambda override: first_and_last(values(override)))
    monkeypatch.setattr(BasicSweeper, "get_job_batch", lambda sweeper: first_and_last(batch(sweeper)))
    monkeypatch.setattr(Figure, "savefig", save_nothing)


@pytest.fixture
def reader(tmp_path, monkeypatch, capfd, shortened):
    """Has a folder with the released examples. A study's jobs are in this process."""
    shutil.copytree(MANUAL / "examples", tmp_path / "examples")
    shutil.copytree(HERE / "stand_ins", tmp_path, dirs_exist_ok=True)
    shutil.copy(tmp_path / "examples/bookings.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.delenv("HYDRA_FULL_ERROR", raising=False)
    before = set(sys.modules)
    yield Reader(capfd)
    for name in sys.modules.keys() - before:
        if Path(vars(sys.modules[name]).get("__file__") or "/").is_relative_to(tmp_path):
            del sys.modules[name]


@pytest.fixture
def roads(reader, tmp_path, monkeypatch):
    rides = {"a": ("08:00", town.WEST, town.EAST), "b": ("09:00", town.EAST, town.MIDDLE)}
    town.write_bookings(Path("town.csv"), rides)
    town.write_map(Path("city.osm"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    Path("server").mkdir()
    with town_server(tmp_path / "server") as url:
        lend_osrm(monkeypatch, url)
        monkeypatch.setenv("TOWN_URL", url)
        yield


def text_of(example):
    return (example.get("command") or example.get("program") or example["text"]).rstrip() + "\n"


class Reader:
    """Does what an example says, and fails if that does not end as the manual says."""

    def __init__(self, capfd):
        self.capfd, self.names = capfd, {}

    def follow(self, example):
        text, notes = text_of(example), {}
        for entry in (*CHANGES, *ADAPTATIONS):
            if "example" in entry and entry["example"] in text_of(example):
                notes |= entry
                for old, new in entry.get("replace", {}).items():
                    text = text.replace(old, new)
        if "skip" in notes:
            return
        for earlier in notes.get("before", ()):
            self.follow(earlier)
        if "save_as" in example:
            Path(example["save_as"]).parent.mkdir(parents=True, exist_ok=True)
            Path(example["save_as"]).write_text(text, encoding="utf-8")
        elif "program" in example:
            self.run(text)
        else:
            self.type(text, notes.get("fails_with"))
        for later in notes.get("after", ()):
            self.follow(later)

    def run(self, program):
        try:
            exec(program, self.names)
        except Exception as error:
            error.add_note(program)
            raise

    def type(self, line, fails_with=None):
        match shlex.split(os.path.expandvars(line)):
            case ["cd", folder]:
                os.chdir(folder)
            case ["python", "-c", program]:
                self.run(program)
            case ["python", "-m", "drtopt", *words]:
                launcher = [] if "hydra/launcher=" in line else ["hydra/launcher=basic"]
                self.capfd.readouterr()
                status = main([*words, *launcher, *WITHOUT_EXTRAS])
                printed = "".join(self.capfd.readouterr())
                assert status == (1 if fails_with else 0), f"{line}\n{printed}"
                assert fails_with is None or fails_with in printed, f"{line}\n{printed}"
            case _:
                pytest.fail(f"This is no command of drtopt. Say in adaptations.yaml what to do with it: {line}")


@pytest.mark.parametrize("page", PAGES)
def test_a_page_of_the_released_manual_can_be_followed(page, reader, request):
    if page == "roads.md":
        request.getfixturevalue("roads")
    for example in PAGES[page]:
        reader.follow(example)


def test_the_names_options_and_keys_that_it_shows_exist():
    names = {*drtopt.__all__, *(f"{name}.{part}" for name in drtopt.__all__ for part in offered.attributes(name))}
    shown = {*SHOWN["names"], *SHOWN["options"], *SHOWN["keys"]}
    gone = {name for change in CHANGES for name in change.get("gone", ())}
    assert shown - names - {*offered.options()} - offered.keys() == gone


def test_every_entry_is_about_a_released_example_and_every_change_has_its_upgrade_step():
    texts = [text_of(example) for page in PAGES.values() for example in page]
    named = [entry["example"] for entry in (*ADAPTATIONS, *CHANGES) if "example" in entry]
    assert [name for name in named if not any(name in text for text in texts)] == []
    for change in CHANGES:
        assert change["upgrade_step"] in (HERE.parents[1] / "CHANGELOG.md").read_text(encoding="utf-8")
