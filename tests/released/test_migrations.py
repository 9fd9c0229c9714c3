"""Settings and days that were stored in a form that drtopt does not write must keep their meaning."""

import json
from pathlib import Path

import pytest
import yaml

import drtopt
from drtopt.readers.day_json import read_day_json
from tests.released.helpers import command

pytestmark = pytest.mark.usefixtures("workspace")

CURVES = [  # as stored, and the (scale, by_consumption) with which the release priced it
    ({"scale": 0.69}, (0.69, False)),
    ({"scale": None, "by_consumption": None}, (0.69, True)),
    ({"scale": 0.8, "by_consumption": None}, (0.8, False)),
    ({"scale": None, "by_consumption": False}, (0.69, False)),
    ({"scale": 0.8, "by_consumption": True}, (0.8, True)),
]


def store(run, group, **keys):
    path = Path("runs", run, "settings.yaml")
    settings = yaml.safe_load(path.read_text(encoding="utf-8"))
    settings[group] |= keys
    path.write_text(yaml.safe_dump(settings), encoding="utf-8")


def shown(*words):
    return yaml.safe_load(command(*words, "--cfg job"))


def curve(*words):
    emissions = shown(*words)["costs"]["emissions"]
    return emissions["scale"], emissions["by_consumption"]


@pytest.mark.parametrize(("stored", "meant"), CURVES)
def test_a_saved_curve_keeps_its_meaning_in_a_repeat_and_in_a_replan(stored, meant):
    store("named", "costs", emissions={"_target_": "drtopt.Copert"} | stored)
    assert curve("-cd runs/named -cn settings") == curve("replan.run=runs/named replan.now=10:00") == meant


@pytest.mark.parametrize(("stored", "meant"), [*CURVES, ({}, (0.69, True))])
def test_the_curve_of_a_stored_day_keeps_its_meaning(stored, meant):
    path = Path("runs/named/day.json")
    day = json.loads(path.read_text(encoding="utf-8"))
    day["costs"]["emissions"] = {"class": "Copert"} | stored
    path.write_text(json.dumps(day), encoding="utf-8")
    assert read_day_json(path)[1].costs.emissions == drtopt.Copert(*meant)


def test_a_curve_that_is_chosen_today_is_not_taken_for_a_saved_one():
    Path("runs/bookings/costs/emissions").mkdir(parents=True)
    Path("runs/bookings/costs/emissions/mine.yaml").write_text("{_target_: drtopt.Copert, scale: 0.8}")
    chosen = shown("-cd runs/bookings -cn settings costs/emissions=mine")["costs"]["emissions"]
    assert chosen == {"_target_": "drtopt.Copert", "scale": 0.8}


@pytest.mark.parametrize(("seats", "routed_for"), [(None, 16), (8, 8)])
def test_a_saved_reader_that_routed_gives_way_to_one_whose_keys_are_checked(seats, routed_for):
    store("bookings", "instance", seats=seats)
    instance = shown("-cd runs/bookings -cn settings")["instance"]
    assert (instance["_target_"], instance["seats"]) == ("drtopt.read_demand", routed_for)
