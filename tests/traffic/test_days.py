"""Whole days in traffic, judged by an independent program and by random rules."""

import json
import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

import drtopt
from drtopt import Joint, Reliability, Traffic
from tests.oracles.days import paid_by_hour, some_settings
from tests.oracles.service_days import service_day, some_service

ROOT = Path(__file__).parents[2]
DAY = ROOT / "benchmarks/days/day100.csv"
CITY = Traffic(hourly=yaml.safe_load((ROOT / "conf/traffic/city.yaml").read_text())["hourly"])
WILD = Traffic(hourly=[0.6, 1.8, 1.0] * 8, spread=0.15)


def planned(traffic, let_down=0.04):
    demand = drtopt.with_traffic(drtopt.read_demand(DAY, depot=(41.395, 2.16)), traffic, Reliability(let_down=let_down))
    return drtopt.solve(demand, Joint(steps=12_000, threads=1))


def judged(shared, result, folder, *settings):
    drtopt.write_files(result, folder)
    return json.loads(subprocess.check_output([sys.executable, shared / "tools/drive_day.py", DAY, folder, *settings]))


@pytest.mark.parametrize("spread", [0.2, 0.1])
def test_the_plan_keeps_its_share_and_reports_what_the_independent_program_finds(shared, tmp_path, spread):
    result = planned(replace(CITY, spread=spread))
    found = judged(shared, result, tmp_path, f"spread={spread}")
    assert found["unserved"] == 0 and found["let_down"] <= 0.044 and found["worst_rider"] <= 0.28
    reported = json.loads((tmp_path / "schedule.json").read_text())["reliability"]
    assert reported["let_down"] == pytest.approx(found["let_down"], abs=0.01)
    assert reported["after_time_told"] == pytest.approx(found["five_after_told"], abs=0.015)


def test_without_scatter_nobody_is_let_down_under_speeds_by_the_hour(shared, tmp_path):
    result = planned(replace(CITY, spread=0, day_spread=0))
    assert judged(shared, result, tmp_path, "spread=0", "day_spread=0", "days=1")["let_down"] == 0


@pytest.mark.parametrize("seed", [*range(10), 189, 195, 198])
def test_under_random_rules_a_replan_without_news_keeps_every_promise(seed, tmp_path):
    rng = random.Random(seed)
    settings = tuple(name for name in some_settings(seed) if name != "hourly_weather")  # which a replan can shift
    day = service_day(seed, rng.choice([6, 14, 24]), settings, some_service(seed), hours=rng.choice([3, 8]))
    day = paid_by_hour(day, seed) if seed % 3 == 0 else day
    demand, quick = replace(day.demand, traffic=rng.choice([WILD, CITY, Traffic()])), Joint(steps=200, threads=1)
    terms = {"fleet": day.fleet, "costs": day.costs, "rules": day.rules}
    try:
        result = drtopt.solve(demand, quick, **terms)
    except drtopt.InfeasibleError:
        pytest.skip("no booking of this day can be served")
    drtopt.write_files(result, tmp_path)
    assert drtopt.check_plan(demand, tmp_path, **terms).violations == ()
    minutes = rng.choice([0, 5])
    times = list(result.promised.values()) or [600]
    for now in sorted(max(rng.choice(times) + rng.uniform(-12, 8), 0) for _ in range(3)):
        later = drtopt.replan(result, demand, now=now, solver=quick, promise_minutes=minutes)
        assert {name: later.promised.get(name) for name in result.promised} == result.promised
        result = later


def test_without_scatter_offers_by_the_hour_let_nobody_down():
    demand = drtopt.with_traffic(drtopt.read_demand(DAY, depot=(41.395, 2.16)), replace(CITY, spread=0, day_spread=0))
    desk = drtopt.Dispatcher(drtopt.solve(replace(demand, bookings=demand.bookings[::2]), Joint(steps=2000, threads=1)))
    for booking in demand.bookings[1:40:2]:
        desk.accept(desk.offer(booking)[0])
    assert drtopt.driven(desk.result).let_down == 0


def test_a_replan_in_other_traffic_drops_only_rides_that_have_become_too_long():
    demand = drtopt.read_demand(DAY, depot=(41.395, 2.16))
    first = drtopt.solve(demand, Joint(steps=50, threads=1))
    later = drtopt.replan(first, drtopt.with_traffic(demand, WILD), now=660, solver=Joint(steps=1, threads=1))
    assert later.model.traffic == WILD and not later.schedule.violations
    lost = [demand.booking[name] for name in later.unserved]
    assert later.unserved.keys() <= {change.booking.booking_id for change in later.replan.changes if change.needs_call}
    for booking, drive in zip(lost, demand.direct_minutes(lost), strict=True):
        assert max(WILD.hourly) * drive + booking.pickup.service_minutes > booking.max_ride_minutes
