import pytest

import drtopt
from tests.inputs import EXAMPLES, MONDAY, quick_solve


@pytest.mark.parametrize(
    ("reader", "name", "options", "trips"),
    [
        ("read_case", "case", {}, 16),
        ("read_case", "workbook.xlsx", {}, 16),
        ("read_case", "timetable.csv", {}, 12),
        ("read_gtfs", "gtfs", {"date": MONDAY, "depots": ["DEPOT"]}, 42),
        ("read_sartori", "sartori.txt", {"iterations": 20}, 1),
    ],
)
def test_an_example_ends_in_a_plan_that_replays(tmp_path, reader, name, options, trips):
    result = quick_solve(getattr(drtopt, reader)(EXAMPLES / name, **options))
    drtopt.write_files(result, tmp_path)
    replayed = drtopt.check_plan(drtopt.read_case(tmp_path / "case"), tmp_path / "schedule.csv")
    assert sum(len(bus.trip_ids) for bus in replayed.vehicles) == trips
    assert (replayed.violations, replayed.total_cost) == ((), pytest.approx(result.total_cost))


def test_the_example_plan_lacks_one_charge():
    (violation,) = drtopt.check_plan(drtopt.read_case(EXAMPLES / "case"), EXAMPLES / "plan.csv").violations
    assert violation.startswith("Bus E1: the battery falls")
