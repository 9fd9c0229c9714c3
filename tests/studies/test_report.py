import numpy as np

from drtopt.studies import contest_figures, sweep_figures
from drtopt.studies.comparison import contests
from drtopt.studies.report import study_summary, write_study
from drtopt.studies.results import summary_records


def test_the_summary_takes_medians_over_the_runs_with_a_schedule(contest):
    rows = contest(nga=[10, 40, 20, "failed"], ga=["infeasible", None])
    keys = ("solver", "runs", "finished", "best_cost", "median_cost", "worst_cost")
    found = [tuple(record[key] for key in keys) for record in summary_records(rows)]
    assert found == [("nga", 4, 3, 10, 20, 40), ("ga", 2, 0, None, None, None)]
    assert "3/4" in study_summary(rows)


def test_the_verdict_tells_a_lack_of_seeds_from_a_lack_of_difference(contest):
    assert "too few seeds to tell" in study_summary(contest(a=[1, 2, 3], b=[7, 8, 9]))
    assert "no significant difference" in study_summary(contest(a=[1, 3, 5, 7], b=[2, 4, 6, 8]))
    assert "solver=a is cheaper" in study_summary(contest(a=[1, 2, 3, 4], b=[6, 7, 8, 9]))


def test_files_follow_the_kind_of_sweep(tmp_path_factory, contest, row):
    def written(rows):
        paths = write_study(rows, folder := tmp_path_factory.mktemp("study"))
        assert set(paths) == set(folder.iterdir())
        return {path.name for path in paths} - {"results.csv", "summary.csv"}

    hostile = {"$\\x$ <b>": [1, 2], "电动": [3, "infeasible"]}
    assert written(contest(**hostile)) == {"comparison.csv", "convergence.png", "box_plot.png"}
    assert written([row(5, {"kw": 1}), row(6, {"kw": 2})]) == {"lines.png"}
    assert written([row("failed", {"kw": 1}), row(None, {"kw": 2})]) == set()


def test_the_heat_map_puts_each_value_in_its_cell(row):
    costs = {(110, 70): 30, (50, 70): 10, (50, 180): 20, (110, 180): "infeasible"}
    figure = sweep_figures.heat_map(sweep_figures.Grid([row(c, {"kwh": k[0], "kw": k[1]}) for k, c in costs.items()]))
    axes = figure.axes[0]
    np.testing.assert_equal(axes.images[0].get_array().filled(np.nan), [[10, 30], [20, np.nan]])
    assert [tick.get_text() for tick in (*axes.get_xticklabels(), *axes.get_yticklabels())] == [
        "50",
        "110",
        "70",
        "180",
    ]
    assert [text.get_text() for text in axes.texts] == ["10", "30", "20", "-"]


def test_lines_run_along_the_numeric_key(row):
    rows = [row(kw + len(name), {"fleet": name, "kw": kw}) for name in ("a", "bb") for kw in (20, 10)]
    drawn = sweep_figures.lines(sweep_figures.Grid(rows)).axes[0].lines
    assert {line.get_label(): line.get_xydata().tolist() for line in drawn} == {
        "a": [[10, 11], [20, 21]],
        "bb": [[10, 12], [20, 22]],
    }


def test_convergence_shows_the_median_best_cost_known_at_each_point(contest):
    steps, medians = (
        contest_figures.convergence(contests(contest(nga=[1, 9, 2])), timed=False).axes[0].lines[0].get_data()
    )
    np.testing.assert_equal(medians[np.searchsorted(steps, [5, 30, 80])], [np.nan, 52, 2])


def test_convergence_ends_at_the_tables_median_for_an_even_number_of_seeds(contest):
    figure = contest_figures.convergence(contests(contest(nga=[1, 9, 2, 4])), timed=False)
    assert figure.axes[0].lines[0].get_ydata()[-1] == 3


def test_a_count_has_no_fractions_on_its_axis(row):
    figure = sweep_figures.lines(sweep_figures.Grid([row(6, {"plugs": 1}), row(5, {"plugs": 2})]))
    assert all(tick.is_integer() for tick in figure.axes[0].get_xticks())


def test_the_summary_shows_the_gap_where_there_is_a_bound(row):
    rows = [row(6, {"plugs": 1}), row(5, {"plugs": 2})]
    assert "gap" not in study_summary(rows).lower()
    rows[0].metrics["gap"] = 0.0
    assert "Gap (%)" in study_summary(rows) and "better search" not in study_summary(rows)
    rows[1].metrics["gap"] = 0.3375
    assert study_summary(rows).splitlines()[3].split()[2:4] == ["5.00", "33.75"]
    assert "better search" in study_summary(rows)
