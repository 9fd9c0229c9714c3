import json
import math
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import drtopt
from drtopt.solvers.duties.arrays import day_of, in_order_of_time
from drtopt.solvers.duties.pricing import duties_in, list_duties, pay_of, price_surely
from drtopt.writers.duties import write_duties_json
from tests.oracles.duties import least_pay, legal_duties, random_work


def as_searched(work):
    """(the search's arrays, the legal duties in its numbering)."""
    order = in_order_of_time(work)
    place = np.argsort(order)
    return day_of(work, order), {tuple(place[list(duty)]): paid for duty, paid in legal_duties(work).items()}


@pytest.mark.parametrize("seed", range(60))
def test_a_tiny_day_costs_what_brute_force_finds(seed):
    work = random_work(seed)
    if (optimum := least_pay(work)) == math.inf:
        with pytest.raises(drtopt.InfeasibleError, match=r"No legal duty was found for bus b\d at"):
            drtopt.solve_duties(work, threads=1)
        return
    duties = drtopt.solve_duties(work, threads=1)
    assert duties.total_cost == pytest.approx(optimum)
    assert duties.lower_bound == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_the_search_and_the_validator_agree_on_every_duty(seed):
    day, legal = as_searched(random_work(seed, 8))
    count = len(day.pieces)
    for duty in (duty for size in range(1, count + 1) for duty in combinations(range(count), size)):
        assert pay_of(day, duty) == pytest.approx(legal.get(duty, math.inf)), duty


@pytest.mark.parametrize("seed", range(60))
def test_no_duty_has_a_lower_reduced_cost_than_pricing_proves(seed):
    day, legal = as_searched(random_work(seed, 10))
    everything, lengths = np.arange(len(day.pieces)), day.pieces["end"] - day.pieces["start"]
    for duals in np.random.default_rng(seed).uniform(0.5, 4, (4, len(lengths))) * lengths:
        reduced = {duty: paid - duals[list(duty)].sum() for duty, paid in legal.items()}
        least = min([0, *reduced.values()])
        narrow, wide = (price_surely(day, duals, everything, width) for width in (1, 1024))
        assert min(narrow.least, narrow.missed) <= least + 1e-6
        assert (wide.least, wide.missed) == pytest.approx((least, 0))
        listed = list_duties(day, duals, everything, 1024, cutoff=40, most=1024)
        assert {*map(tuple, duties_in(listed.columns))} == {duty for duty, cost in reduced.items() if cost < 40}


def test_a_seed_repeats_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr("drtopt.solvers.duties.relaxation.MANY_PIECES", 1)
    work = replace(
        random_work(3, 60), rules=drtopt.LabourRules(hourly_pay=60, guaranteed_minutes=300, split_minutes=99)
    )
    alone, together = (drtopt.solve_duties(work, threads=threads, seed=4) for threads in (1, 2))
    assert alone.duties == together.duties


@pytest.mark.parametrize(("name", "optimum"), [("10_1", 14417), ("10_2", 14572), ("20_6", 30427)])
def test_published_optima_are_found_and_the_independent_checker_accepts_them(name, optimum, shared, tmp_path):
    file = shared / f"data/drivers/realistic_{name}.json"
    plan = write_duties_json(drtopt.solve_duties(drtopt.read_bdsp(file)), tmp_path / "duties.json")
    checked = subprocess.run(
        [sys.executable, shared / "tools/check_duties.py", file, plan], capture_output=True, text=True
    )
    assert checked.stdout.split()[1:] == [str(optimum)], checked.stderr
    assert json.loads(plan.read_text())["lower_bound"] <= optimum
