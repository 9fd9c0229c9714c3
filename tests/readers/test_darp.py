import math

import pytest

import drtopt
from drtopt import InputError
from tests.by_hand import passenger_plan
from tests.inputs import EXAMPLES

FILE = """1 2 100 3 10
0 0 0 0  0  5 200
1 3 4 2  2 20  35
2 3 0 1 -2  0 240
3 0 0 0  0  0  90
"""


@pytest.fixture
def read(tmp_path):
    def run(text=FILE):
        (tmp_path / "tiny.txt").write_text(text)
        return drtopt.read_darp(tmp_path / "tiny.txt")

    return run


def test_the_cost_is_the_distance_and_a_ride_counts_from_the_end_of_boarding(read):
    demand = read()
    longest = passenger_plan(demand, "+1 20 -1 32")
    assert (longest.schedule.violations, longest.total_cost) == ((), pytest.approx(5 + 4 + 3))
    assert "rides for" in passenger_plan(demand, "+1 20 -1 32.1").schedule.violations[0]
    assert (demand.seats, demand.opens, demand.closes, demand.booking["1"].passengers) == (3, 5, 90, 2)
    assert (demand.benchmark.max_vehicles, demand.benchmark.max_block_minutes) == (1, 100)


def test_the_size_may_count_bookings_and_the_last_depot_may_be_absent_or_elsewhere(read):
    assert read(FILE.replace("1 2 100", "1 1 100").rpartition("3 0 0 0")[0]).closes == 200
    elsewhere = read(FILE.replace("3 0 0 0  0", "3 4 1 0  0"))
    assert passenger_plan(elsewhere, "+1 20 -1 26").total_cost == pytest.approx(9 + math.sqrt(2))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (FILE, "", "line 1 is ''; it must hold 5 numbers"),
        ("1 2 100 3 10", "NAME: x", "line 1 is 'NAME: x'; it must hold 5 numbers"),
        ("1 2 100", "0 2 100", "line 1 is '0 2 100 3 10'.*counts of 1 or more"),
        ("1 2 100", "1 4 100", "has 4 nodes, and line 1 gives a size of 4"),
        ("20  35", "20", "line 3 is .* 7 numbers"),
        ("20  35", "20 nan", "line 3 is .* 7 numbers"),
        ("20  35", "40 35", "line 3: latest is 35"),
        ("1 3 4", "7 3 4", "line 3: the node's id is 7"),
        ("2  2 20", "2 1.5 20", "line 3: a pickup's load is 1.5"),
        ("-2", "-1", "line 3: a pickup's load is 2, and its drop-off's -1"),
        ("0  0  90", "0  0  4", "line 5: the depot's latest is 4"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(FILE.replace(old, new))


def test_every_published_file_is_read(shared):
    sizes = {path.stem: len(drtopt.read_darp(path).bookings) for path in shared.glob("data/darp/*.txt")}
    if not sizes:
        pytest.skip("DRTOPT_DATA has no data/darp")
    assert (sizes["a2-16"], sizes["b8-96"], sizes["pr01"], sizes["pr10"]) == (16, 96, 24, 144)


def test_the_published_objective_of_a_sartori_file_is_its_minutes():
    demand = drtopt.read_sartori_demand(EXAMPLES / "sartori.txt", objective="published")
    result = passenger_plan(demand, "+1 20 -1 30 +2 44 -2 56")
    assert (result.schedule.violations, result.total_cost) == ((), pytest.approx(8 + 8 + 12 + 10 + 6))
    assert demand.benchmark.fewest_buses
    for options, message in (({"iterations": 5}, "does not route first"), ({"objective": "x"}, "cost or")):
        with pytest.raises(InputError, match=message):
            drtopt.read_sartori_demand(EXAMPLES / "sartori.txt", **{"objective": "published"} | options)


def test_routing_first_refuses_a_benchmark():
    with pytest.raises(InputError, match="Use solver=joint"):
        drtopt.solve(drtopt.read_darp(EXAMPLES / "darp.txt"), "nga")
