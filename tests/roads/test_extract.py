"""``travel=osm``. These need Python 3.12, but neither numba nor Hydra, so `.ci/run` gives them a small environment."""

import bz2
import os
import pickle
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import drtopt
from drtopt import InputError, OsmRoads
from drtopt.roads import graph
from drtopt.roads.stored import restored, state_of
from tests.roads import town
from tests.roads.town import DOWNSTREAM, EAST, FIELD, ISLAND, KM, MIDDLE, MINUTES, SHORE, UPSTREAM, WEST, at

pytest.importorskip("osrm.osrm_ext", reason="needs the extra `roads`, and so Python 3.12")
osmium = pytest.importorskip("osmium")
POINTS = [WEST, MIDDLE, EAST, UPSTREAM, DOWNSTREAM, ISLAND, SHORE]


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps") / "my maps, é"
    return OsmRoads(town.write_map(folder / "the town.osm"), factor=1, cache=folder / "the cache")


def python(code, *arguments):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    return subprocess.run([sys.executable, "-c", code, *arguments], env=environment, capture_output=True, text=True)


def graphs(cache):
    return [path for path in cache.iterdir() if path.suffix != ".lock"]


def test_drives_are_as_worked_out_by_hand(roads):
    minutes, km = roads(POINTS)
    assert (minutes[0, 2], km[0, 2]) == pytest.approx((2 * MINUTES, 2 * KM), rel=0.01)
    assert km[3, 4] == pytest.approx(0.5 * KM, rel=0.01)
    assert km[4, 3] == pytest.approx(3.5 * KM, rel=0.01), "round the block"
    assert km[0, 3] == pytest.approx(5.75 * KM, rel=0.01), "to D and back, for the left turn"
    assert minutes[0, 1] + minutes[1, 3] < minutes[0, 3] - 5, "a stop on the way is a short cut"
    assert np.isinf([minutes[0, 5], km[0, 5], minutes[5, 0]]).all()
    assert minutes[5, 6] == pytest.approx(0.5 * KM / 65 * 60, rel=0.01)


def test_both_back_ends_agree(roads, url):
    served = drtopt.OsrmRoads(url, factor=1)
    np.testing.assert_array_equal(roads(POINTS), served(POINTS))
    drives = [(DOWNSTREAM[:2], UPSTREAM[:2])]
    np.testing.assert_allclose(roads.paths(drives), served.paths(drives))


def test_bus_lanes_open_a_road_for_buses_only(roads):
    buses = OsmRoads(roads.path, bus_lanes=True, cache=roads.cache)
    assert buses([WEST, UPSTREAM])[1][0, 1] == pytest.approx(2.75 * KM, rel=0.01)
    assert buses.offsets([at(1, 0.25)])[0] < 1 and roads.offsets([at(1, 0.25)])[0] > 800


def test_a_drive_does_not_depend_on_what_else_is_asked(tmp_path):
    roads = OsmRoads(town.write_comb(tmp_path / "comb.osm"), cache=tmp_path)
    roads([at(0, 5.5)])
    with pytest.raises(InputError, match=r"2 points are over 250 m .* gate \(55\d m\)"):
        roads([at(-0.5, 0.25, "gate"), at(-0.5, 0.75, "shed")])


def test_paths_follow_the_roads_and_streets_are_those_in_the_box(roads):
    way, *unknown = roads.paths([(DOWNSTREAM[:2], UPSTREAM[:2]), (WEST[:2], ISLAND[:2]), (WEST[:2], FIELD[:2])])
    corners = [DOWNSTREAM, *(at(*town.NODES[name]) for name in "ECBF"), UPSTREAM]
    np.testing.assert_allclose(way, [point[:2] for point in corners], atol=2e-6)
    assert unknown == [None, None]
    assert roads.streets(at(2, 0.4)[:2], at(4, 0.6)[:2]) == [(0, [at(3, 0)[:2], at(3, 1)[:2]])]
    assert sorted(rank for rank, _ in roads.streets(at(-1, -1)[:2], at(4, 4)[:2])) == [0, 2, 2, 2, 2]
    assert "OpenStreetMap" in roads.attribution


@pytest.mark.parametrize("kind", ["pbf", "bz2"])
def test_the_format_is_told_by_the_content_and_a_street_may_leave_the_extract(tmp_path, kind):
    plain = town.write_map(tmp_path / "a.osm", ways={"ABXCD": town.STREET}, relations="")
    if kind == "bz2":
        (tmp_path / "a.osm.bz2").write_bytes(bz2.compress(plain.read_bytes()))
    else:
        with osmium.SimpleWriter(str(tmp_path / "a.osm.pbf")) as writer:
            osmium.apply(str(plain), writer)
    roads = OsmRoads((tmp_path / f"a.osm.{kind}").rename(tmp_path / "download"), cache=tmp_path)
    km = roads([at(0, 0.25), at(0, 0.75), EAST])[1]
    assert km[0].tolist() == pytest.approx([0, 0.5 * KM, np.inf], rel=0.01)
    assert [len(line) for _, line in roads.streets((-90, -180), (90, 180))] == [2, 2]


def test_the_graph_is_kept_by_content_and_version(roads, tmp_path, monkeypatch):
    built, copy = roads.graph, Path(shutil.copy(roads.path, tmp_path / "other name.osm"))
    monkeypatch.setattr(graph, "_run", lambda *_: "it was built again.")
    assert OsmRoads(copy, cache=roads.cache).graph == built
    copy.write_text(copy.read_text().replace("primary", "tertiary"))
    with pytest.raises(InputError, match="built again"):
        OsmRoads(copy, cache=roads.cache)([WEST])
    monkeypatch.setattr(graph, "_version", lambda: "99.0")
    with pytest.raises(InputError, match="built again"):
        OsmRoads(roads.path, cache=roads.cache)([WEST])


def test_two_runs_at_once_build_it_once(roads, tmp_path):
    code = "import drtopt, sys; print(drtopt.OsmRoads(sys.argv[1], cache=sys.argv[2])([drtopt.Point(0, 10)])[0])"
    with ThreadPoolExecutor() as pool:
        runs = list(pool.map(lambda _: python(code, roads.path, tmp_path), range(2)))
    assert [done.stdout for done in runs] == ["[[0.]]\n"] * 2
    assert sum("Building" in done.stderr for done in runs) == 1


def test_roads_that_outlive_python_end_without_a_word(roads):
    code = (
        "import ctypes, drtopt, sys; roads = drtopt.OsmRoads(sys.argv[1], cache=sys.argv[2]); "
        "roads([drtopt.Point(0, 10)]); ctypes.pythonapi.Py_IncRef(ctypes.py_object(roads))"
    )
    assert roads.graph
    done = python(code, roads.path, roads.cache)
    assert (done.returncode, done.stderr) == (0, "")


def test_neither_an_interrupted_nor_a_damaged_graph_is_used(roads, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(graph, "write_streets", interrupt)
        OsmRoads(roads.path, cache=tmp_path)([WEST])
    assert graphs(tmp_path) == []
    folder = Path(shutil.copytree(roads.graph.parent, tmp_path / roads.graph.parent.name))
    shutil.copytree(folder, f"{folder}.draft-of-a-killed-run")
    (folder / "map.osrm.hsgr").write_bytes(b"cut")
    np.testing.assert_array_equal(OsmRoads(roads.path, factor=1, cache=tmp_path)(POINTS), roads(POINTS))
    assert graphs(tmp_path) == [folder]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "", "is no OpenStreetMap extract"),
        (lambda text: "<html>404</html>", "is no OpenStreetMap extract"),
        (lambda text: text[:700], r"OSRM cannot use .*: XML parsing error.* fetch it again"),
        (lambda text: "\0\0\0\r\n\tOSMHeader" + text, r"OSRM cannot use .*: .*pbf.* fetch it again"),
        (lambda text: text.replace("highway", "waterway"), "has no road that a car may use"),
        (lambda text: re.sub("residential|primary", "motorway", text), "has no road that a car may use and stop on"),
    ],
)
def test_a_broken_extract_gives_one_message(roads, tmp_path, change, message):
    (path := tmp_path / "broken.osm").write_text(change(Path(roads.path).read_text()))
    with pytest.raises(InputError, match=message) as caught:
        OsmRoads(path, cache=tmp_path / "cache")([WEST])
    assert "\n" not in str(caught.value) and graphs(tmp_path / "cache") == []


def test_a_missing_extract_and_an_unusable_cache_are_named(roads, tmp_path):
    with pytest.raises(InputError, match=r"nothing\.pbf, which is no file"):
        OsmRoads(tmp_path / "nothing.pbf")
    with pytest.raises(InputError, match=r"Name another folder in travel\.cache"):
        OsmRoads(roads.path, cache=roads.path)([WEST])


def test_a_pickle_has_the_digest_and_no_answers_and_needs_only_the_graph(roads, tmp_path):
    path = Path(shutil.copy(roads.path, tmp_path / "town.osm"))
    own = OsmRoads(path, cache=roads.cache)
    before, drives = pickle.dumps(own), own(POINTS)
    assert pickle.dumps(own) == before and len(before) < 1000
    path.write_text(path.read_text() + "\n")
    assert pickle.dumps(OsmRoads(path, cache=roads.cache)) != before
    with pytest.raises(InputError, match="has changed since"):
        restored("OsmRoads", state_of(own) | {"cache": str(tmp_path / "empty")})([WEST])
    path.unlink()
    np.testing.assert_array_equal(pickle.loads(before)(POINTS), drives)


def test_bookings_go_on_the_roads_of_an_extract(roads):
    booking = drtopt.Booking("a", drtopt.Visit(DOWNSTREAM, 480, 495), drtopt.Visit(UPSTREAM))
    demand = drtopt.with_roads(drtopt.Demand([booking], [drtopt.Place("D", *WEST[:2], depot=True)]), roads)
    assert demand.travel([DOWNSTREAM, UPSTREAM])[1][0, 1] == pytest.approx(3.5 * KM, rel=0.01)
    assert demand.notes == (
        "Drives are along the roads of the town.osm (© OpenStreetMap contributors), at 1 x a car's time.",
    )
