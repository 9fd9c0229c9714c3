"""The search with plugs, site power, tariffs and a peak charge, against brute force and a replay by the minute."""

import math
import random

import pytest

from drtopt import InfeasibleError, InputError, Instance, Memetic, Model, Network, Place, Trip, default_fleet, solve
from drtopt.solvers.columns.plugs.phase import PlugPhase
from drtopt.solvers.search.state import Search
from tests.oracles import (
    BUS_SETTINGS,
    SHARED_SETTINGS,
    brute_force,
    random_model,
    random_settings,
    replay_by_minute,
)


def dived(model, work=math.inf):
    """The grid's own plan and bound, with no help from the exact timing."""
    search = Search(Network(model))
    phase = PlugPhase(search, search.network.encode([[trip] for trip in range(len(search.network))]), math.inf)
    with search.within_work(work):
        phase.relax(work / 3)
        phase.offer(phase.dive(work / 3))
        phase.bound(search.seconds_left)
    return phase, search.lower_bound


@pytest.mark.parametrize("seed", range(10))
def test_the_grid_brackets_the_optimum_under_a_tariff(seed):
    model = random_model(seed, 5, ("tariff", *(s for s in random_settings(seed) if s not in ("curve", "limits"))))
    phase, bound = dived(model)
    optimum = brute_force(model)
    assert 0.8 * optimum < bound <= optimum + 1e-3
    assert optimum - 0.02 <= replay_by_minute(model, phase.plan()) < 1.2 * optimum


@pytest.mark.parametrize("seed", range(8))
def test_the_grids_blocks_share_sites_validly(seed):
    rng = random.Random(seed)
    settings = [rng.choice(SHARED_SETTINGS), *(s for s in BUS_SETTINGS + SHARED_SETTINGS if rng.random() < 0.5)]
    model = random_model(seed, 12, [name for name in settings if name != "limits"])
    phase, bound = dived(model, work=1.0)
    assert bound <= replay_by_minute(model, phase.plan()) + 1e-6


def slow_plug_day():
    """Three long trips at once. The one plug refills a bus in 9 hours, and the night has 20: enough for two."""
    trips = [Trip(f"T{n}", 480, 720, "D", "D", 75) for n in range(3)]
    return Instance(trips, [Place("D", 41.4, 2.16, depot=True, charger=True, plugs=1, charger_kw=10)])


@pytest.mark.usefixtures("little_work")
def test_too_few_plugs_are_named():
    with pytest.raises(InfeasibleError, match="every bus gets its charge under plugs"):
        solve(slow_plug_day(), Memetic(dives=2), fleet={"electric": default_fleet()["electric"]})


def test_parts_that_cannot_share_plugs_refuse_them():
    with pytest.raises(InputError, match=r"plugs only with solver\.columns=true"):
        Memetic(columns=False).require_support(Model(slow_plug_day()))
