"""Random depots with every rule in play, solved and then replayed minute by minute.

The replay reads only the scenario's plain numbers and, from ``schedule.json``, which bus does what and when it
charges. It works out every drive, battery level, load and cost itself.
"""

import json
from copy import deepcopy
from functools import cache
from itertools import product

import numpy as np
import pytest

import drtopt
from drtopt import Costs, Instance, Model, Place, Rules, Trip, VehicleType
from drtopt.model.schedule import Block, Charge, Pause
from drtopt.writers.schedule_json import write_json
from tests.oracles import Replay

pytestmark = pytest.mark.usefixtures("little_work")
SEEDS = range(8)
WEATHER = [[-10, 0.8, 1.4], [20, 1, 1]]


def scenario(seed):
    """A depot D, a terminus T with a charger and a stop S. Each rule is on in about half of the scenarios."""
    rng = np.random.default_rng(seed)

    def maybe(**settings):
        return {key: value for key, value in settings.items() if rng.random() < 0.5}

    def whole(low, high):
        return int(rng.integers(low, high + 1))

    def site():
        return {"charger": True} | maybe(plugs=whole(1, 2), charger_kw=whole(40, 100), site_kw=whole(60, 150))

    trips = {}
    for number in range(whole(8, 14)):
        start, (origin, destination) = whole(300, 1400), rng.choice(list("DTS"), 2).tolist()
        trips[f"t{number}"] = {
            **{"start": start, "end": start + whole(30, 90), "origin": origin, "destination": destination},
            **{"distance_km": whole(15, 40), "peak_load": whole(1, 20)},
            "vehicle_types": ("fuel",) if rng.random() < 0.1 else (),
        }
    lengths = {pair: rng.uniform(3, 5) for pair in product("DTS", repeat=2) if pair[0] != pair[1]}
    hours = sorted(rng.choice(24, 3, replace=False).tolist())
    battery = {"battery_kwh": whole(70, 110), "reserve": 0.1, "kwh_per_km": 1.1, "charge_kw": whole(60, 150)}
    curve = [[0, 1], [rng.uniform(0.4, 0.8), 1], [1, rng.uniform(0.2, 0.6)]]
    return {
        "trips": trips,
        "deadheads": {pair: (2.3 * km, km) for pair, km in lengths.items()},
        "places": {"D": site() | {"depot": True}, "T": site(), "S": {}},
        "fleet": {
            "electric": {"daily_cost": 150, **battery}
            | maybe(charge_curve=curve, charge_efficiency=0.9, seats=18, hourly_cost=3),
            "fuel": {"daily_cost": 150, "litres_per_km": 0.3} | maybe(hourly_cost=4),
        },
        "costs": {"electricity_per_kwh": 0.45, "fuel_per_litre": 7, "carbon_per_tonne": 0}
        | maybe(tariff=[[f"{hour}:00", whole(2, 12) / 10] for hour in hours], peak_per_kw=0.3),
        "rules": {"temperature_table": WEATHER}
        | maybe(plug_in_minutes=whole(1, 4), min_charge_minutes=whole(5, 15), layover_minutes=whole(1, 5))
        | maybe(max_block_minutes=whole(600, 900), temperature_c=rng.uniform(-10, 20, 24).tolist()),
    }


def arguments(world):
    trips = [Trip(name, **trip) for name, trip in world["trips"].items()]
    places = [Place(name, 41.4, 2.1, **place) for name, place in world["places"].items()]
    return {
        "instance": Instance(trips, places, deadheads=world["deadheads"]),
        "fleet": {name: VehicleType(**bus) for name, bus in world["fleet"].items()},
        "costs": Costs(**world["costs"]),
        "rules": Rules(**world["rules"]),
    }


def replayed(world, path):
    """The replay of a ``schedule.json``, which is read here and not by the product."""

    def charge(step):
        profile = [(draw["start"], draw["end"], draw["kwh"]) for draw in step["profile"]]
        return Charge(step["place"], step["start"], step["end"], step["kwh"], profile)

    def halt(step):
        return charge(step) if step["kind"] == "charge" else Pause("parked", step["place"], step["start"], step["end"])

    blocks = []
    for bus in json.loads(path.read_text())["vehicles"]:
        day = [step for step in bus["activities"] if step["kind"] in ("trip", "charge", "parked")]
        steps = [step["trip_id"] if step["kind"] == "trip" else halt(step) for step in day]
        night = [charge(step) for step in bus["activities"] if step["kind"] == "overnight_charge"]
        blocks.append(Block(bus["type"], bus["depot"], steps, night))
    return Replay(Model(**arguments(world)), blocks)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    @cache
    def solve(seed):
        world = scenario(seed)
        result = drtopt.solve(solver=drtopt.Memetic(dives=1), seed=seed, **arguments(world))
        path = write_json(result, tmp_path_factory.mktemp("run") / "schedule.json")
        return world, result, path

    return solve


@pytest.mark.parametrize("seed", SEEDS)
def test_a_schedule_keeps_every_rule_at_every_minute_and_costs_what_it_says(solved, seed):
    world, result, path = solved(seed)
    replay = replayed(world, path)
    assert replay.broken == set()
    assert replay.cost == pytest.approx(result.total_cost, abs=0.02)
    assert result.lower_bound <= replay.cost + 0.02


# The rule that should break: (where the setting is, its key, a much tighter value).
TIGHTER = {
    "plugs": (("places", "D"), "plugs", 1),
    "site_kw": (("places", "D"), "site_kw", 47.3),
    "charging power": (("places", "D"), "charger_kw", 23.7),
    "reserve": (("fleet", "electric"), "reserve", 0.37),
    "seats": (("fleet", "electric"), "seats", 10),
    "min_charge_minutes": (("rules",), "min_charge_minutes", 21.3),
    "plug_in_minutes": (("rules",), "plug_in_minutes", 7.7),
    "max_block_minutes": (("rules",), "max_block_minutes", 555.5),
}


@pytest.mark.parametrize("rule", TIGHTER)
def test_the_validator_and_the_replay_agree_on_what_a_tighter_rule_breaks(solved, rule):
    where, key, value = TIGHTER[rule]
    caught = 0
    for seed in SEEDS:
        world, _, path = solved(seed)
        settings = world = deepcopy(world)
        for name in where:
            settings = settings[name]
        settings[key] = value
        broken = replayed(world, path).broken
        assert bool(broken) == bool(drtopt.check_plan(plan=path, **arguments(world)).violations), seed
        caught += rule in broken
    assert caught
