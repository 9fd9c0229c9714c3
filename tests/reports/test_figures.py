from dataclasses import replace
from itertools import pairwise

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.image import imread

from drtopt import write_report
from drtopt.reports import figures
from tests import square


def test_the_files_of_a_report(make_result, with_front, tmp_path):
    names = [path.name for path in write_report(with_front, tmp_path / "new")]
    assert names == ["timetable.png", "convergence.png", "front.png", "report.html"]
    assert all(imread(tmp_path / "new" / name).std() > 0.05 for name in names[:3])
    written = write_report(make_result(), tmp_path / "new")
    assert sorted(written) == sorted((tmp_path / "new").glob("[!.]*")) and len(written) == 3


def test_the_state_of_charge_by_hand(make_result):
    (axes,) = figures.timetable(make_result()).axes
    (curves,) = (drawn for drawn in axes.collections if isinstance(drawn, LineCollection))
    (curve,) = curves.get_segments()
    kwh = {minute: 110 * (1 - height / figures.LANE) for minute, height in curve}
    assert kwh == pytest.approx({480: 110, 600: 50, 615: 80, 660: 80, 780: 20})


def test_no_battery_line_crosses_a_label(make_result):
    (axes,) = figures.timetable(make_result(fuel_buses=16)).axes
    (curves,) = (drawn for drawn in axes.collections if isinstance(drawn, LineCollection))
    line = curves.get_paths()[0].transformed(axes.transData)
    assert len(axes.texts) == 18
    assert not any(line.intersects_bbox(label.get_window_extent(), filled=False) for label in axes.texts)


def test_a_bar_shows_its_route_and_then_its_id():
    (axes,) = figures.timetable(square.result()).axes
    assert [label.get_text().strip() for label in axes.texts] == ["7 early", "7 back", "late"]  # its route is too long


def test_150_buses_have_labels_that_do_not_touch(make_result):
    (axes,) = figures.timetable(make_result(fuel_buses=149)).axes
    renderer = FigureCanvasAgg(axes.figure).get_renderer()  # or each label would make its own
    boxes = [label.get_window_extent(renderer) for label in axes.get_yticklabels()]
    assert len(boxes) == 150
    assert not any(upper.overlaps(lower) for upper, lower in pairwise(boxes))


def test_convergence_skips_generations_without_a_schedule(make_result):
    result = make_result(lower_bound=300.0)
    lines = {line.get_label(): line for line in figures.convergence(result).axes[0].lines}
    assert lines["Best"].get_xydata().tolist() == [[2, result.total_cost + 9], [3, result.total_cost]]
    assert list(lines["Lower bound 300.00"].get_ydata()) == [300, 300]
    (gaps,) = figures.convergence(result).axes[1].lines
    assert gaps.get_ydata()[-1] == pytest.approx(100 * result.gap)


def test_the_front_prices_each_step(with_front):
    _, prices = figures.front(with_front).axes
    (bar,) = prices.patches
    assert (bar.get_x(), bar.get_width(), bar.get_height()) == pytest.approx((with_front.front[1].co2_kg, 20, 1500))
    assert len(figures.front(replace(with_front, front=with_front.front[:1])).axes) == 1
