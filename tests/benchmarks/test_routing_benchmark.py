import csv
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.large_day import DAYS, ENDS, write_large_day
from benchmarks.peers import Problem, accept, timetable
from benchmarks.routing_groups import JOINT, PYVRP, Group, chosen_groups
from benchmarks.routing_tables import judge, report
from drtopt.model.travel import great_circle_km
from drtopt.readers.best_known import BestKnown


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


PAIR = Group("pair", "lilim", 30, "ab", most_over=1, most_gap=0.01, known=dict.fromkeys("ab", BestKnown(1000, 5, 0.5)))


def recorded(file, solver=JOINT, **figures):
    usual = {"cost": 1000, "buses": 5, "search_seconds": 30, "cores": 2, "commit": "c"}
    return {job: job._asdict() | usual | figures for job in PAIR.jobs(file, solver)}


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ({"cost": 1019}, [True, True]),
        ({"cost": 1021}, [True, False]),
        ({"cost": 2000, "buses": 6}, [True, True]),
        ({"buses": 7}, [False, True]),
        ({"failure": "refused"}, [None, None]),
        ({"search_seconds": 34}, [None, None]),
    ],
)
def test_a_group_counts_by_its_buses_in_all_and_its_mean_gap_at_equal_buses(figures, expected):
    results = recorded("a") | recorded("b", **figures)
    assert [met for _, met in judge(PAIR, results)] == expected
    assert report([PAIR], results)[1] == all(expected)


@pytest.mark.parametrize(
    ("peer", "tally"),
    [
        ({}, "both at the best known on 1"),
        ({"cost": 900, "buses": 6}, "ahead on 1"),
        ({"cost": 999, "search_seconds": 50}, "behind on 1"),
    ],
)
def test_a_peer_is_ranked_by_buses_first(peer, tally):
    on_one_file = recorded("a") | recorded("b") | recorded("a", PYVRP, **peer)
    *_, (text, met) = judge(PAIR, on_one_file)
    assert (tally in text, met) == (True, False if "behind" in tally else None)
    *_, (_, met) = judge(PAIR, on_one_file | recorded("b", PYVRP))
    assert met == ("behind" not in tally)


def test_to_be_level_with_a_peer_above_the_best_known_is_a_miss():
    *_, verdict = judge(PAIR, recorded("a", cost=1001) | recorded("a", PYVRP, cost=1001))
    assert verdict == ("ahead of pyvrp (level on 1)", False)


def test_a_target_is_judged_only_on_all_its_files_seeds_and_seconds(tmp_path):
    files = [f"pr{number:02}" for number in range(1, 11)]
    (folder := tmp_path / "data/darp").mkdir(parents=True)
    (folder / "best.csv").write_text("instance,best_known\n" + "".join(f"{file},1\n" for file in files))
    for file in files:
        (folder / f"{file}.txt").touch()
    choices = [(files, None, None), (files[1:], None, None), (files, 1, None), (files, None, 3)]
    groups = [chosen_groups(["darp-pr"], own, tmp_path, seeds, seconds)[0] for own, seeds, seconds in choices]
    assert [group.most_gap is not None for group in groups] == [True, False, False, False]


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
