import pytest

from drtopt.studies.comparison import comparison_records, holm


def test_samples_that_do_not_overlap(contest):
    (test,) = comparison_records(contest(nga=[90, 91, 92, 96], ga=[100, 110, 120, 130]))
    assert test["p_value"] == pytest.approx(2 / 70)  # two of the 70 ways to rank four against four are as extreme
    assert (test["a12"], test["cheaper"]) == (1, "solver=nga")
    assert test["worst_a_below_best_b"] == pytest.approx(0.04)
    assert test["median_a_below_b"] == pytest.approx(1 - 91.5 / 115)


def test_the_effect_size_counts_pairs_and_halves_ties(contest):
    (test,) = comparison_records(contest(a=[1, 2, 5], b=[2, 4]))
    assert (test["a12"], test["cheaper"]) == (pytest.approx(3.5 / 6), None)


def test_the_second_can_win(contest):
    (test,) = comparison_records(contest(a=[5, 6, 7, 8], b=[1, 2, 3, 4]))
    assert (test["a12"], test["cheaper"]) == (0, "solver=b")


def test_rounding_noise_is_no_difference(contest):
    (test,) = comparison_records(contest(a=[100.0] * 30, b=[100 + 1e-11] * 30))
    assert (test["a12"], test["p_value"], test["cheaper"]) == (0.5, 1, None)


def test_no_schedule_ranks_last_and_a_breakdown_is_left_out(contest):
    (test,) = comparison_records(contest(a=[1, "infeasible", "failed", None], b=[2, 3]))
    assert (test["runs_a"], test["a12"], test["worst_a_below_best_b"]) == (2, 0.5, None)


def test_a_run_does_not_win_by_leaving_riders_behind(contest):
    rows = contest(a=[1, 2, 3, 4], b=[5, 6, 7, 8])
    for row in rows:
        row.metrics["unserved_bookings"] = 1 if row.values["solver"] == "a" else 0
    (test,) = comparison_records(rows)
    assert (test["a12"], test["cheaper"], test["median_a_below_b"]) == (0, "solver=b", None)


def test_holm_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_solvers_meet_only_on_the_same_problem_and_many_tests_need_more_evidence(contest):
    costs = {"a": [1, 2, 3, 4], "b": [5, 6, 7, 8]}
    tests = comparison_records(contest({"instance": "x"}, **costs) + contest({"instance": "y"}, **costs))
    assert [(t["instance"], t["p_holm"], t["cheaper"]) for t in tests] == [
        (n, pytest.approx(4 / 70), None) for n in "xy"
    ]


def test_there_is_no_test_without_seeds_or_between_problems(row):
    assert comparison_records([row(1, {"solver": "a"}), row(2, {"solver": "b"})]) == []
    assert comparison_records([row(kw, {"fleet.kw": kw, "seed": seed}) for kw in (1, 2) for seed in (0, 1)]) == []
