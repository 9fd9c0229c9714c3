"""``~KEY`` and ``~GROUP``: what is removed is off, or the removal is refused."""

from functools import reduce
from pathlib import Path

import pytest
import yaml

from tests.cli.helpers import QUICK, SHUTTLE, write


@pytest.mark.parametrize(
    ("line", "key", "value"),
    [
        ("~solver/local_search", "solver.local_search", None),
        ("~solver.local_search solver=nsga2", "solver.local_search", None),
        ("~solver/local_search=rematching", "solver.local_search", None),
        ("~solver/mutation", "solver.mutation._target_", "pymoo.operators.mutation.nom.NoMutation"),
        ("~solver.crossover", "solver.crossover._target_", "pymoo.operators.crossover.nox.NoCrossover"),
        ("~solver.columns", "solver.columns", False),
        ("solver=milp ~solver.time_limit=60", "solver.time_limit", None),
        ("solver.time_limit=3 ~solver.time_limit", "solver.time_limit", None),
        ("~tracking", "tracking.enabled", False),
        ("~tracking.enabled", "tracking.enabled", False),
        ("~export.report", "export.report", False),
        ("travel=osrm ~travel", "travel", {}),
        ("experiment=winter_depot ~costs.tariff", "costs.tariff", []),
        ("experiment=winter_depot ~costs.peak_per_kw", "costs.peak_per_kw", 0),
        ("experiment=winter_depot ~rules", "rules.max_block_minutes", None),
        ("experiment=winter_depot ~places.depot", "places", {}),
    ],
)
def test_what_is_removed_is_off(job, line, key, value):
    assert reduce(dict.__getitem__, key.split("."), job(*line.split()).settings) == value


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("~solver", "solver cannot be removed"),
        ("~costs", "costs cannot be removed"),
        ("~costs/emissions", "costs.emissions cannot be removed"),
        ("~solver/sampling", "solver.sampling cannot be removed"),
        ("~solver._target_", "solver needs a _target_"),
        ("~costs.carbon_per_tonne", "costs.carbon_per_tonne cannot be removed"),
        ("~fleet.fuel.daily_cost", "fleet.fuel.daily_cost cannot be removed"),
        ("~tracking=none", "Could not delete 'tracking=none'"),
        ("~fleet.fuel.tank_litres=5", "is 92.0 and not 5"),
        ("~solver.colums", "solver.colums cannot be removed"),
    ],
)
def test_what_cannot_be_off_is_refused(cli, word, message):
    status, out, err = cli(word)
    assert (status, out, err.count("\n"), message in err) == (1, "", 1, True), err


def test_it_is_off_in_the_run_in_its_records_and_in_a_repeat(cli, job):
    assert cli(SHUTTLE, QUICK, "solver=nsga2 ~solver/local_search ~tracking hydra.run.dir=out").status == 0
    assert not Path("outputs").exists()
    for record in ("out/settings.yaml", "out/.hydra/config.yaml"):
        settings = yaml.safe_load(Path(record).read_text())
        assert (settings["solver"]["local_search"], settings["tracking"]["enabled"]) == (None, False)
    shown = job("-cd", "out", "-cn", "settings", "~solver/mutation", "solver.points=3", "~solver.generations").settings
    assert (shown["solver"]["mutation"]["_target_"][-10:], shown["solver"]["generations"]) == ("NoMutation", None)


def test_a_key_that_a_new_target_lacks_is_simply_removed(job):
    write("mine.py", "import drtopt\nclass Mine(drtopt.Solver): pass")
    words = ["solver=nga", "solver.population=3", "solver._target_=mine.Mine", "~solver.population", "~solver/mutation"]
    assert job(*words).solver.name == "Mine"
