"""The NGA's selection and survival on the command line, against the same solvers built in Python."""

import pytest
from pymoo.algorithms.soo.nonconvex.ga import FitnessSurvival
from pymoo.algorithms.soo.nonconvex.ga_niching import EpsilonClearingSurvival
from pymoo.operators.selection.rnd import RandomSelection

import drtopt

COMMANDS = [
    "solver=nga solver.selection.pressure=4 solver/survival=clearing",
    "solver=nga solver.survival._target_=pymoo.algorithms.soo.nonconvex.ga.FitnessSurvival",
    "solver=nga solver/selection=random",
]
SETTINGS = [
    {"selection": drtopt.Tournament(4), "survival": EpsilonClearingSurvival(0.05)},
    {"survival": FitnessSurvival()},
    {"selection": RandomSelection()},
]


@pytest.mark.parametrize(("command", "settings"), list(zip(COMMANDS, SETTINGS, strict=True)))
def test_a_command_gives_the_nga_its_selection_and_survival(cli, command, settings):
    done = cli(command, "solver.population=10 solver.generations=8 tracking=none export.report=false hydra.run.dir=run")
    assert done.status == 0, done.err
    expected = drtopt.solve(drtopt.barcelona(), drtopt.NGA(population=10, generations=8, **settings))
    assert f"{expected.total_cost:,.2f}" in done.out
