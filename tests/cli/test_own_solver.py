"""A user's solver: the worked example, the manual's code, and the slips that an author makes."""

import re
from pathlib import Path

import pytest

import drtopt
from tests.cli.helpers import ELECTRIC, FUEL, ROOT, SHUTTLE, schedule, table, write

GUIDE = (ROOT / "docs/researcher.md").read_text(encoding="utf-8")
MANUAL = [
    re.search(r"`lab/solvers.py`:\s*```python\n(.+?)```", GUIDE, re.DOTALL)[1],
    "search.submit_blocks([Block('electric', 'D', ('a', Charge('D', 600, 630, 45), 'b'))])",
]
RUN = f"{SHUTTLE} tracking=none export.report=false hydra.run.dir=out"


def write_solver(body):
    head = "import drtopt\nfrom drtopt import Block, Charge\nclass Mine(drtopt.Solver):\n"
    write("mine.py", f"{head}    def search(self, search):\n        {body}")


def test_the_manuals_solver_runs_by_target_and_again_from_its_settings(cli):
    write("mine.py", MANUAL[0])
    status, out, err = cli(RUN, "solver._target_=mine.FirstFit export.report=true bound=true")
    assert (status, "FirstFit" in out) == (0, True), err
    assert schedule("out")["total_cost"] == pytest.approx(ELECTRIC, abs=0.005)
    assert schedule("out")["lower_bound"] <= schedule("out")["total_cost"]
    assert cli("--config-dir out --config-name settings export.report=false hydra.run.dir=again").status == 0
    assert schedule("again")["vehicles"] == schedule("out")["vehicles"]


def test_the_worked_solver_takes_settings_and_improves_with_restarts(cli):
    line = f"--config-dir {ROOT}/examples/own solver=greedy solver.restarts=8 tracking=none export.report=false"
    assert cli(line, "hydra.run.dir=out").status == 0
    costs = [float(row["best_cost"]) for row in table("out/convergence.csv")]
    assert len(costs) == 8 and costs[-1] < costs[0]
    assert drtopt.check_plan(drtopt.barcelona(), "out/schedule.json").total_cost == pytest.approx(costs[-1], abs=0.01)
    assert "solver.restarts is 'x'; it must be a whole number" in cli(line, "solver.restarts=x").err


@pytest.mark.parametrize(
    ("body", "cost"),
    [
        (MANUAL[1], ELECTRIC),
        ("search.submit_blocks([Block('fuel', 'D', ('a', 'b'))])", FUEL),
        ("search.submit_blocks([Block('fuel', 'D', ('a', 'b'))]); search.submit([1, -1])", ELECTRIC),
        ("search.submit_blocks([Block('fuel', 'D', ('a', 'b'))]); search.submit([-1, -1])", FUEL),
        (f"{MANUAL[1].strip()}; search.submit_blocks([Block('fuel', 'D', ('a', 'b'))])", ELECTRIC),
    ],
)
def test_the_cheapest_submission_is_kept_as_it_is(cli, body, cost):
    write_solver(f"{body.strip()}; search.report(1)")
    assert cli(RUN, "solver._target_=mine.Mine").status == 0
    assert schedule("out")["total_cost"] == pytest.approx(cost, abs=0.005)
    assert float(table("out/convergence.csv")[-1]["best_cost"]) == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("search.submit([-1, 0])", "the connection b -> a is broken"),
        ("search.submit([7, -1])", "the successor of trip a is 7"),
        ("search.network.encode([[0]])", "the blocks must hold every trip once"),
        ("search.submit_blocks([Block('fuel', 'D', ('a',))])", "its plan is not valid. No bus serves these trips: b."),
        ("search.submit_blocks([Block('electric', 'D', ('a', 'b'))])", "its plan is not valid. Bus 1:"),
        ("search.plan = [Block('tram', 'D', ('a', 'b'))]", "its plan is not valid. Bus 1: the fleet has no type tram"),
        ("search.submit_blocks([[0, 1]])", "[0, 1] is no drtopt.Block"),
        ("search.submit_blocks([Block('fuel', 'D', (0, 1))])", "a block holds 0."),
        ("search.submit_blocks([Block('electric', 'D', ('a', Charge('D', 600, 630, None), 'b'))])", "a block holds"),
        ("return [1, -1]", "it submitted no schedule"),
        ("super().search(search)", "it has no method search"),
    ],
)
def test_a_slip_is_laid_at_the_solvers_door(cli, body, message):
    write_solver(body)
    status, _, err = cli(RUN, "solver._target_=mine.Mine")
    assert (status, f"Error: The solver Mine was stopped: {message}" in err) == (1, True), err
    assert "bug" not in err and not Path("out/schedule.json").exists()


@pytest.mark.parametrize("word", ["solver/mutation=relocate", "solver.mutation.rate=0.5"])
def test_an_operator_that_is_asked_for_is_not_dropped(cli, word):
    write_solver("pass")
    assert "There is no setting solver.mutation" in cli(RUN, "solver._target_=mine.Mine", word).err


def test_a_target_keeps_the_operators_that_it_takes(job):
    solver = job("solver._target_=drtopt.NGA", "solver/mutation=relocate").solver
    assert (type(solver), type(solver.mutation)) == (drtopt.NGA, drtopt.RelocateMutation)
