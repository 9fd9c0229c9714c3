import csv
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.joint_cases import JOINT, PYVRP, Case, select
from benchmarks.joint_targets import judge
from benchmarks.large_day import DAYS, ENDS, write_large_day
from benchmarks.peers import Problem, accept, timetable
from drtopt.model.travel import great_circle_km


def columns(path):
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    found = {key: np.array([float(row[key]) for row in rows]) for key in (*ENDS, "passengers")}
    times = [(row["pickup_time"] or row["dropoff_time"]).split(":") for row in rows]
    return found | {
        "km": great_circle_km(*(found[key] for key in ENDS)),
        "minute": np.array([60 * int(hours) + int(minutes) for hours, minutes in times]),
        "arrive_by": np.array([float(bool(row["dropoff_time"])) for row in rows]),
    }


def test_the_large_day_is_like_day3000(tmp_path):
    write_large_day(tmp_path / "day.csv")
    large, model = columns(tmp_path / "day.csv"), columns(DAYS / "day3000.csv")
    assert len(set(zip(*(large[key] for key in ENDS), strict=True))) == 10_000
    for key, values in model.items():
        assert large[key].mean() == pytest.approx(values.mean(), abs=0.04 * values.std()), key
        assert large[key].std() == pytest.approx(values.std(), rel=0.04), key
    assert large["km"].min() >= 1.5
    assert (large["minute"].min(), large["minute"].max()) == (7 * 60, 20 * 60 + 30)


def test_a_seed_repeats_the_large_day(tmp_path):
    texts = []
    for seed in (1, 1, 2):
        write_large_day(tmp_path / "day.csv", 20, seed)
        texts.append((tmp_path / "day.csv").read_text())
    assert texts[0] == texts[1] != texts[2]


def logged(case, method=JOINT, **figures):
    usual = {"cost": case.cost, "buses": case.buses, "bookings": 1, "unserved": 0, "search_seconds": 1, "gb": 1}
    return {job: job._asdict() | usual | figures for job in case.jobs(method)}


def met(cases, log, peers=()):
    return [verdict.met for verdict in judge(cases, log, peers)]


@pytest.mark.parametrize(
    ("name", "figures", "expected"),
    [
        ("day100", {"cost": 1000.004}, True),
        ("day100", {"cost": 1000.01}, False),
        ("day300", {"cost": 989.9}, True),
        ("day300", {"cost": 990.1}, False),
        ("day300", {"cost": 900, "unserved": 1}, False),
        ("day300", {"cost": 900, "failure": "refused"}, False),
        ("day300", {"cost": 900, "search_seconds": 34}, False),
    ],
)
def test_a_day_is_judged_against_its_reference(name, figures, expected):
    case = Case(name, "days", 30, 1000, seeds=3)
    assert met([case], logged(case, **figures)) == [expected]


def test_a_missing_seed_is_not_judged():
    case = Case("day100", "days", 30, 1000, seeds=3)
    assert met([case], logged(replace(case, seeds=2))) == [None]


@pytest.mark.parametrize(
    ("group", "figures", "expected"),
    [
        ("darp-ab", {"cost": 1000.9}, True),
        ("darp-ab", {"cost": 1001.1}, False),
        ("darp-pr", {"cost": 1010.9}, True),
        ("darp-pr", {"cost": 1011.1}, False),
        ("sartori-100", {"cost": 1019}, True),
        ("sartori-100", {"cost": 1021}, False),
        ("sartori-100", {"cost": 900, "buses": 6}, False),
        ("sartori-200-400", {"cost": 2000, "buses": 6}, True),
        ("sartori-200-400", {"buses": 7}, False),
    ],
)
def test_published_files_count_by_their_mean_cost_and_their_worst_buses(group, figures, expected):
    best, other = (Case(name, group, 10, 1000, 5, kind=group.split("-")[0]) for name in "ab")
    assert met([best, other], logged(best) | logged(other, **figures)) == [expected]


@pytest.mark.parametrize(("cost", "gb", "expected"), [(49_000, 3.9, True), (51_000, 1, False), (49_000, 4.1, False)])
def test_the_large_day_is_judged_by_day3000(tmp_path, cost, gb, expected):
    smaller, large = cases = select(["large"], tmp_path, 1)
    log = logged(smaller, cost=15_000, bookings=3000) | logged(large, cost=cost, bookings=10_000, gb=gb)
    assert met(cases, log) == [True, expected]


@pytest.mark.parametrize(
    ("peer", "expected"),
    [({}, True), ({"cost": 900, "buses": 6}, True), ({"cost": 999}, False), ({"cost": 2000, "failure": "no"}, False)],
)
def test_a_peer_on_sartori_is_ranked_by_buses_first(peer, expected):
    case = Case("a", "sartori-100", 10, 1000, 5, PYVRP, kind="sartori")
    assert met([case], logged(case) | logged(case, PYVRP, **peer), [PYVRP]) == [True, expected]


# On a line: the depot at 0, pickups at 1 and 2, drop-offs at 3 and 4. The first drop-off opens at 20.
LINE = Problem(
    ids=["1", "2"],
    travel=[[abs(a - b) for b in range(5)] for a in range(5)],
    service=[0, 1, 1, 1, 1],
    earliest=[0, 0, 0, 20, 0],
    latest=[100] * 5,
    load=[0, 1, 1, -1, -1],
    rides=[6, 6],
    seats=2,
    buses=1,
    longest_route=14,
)


def test_a_peers_pickups_wait_so_that_rides_are_short_enough(tmp_path):
    assert timetable(LINE, [1, 2, 3, 4]) == [14, 16, 20, 22]
    assert accept(LINE, [[1, 2, 3, 4]], tmp_path)["cost"] == 8


@pytest.mark.parametrize("change", [{"seats": 1}, {"rides": [3, 6]}, {"longest_route": 11}, {"latest": [26] * 5}])
def test_a_peers_route_must_keep_every_limit(change):
    assert timetable(replace(LINE, **change), [1, 2, 3, 4]) is None


@pytest.mark.parametrize("routes", [[[1, 3]], [[3, 1, 2, 4]], [[1, 3], [2, 4]]])
def test_a_peers_plan_must_serve_all_in_order_with_the_buses_given(tmp_path, routes):
    assert "failure" in accept(LINE, routes, tmp_path)
