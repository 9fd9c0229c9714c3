"""The command line's folders. ``tests/writers/test_all_or_nothing.py`` stops the writer at every step."""

from pathlib import Path

import pytest

import drtopt
from drtopt.cli import run
from drtopt.output_folder import OutputFolder
from drtopt.runs.run import Run
from tests.cli.helpers import ELECTRIC, FUEL, QUICK, SHUTTLE, schedule, table, write


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def no_search(monkeypatch):
    return lambda: monkeypatch.setattr(Run, "search", lambda *_: pytest.fail("it was not refused before the search"))


@pytest.mark.parametrize("name", ["schedule.xlsx", ".hydra/config.yaml", "report.html"])
def test_a_users_file_is_refused_before_the_search(shuttle, no_search, name):
    no_search()
    write(f"out/{name}", "mine")
    status, _, err = shuttle("export.report=true")
    assert (status, err.count("\n"), name in err) == (1, 1, True)
    assert contents("out") == {Path("out", name): b"mine"}


def test_a_run_does_not_replace_its_input_even_if_drtopt_wrote_it(shuttle, no_search):
    shuttle()
    no_search()
    for path in ("out/case/trips.csv", "out/case"):
        assert f"{path} is this run's input" in shuttle(f"instance.path={path}").err


def test_a_run_may_be_repeated_into_the_folder_of_its_case(shuttle):
    assert [shuttle("hydra.run.dir=shuttle").status for _ in range(2)] == [0, 0]


def test_a_run_that_fails_leaves_the_earlier_one_with_hydras_record(shuttle):
    shuttle()
    assert {path.name for path in Path("out/.hydra").iterdir()} == {"config.yaml", "hydra.yaml", "overrides.yaml"}
    before = contents("out")
    assert shuttle("fleet.fuel=null fleet.electric.battery_kwh=20").status == 1
    assert contents("out") == before


def test_a_plan_that_cannot_be_put_in_place_is_kept(shuttle, monkeypatch):
    shuttle()
    search = Run.search
    monkeypatch.setattr(Run, "search", lambda *given: (write("out/schedule.csv", "edited"), search(*given))[1])
    status, _, err = shuttle("fleet.electric=null")
    assert (status, "was changed since" in err, "out/unsaved-1." in err) == (1, True, True)
    assert [schedule(name)["total_cost"] for name in ("out", "out/unsaved-1")] == pytest.approx([ELECTRIC, FUEL])
    assert Path("out/schedule.csv").read_text() == "edited"


def test_the_second_of_two_runs_is_refused(shuttle, no_search, monkeypatch):
    other = drtopt.solve(drtopt.read_case("shuttle"), drtopt.NGA(generations=1, population=4))
    no_search()
    with OutputFolder(Path("out")).held():
        assert "Another run is writing" in shuttle().err
    monkeypatch.setattr(run, "require_apart", lambda *_: drtopt.write_files(other, "out"))  # while it is starting
    assert "Another run has meanwhile written" in shuttle().err


def test_a_study_replaces_neither_an_edited_table_nor_a_users_folder(study):
    line = f"-m {SHUTTLE} {QUICK} tracking=none hydra.sweep.dir=out"
    for name in ("0/schedule.csv", "other/outcome.json"):
        write(f"out/{name}", "mine")
    assert study(line, "seed=1").status == 0
    assert [row["folder"] for row in table("out/results.csv")] == ["0_2"]
    assert {Path("out", name).read_text() for name in ("0/schedule.csv", "other/outcome.json")} == {"mine"}
    write("out/results.csv", "edited")
    assert "results.csv was changed since" in study(line, "seed=1").err
