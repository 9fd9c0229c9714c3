"""What runs at once in the column phase. A barrier lets two jobs pass only if they truly overlap."""

import threading

import numpy as np
import pytest

from drtopt import Memetic, Model, Network, generate
from drtopt.solvers.columns.block_relaxation import BlockRelaxation
from drtopt.solvers.columns.core import CorePhase
from drtopt.solvers.columns.diving import Dive
from drtopt.solvers.columns.master import Master
from drtopt.solvers.search.state import Search
from drtopt.solvers.search.threads import together, using_threads
from tests.oracles import brute_force, random_model, replay_by_minute, solve_model


def phase_of(trips, time_limit=None):
    search = Search(Network(Model(generate(trips))), time_limit=time_limit)
    search.evaluate_and_offer(np.full(trips, -1))
    return CorePhase(search)


def meet_in(monkeypatch, barrier, owner, name, met):
    """Make a method wait at the barrier, and note its thread."""
    method = getattr(owner, name)

    def waiting(*args):
        barrier.wait()
        met.append(threading.get_ident())
        return method(*args)

    monkeypatch.setattr(owner, name, waiting)


def test_jobs_run_at_once_and_their_errors_reach_the_caller():
    meeting = threading.Barrier(2, timeout=30)
    with using_threads(2):
        assert sorted(together([meeting.wait, meeting.wait])) == [0, 1]
        with pytest.raises(ZeroDivisionError):
            together([lambda: 1, lambda: together([lambda: 2, lambda: 1 / 0])])


def test_the_masters_step_runs_beside_a_second_look(monkeypatch):
    root, barrier, met = phase_of(20).root, threading.Barrier(2, timeout=30), []
    monkeypatch.setattr("drtopt.solvers.columns.block_relaxation.MANY_TRIPS", 1)
    meet_in(monkeypatch, barrier, Master, "step", met)
    meet_in(monkeypatch, barrier, BlockRelaxation, "_price_perturbed", met)
    root.looks_twice = True
    with using_threads(2):
        root.improve()
    assert len(set(met)) == 2


@pytest.mark.parametrize(("time_limit", "threads", "at_once"), [(600, 2, 2), (600, 1, 1), (None, 2, 1)])
def test_two_small_dives_run_at_once_only_under_a_time_limit(monkeypatch, time_limit, threads, at_once):
    phase, met = phase_of(20, time_limit), []
    meet_in(monkeypatch, threading.Barrier(at_once, timeout=30), Dive, "run", met)
    with using_threads(threads):
        blocks = phase.redive()
    assert len(met) == len(set(met)) == at_once
    assert phase.pricer.rows.cost(blocks) < phase.cost


def test_of_dives_at_once_the_cheapest_counts_and_only_the_first_reports():
    phase, starts = phase_of(6), []
    dear, cheap = phase.blocks, phase.dive(np.inf)
    dives = [lambda start, blocks=blocks: starts.append(start) or blocks for blocks in (dear, None, cheap)]
    assert phase.cheapest_dive(phase.root, dives) is cheap
    assert [start.report is phase.root.report for start in starts] == [True, False, False]
    assert len({id(start.master.random) for start in starts}) == 3
    assert phase.cheapest_dive(phase.root, [lambda start: None]) is None


@pytest.mark.parametrize("seed", range(3))
def test_dives_at_once_reach_the_optimum_under_a_true_bound(seed):
    optimum = brute_force(model := random_model(seed, 6, ()))
    result = solve_model(model, Memetic(time_limit=600, dives=6, threads=2, local_search=None))
    assert replay_by_minute(model, result.schedule.blocks) == pytest.approx(optimum, abs=0.02)
    assert result.lower_bound <= optimum + 1e-3
