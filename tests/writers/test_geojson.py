import json
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import drtopt
from drtopt import Block, DataWarning, Instance, Place, Trip
from drtopt.model.travel import great_circle_km
from drtopt.reports.map import plan_map
from drtopt.sphere import boxes_around, project, simplified
from drtopt.writers import geojson
from drtopt.writers.geography import geography
from tests import dispatched, square, street
from tests.inputs import EXAMPLES, result_of


@pytest.fixture
def written(tmp_path):
    def write(result):
        path = geojson.write_geojson(result, geography(result), tmp_path / "schedule.geojson")
        return json.loads(path.read_bytes())

    return write


def having(document, **wanted):
    return [one for one in document["features"] if wanted.items() <= one["properties"].items()]


def values(features, *names):
    return [tuple(one["properties"].get(name) for name in names) for one in features]


def test_a_timetable_follows_shapes_and_then_roads(written):
    document = written(square.result(roads=square.Roads()))
    (early,) = having(document, trip="early")
    assert early["properties"] == {
        **{"kind": "trip", "bus": "1", "type": "electric", "trip": "early", "route": "7", "empty": False, "km": 3},
        **{"start": "-01:00:00", "end": "01:00:00", "start_minute": -60, "end_minute": 60, "path": "shape"},
        **{"from": "D", "from_name": "Garage", "to": "N", "to_name": "Harbour"},
    }
    assert early["geometry"]["coordinates"] == [[11, 48], [10.98656, 48.00899], [11, 48.01799]]
    (home,) = having(document, kind="pull_in", empty=True, path="road", attribution="© Synthetic roads")
    assert home["geometry"]["coordinates"] == [[11.02688, 48.01799], [11, 48.01799], [11, 48]]
    assert values(having(document, kind="charger"), "place", "charger") == [("E", True)]
    assert values(having(document, kind="stop"), "name") == [("Harbour",), ("Market",)]
    assert document["attribution"] in document["description"] and "straight lines" not in document["description"]


@pytest.mark.parametrize("result", [street.joint, street.two_steps])
def test_empty_means_nobody_aboard(written, result):
    document = written(result())
    assert values(having(document, path="straight"), "km", "aboard", "empty", "start_minute", "end_minute") == [
        (2, 0, True, 480, 484),
        (6, 2, False, 485, 497),
        (2, 3, False, 498, 502),
        (1, 1, False, 503, 505),
        (1, 0, True, 506, 508),
        (3, 3, False, 531, 537),
        (1, 0, True, 538, 540),
    ]
    assert "Drives are drawn as straight lines" in document["description"]


def test_a_dispatchers_day_has_every_km_and_no_rider(written):
    result = dispatched.replanned()
    document = written(result)
    for bus in result.schedule.vehicles:
        drives = having(document, bus=bus.vehicle_id, path="straight")
        assert sum(km for (km,) in values(drives, "km")) == pytest.approx(bus.distance_km)
    assert values(having(document, kind="pickup", status="unserved"), "booking", "reason") == [
        ("D", "no bus is free at that time")
    ]
    assert values(having(document, status="taxi"), "booking", "kind") == [("H", "pickup"), ("H", "dropoff")]
    assert values(having(document, kind="charge"), "start", "kwh")[0] == ("07:30:00", 10)
    assert not having(document, kind="stop")
    assert dispatched.PRIVATE not in json.dumps([document, plan_map(result).data], default=float)


def test_a_case_folder_has_no_position_for_the_unserved(tmp_path):
    drtopt.write_files(street.two_steps(), tmp_path)
    where = geography(result_of(drtopt.read_case(tmp_path / "case"), [Block("fuel", "depot", ("T1",))]))
    assert "position is not known are not shown: 1." in where.notes[-1]
    assert [leg.km for leg in where.legs] == [2, 6, 2, 1, 1, 3, 1]


def test_a_line_is_cut_at_180_degrees(written):
    result = square.result(-17, 179.99, square.Roads())
    (out,) = having(written(result), kind="pull_out")
    assert out["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [[[179.99, -17], [180, -17]], [[-180, -17], [-179.99119, -17]]],
    }
    plan_map(result)
    assert [(low[1] > 179, high[1] < -179) for low, high in result.model.instance.roads.boxes] == [
        (True, False),
        (False, True),
    ]


@pytest.mark.parametrize("centre", [(0, 0), (-17, 180), (78.2, 15.6), (89.99, 40)])
def test_the_projection_keeps_distances_and_directions(centre):
    spots = np.array(centre) + np.array([(0, 0), (-0.1, 0), (0, 0.2), (-0.05, -0.3)])
    flat = project(spots, centre)
    true_km = great_circle_km(*spots[:-1].T, *spots[1:].T)
    assert np.linalg.norm(np.diff(flat, axis=0), axis=1) / 1000 == pytest.approx(true_km, rel=1e-4)
    assert flat[1] == pytest.approx((0, -11_119.5), abs=0.1) and flat[2, 0] > 0
    assert all(
        -90 <= low[0] < high[0] <= 90 and -180 <= low[1] < high[1] <= 180 for low, high in boxes_around(spots, 3e3)
    )


def test_simplifying_keeps_the_ends_the_corners_and_a_loop():
    wobble = [(0, 0), (1e-5, 0.001), (0, 0.002), (0.001, 0.002), (0.002, 0.002)]  # 1 m off the line, then a corner
    loop = [(0, 0), (0.01, 0), (0, 0)]
    assert [line.tolist() for line in simplified([wobble, [(1, 1), (1, 1)], loop], 4)] == [
        [[0, 0], [0, 0.002], [0.002, 0.002]],
        [[1, 1], [1, 1]],
        [[0, 0], [0.01, 0], [0, 0]],
    ]


def test_a_large_file_gets_coarser_lines(written, monkeypatch):
    monkeypatch.setattr(geojson, "MOST_POINTS", 5)
    assert "simplified by up to about 64 m" in written(square.result())["description"]


def test_a_server_that_fails_is_asked_once_and_costs_no_file(tmp_path):
    result = square.result(roads=square.Roads(fails=True))
    with pytest.warns(DataWarning, match="could not be drawn.*secret.example is gone"):
        files = drtopt.write_files(result, tmp_path)
    text, notes = files[-1].read_text(encoding="utf-8"), " ".join(plan_map(result).notes)
    for told in (text, notes):
        assert "could not be fetched" in told and "not along roads: 4 of 5" in told and "secret" not in told
    assert len(result.model.instance.roads.drives) == 4 and not result.model.instance.roads.boxes


def test_a_drive_whose_road_is_not_found_is_straight_with_a_note():
    roads = square.Roads()
    roads.paths = lambda drives: [None, *square.Roads().paths(drives[1:])]
    where = geography(square.result(roads=roads))
    assert [way.source for way in where.ways] == ["shape", "straight", "road", "road", "road"]
    assert "no way on the roads" in where.notes[0] and "not along roads: 1 of 5" in " ".join(where.notes)


def test_the_file_and_the_map_share_the_roads_answers():
    result = square.result(roads=square.Roads())
    assert geography(result).attribution == plan_map(result).attribution
    assert len(result.model.instance.roads.drives) == 4


def test_no_geography_no_file(tmp_path):
    drtopt.write_files(square.result(), tmp_path)
    trips = [Trip("t", 420, 450, "A", "B", 9)]
    nowhere = Instance(trips, [Place("A", 0, 0, depot=True), Place("B", 0, 0)])
    loops = Instance(
        [replace(trips[0], destination="A")], [Place("A", 48, 11, depot=True), Place("B", 49, 11, depot=True)]
    )
    plane = replace(street.two_steps().model.instance, demand=None, notes=drtopt.read_darp(EXAMPLES / "darp.txt").notes)
    results = [
        result_of(one, [Block("fuel", one.places[0].place_id, tuple(one.trip))]) for one in (nowhere, loops, plane)
    ]
    assert [geography(result) for result in (*results, street.benchmark())] == [None] * 4
    drtopt.write_files(results[0], tmp_path)
    assert not (tmp_path / "schedule.geojson").exists()


def test_a_loop_without_a_shape_is_a_point(written):
    instance = square.result().model.instance
    instance = replace(instance, trips=[*instance.trips[:1], Trip("round", 100, 160, "N", "N", 9)])
    document = written(result_of(instance, [Block("fuel", "D", ("early", "round"))]))
    assert having(document, trip="round", path="none")[0]["geometry"]["type"] == "Point"
    assert "have no line: 1." in document["description"]


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="needs GDAL's ogrinfo on the PATH")
def test_gdal_reads_it(written, tmp_path):
    count = len(written(square.result(roads=square.Roads(), names=('Süd "1"', "车站", "\ud800")))["features"])
    done = subprocess.run(["ogrinfo", "-al", tmp_path / "schedule.geojson"], capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stderr) == (0, "")
    for expected in (f"Feature Count: {count}", "WGS 84", "km: Real", "end (String) = 27:00:00", "车站", "© Synthetic"):
        assert expected in done.stdout
    assert not re.search("List|JSON\\)", done.stdout)  # every property is flat


@pytest.mark.parametrize("centre", [(41, 2), (-17, 180), (89.999, 40)])
def test_a_simplified_line_stays_within_its_tolerance_anywhere(centre):
    walk = centre + np.random.default_rng(0).normal(0, (2e-5, 2e-5 / np.cos(np.radians(centre[0]))), (200, 2)).cumsum(0)
    walk[:, 1] = (walk[:, 1] + 180) % 360 - 180
    _, kept = simplified([np.add(walk, (-1, 0)), walk], 4)
    corners = np.radians(kept)
    corners = np.exp(1j * corners[:, 1]) * np.cos(corners[:, 0]), np.sin(corners[:, 0])
    across, up = (np.linspace(axis[:-1], axis[1:], 200).ravel() for axis in corners)
    on_line = np.degrees(np.arctan2(up, abs(across))), np.degrees(np.angle(across))
    metres = [1000 * great_circle_km(*spot, *on_line).min() for spot in walk]
    assert len(kept) < 60 and 3 < max(metres) < 4.01
