"""Version 0.1.0 saved shipped prices as plain numbers, whatever their currency. They are not added to another's."""

from pathlib import Path

import pytest
from omegaconf import OmegaConf

from drtopt.cli.main import main
from tests.released.helpers import command

pytestmark = pytest.mark.usefixtures("workspace")

AGAIN = "--config-dir runs/two_currencies --config-name settings hydra.run.dir=again"
REPLAN = "replan.run=runs/two_currencies replan.now=10:30 solver.steps=20 export.report=false hydra.run.dir=again"
OWN_BUSES = {"fleet": {"electric": {"daily_cost": 120}, "fuel": {"daily_cost": 60}}}
WINTER = [["07:00", 0.6], ["11:00", 0.4], ["17:00", 0.6], ["21:00", 0.4], ["23:00", 0.2]]


def edit(changes):
    path = Path("runs/two_currencies/settings.yaml")
    OmegaConf.save(OmegaConf.merge(OmegaConf.load(path), changes), path)


@pytest.mark.parametrize("line", [AGAIN, REPLAN])
def test_yuan_in_a_run_in_euros_are_refused_until_they_are_replaced(line, capsys):
    assert main(line.split()) == 1
    assert "fleet.electric.daily_cost (136.98 CNY), fleet.fuel.daily_cost (78.77 CNY)" in capsys.readouterr().err
    assert " EUR" in command(line, "fleet.electric.daily_cost=120 fleet.fuel.daily_cost=78.77")
    assert " EUR" in command("--config-dir again --config-name settings hydra.run.dir=third")


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"costs": {"carbon_per_tonne": 57.0}}, "costs.carbon_per_tonne (57 CNY)"),
        ({"costs": {"tariff": WINTER, "peak_per_kw": 0.3}}, "costs.peak_per_kw (0.3 CNY), costs.tariff"),
        ({"costs": {"currency": "USD"}}, "costs.fuel_per_litre (1.5 EUR)"),
        ({"electrification": {"limited": "fuel"}, "candidates": {"plug_daily_cost": 40}}, "plug_daily_cost (40 CNY)"),
    ],
)
def test_other_shipped_prices_are_known_too(changes, named, capsys):
    edit(OWN_BUSES | changes)
    assert main(AGAIN.split()) == 1
    assert named in capsys.readouterr().err


@pytest.mark.parametrize("line", [AGAIN, REPLAN])
def test_own_round_prices_and_settings_that_the_run_passed_over_do_not_stop_it(line):
    passed_over = {"rules": {"deadhead_kmh": 40}, "instance": {"max_trip_minutes": 9}}
    edit(OWN_BUSES | passed_over | {"costs": {"peak_per_kw": 0.3}})
    assert " EUR" in command(line)
