"""Where a bus drives and stops on an extract, on synthetic maps whose drives can be worked out by hand.

Like test_extract.py, these need Python 3.12.
"""

from pathlib import Path

import numpy as np
import pytest

from drtopt import InputError, OsmRoads, OsrmRoads
from drtopt.roads import graph
from drtopt.roads.stored import restored, state_of
from tests.roads.routed import serving
from tests.roads.town import KM, MINUTES, STREET, at, comb, write_ways

osrm = pytest.importorskip("osrm.osrm_ext", reason="needs the extra `roads`, and so Python 3.12")
# From (0, 0) to (0, 1) by a long way round to the north. A way that joins the two directly is a short cut.
ROUND = {((0, -1), (0, 0), (9, 0), (9, 1), (0, 1), (0, 2)): STREET}
ENDS, SHORT_KM, LONG_KM = [at(0, -0.5), at(0, 1.5)], 2 * KM, 20 * KM
FERRY = {"route": "ferry", "motor_vehicle": "yes", "duration": "00:05"}
PRIVATE = {"highway": "service", "access": "private"}


@pytest.fixture
def roads(tmp_path):
    def on(ways, node_tags=(), **keys):
        return OsmRoads(write_ways(tmp_path / "map.osm", ways, node_tags), factor=1, cache=tmp_path / "cache", **keys)

    return on


def short_cut(tags):
    return ROUND | {((0, 0), (0, 1)): tags}


def beside(tags):
    """A street, and 66 m north of it another road that is joined to it only at the far ends."""
    return {((0, 0), (0, 4), (0, 5), (0, 10)): STREET, ((0, 0), (0.06, 0.2), (0.06, 9.8), (0, 10)): tags}


DOOR, SHOP = at(0.04, 5), at(0, 4)  # the door is nearer to the other road


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "motorway", "tunnel": "yes"},
        {"highway": "motorway"},
        {"highway": "motorway_link"},
        {"highway": "trunk", "motorroad": "yes"},
        {"highway": "primary", "tunnel": "yes"},
        {"highway": "primary", "bridge": "viaduct"},
    ],
    ids=str,
)
def test_a_rider_boards_in_the_street_and_not_on_a_road_that_only_passes_by(roads, tags):
    own = roads(beside(tags))
    assert own([DOOR, SHOP])[0][0, 1] == pytest.approx(MINUTES, rel=0.01)
    assert own([at(0, 0.01), at(0, 9.99)])[0][0, 1] < 6 * MINUTES, "the bus still drives along it"


@pytest.mark.parametrize(
    "tags", [STREET | {"tunnel": "building_passage"}, STREET | {"bridge": "no"}, {"highway": "busway", "bridge": "yes"}]
)
def test_a_rider_boards_under_an_arch_and_on_a_raised_busway(roads, tags):
    assert roads(beside(tags), bus_lanes=True).offsets([DOOR])[0] == pytest.approx(22, abs=1)


def test_a_street_has_stops_on_both_sides_of_its_bridge(roads):
    ways = {((0, 0), (0, 1)): STREET, ((0, 1), (0, 1.2)): STREET | {"bridge": "yes"}, ((0, 1.2), (0, 2)): STREET}
    assert roads(ways).offsets([at(0, 0.9), at(0, 1.05), at(0, 1.3)]).tolist() == pytest.approx([0, 56, 0], abs=1)


@pytest.mark.parametrize("gate", [{}, {"barrier": "gate", "access": "private"}])
def test_a_depot_up_a_private_drive_is_reached(roads, gate):
    own = roads(comb(12) | {((0, 1), (-0.1, 1), (-0.4, 1)): PRIVATE}, {(-0.1, 1): gate})
    minutes, km = own([at(-0.4, 1), at(0, 2)])
    assert [km[0, 1], km[1, 0]] == pytest.approx([1.4 * KM] * 2, rel=0.01)
    assert [minutes[0, 1], minutes[1, 0]] == pytest.approx([MINUTES + 0.4 * KM / 15 * 60] * 2, abs=0.2)


@pytest.mark.parametrize(
    ("tags", "keys", "is_taken"),
    [
        (PRIVATE, {}, False),
        (STREET | {"bus": "no"}, {}, False),
        (STREET | {"psv": "no", "bus": "yes"}, {}, True),
        ({"highway": "footway", "access": "permissive"}, {}, False),
        ({"highway": "pedestrian", "access": "yes"}, {}, False),
        ({"highway": "busway", "access": "designated"}, {}, False),
        ({"highway": "track", "motor_vehicle": "yes"}, {}, True),
        ({"highway": "platform", "bus": "yes"}, {"bus_lanes": True}, False),
        ({"highway": "footway", "public_transport": "platform", "bus": "yes"}, {"bus_lanes": True}, False),
        ({"highway": "pedestrian", "public_transport": "platform", "bus": "yes"}, {"bus_lanes": True}, False),
        ({"highway": "bus_guideway", "bus": "designated"}, {"bus_lanes": True}, False),
        (STREET | {"motorcar": "no"}, {"bus_lanes": True}, False),
        (STREET | {"motorcar": "no", "psv": "yes"}, {"bus_lanes": True}, True),
        ({"highway": "pedestrian", "bus": "yes"}, {"bus_lanes": True}, True),
        (FERRY, {}, False),
        (FERRY, {"bus_lanes": True}, False),
        (FERRY | {"route": "shuttle_train"}, {}, False),
        (FERRY, {"ferries": True}, True),
        (FERRY | {"motorcar": "no"}, {"ferries": True, "bus_lanes": True}, False),
        ({"route": "ferry", "foot": "yes", "duration": "00:05"}, {"ferries": True}, False),
    ],
    ids=str,
)
def test_a_bus_takes_a_short_cut_only_where_it_may(roads, tags, keys, is_taken):
    km = roads(short_cut(tags), **keys)(ENDS)[1]
    assert [km[0, 1], km[1, 0]] == pytest.approx([SHORT_KM if is_taken else LONG_KM] * 2, rel=0.01)


def test_a_tram_stop_at_which_no_bus_calls_is_no_barrier(roads):
    stop = {(0, 0.5): {"public_transport": "stop_position", "tram": "yes", "bus": "no"}}
    own = roads(ROUND | {((0, 0), (0, 0.5), (0, 1)): STREET}, stop, bus_lanes=True)
    assert own(ENDS)[1][0, 1] == pytest.approx(SHORT_KM, rel=0.01)


def test_a_bus_waits_for_a_ferry_or_goes_round_if_that_is_quicker(roads):
    for wait, minutes in ((0, 5 + MINUTES), (40, 45 + MINUTES), (50, 20 * MINUTES)):
        found = roads(short_cut(FERRY), ferries=True, ferry_wait_minutes=wait)(ENDS)[0]
        assert [found[0, 1], found[1, 0]] == pytest.approx([minutes] * 2, abs=0.4)
    with pytest.raises(InputError, match="ferry_wait_minutes is 51"):
        roads(ROUND, ferry_wait_minutes=51)


@pytest.mark.parametrize("mainland", [{}, comb(north=20)], ids=["village", "island"])
def test_a_small_network_has_its_drives_beside_a_loose_yard(roads, mainland):
    yard = {((-0.1, 1), (-0.1, 2)): {"highway": "service"}}
    km = roads(comb(8) | yard | mainland)([at(-0.1, 1.5), at(0, 4.5)])[1]
    assert [km[0, 1], km[1, 0]] == pytest.approx([3 * KM] * 2, rel=0.01)


def test_an_island_and_the_mainland_each_keep_their_points(roads):
    km = roads(comb(8) | comb(north=20))([at(0, 0.5), at(0, 1.5), at(20, 0.5), at(20, 2.5)])[1]
    assert [km[0, 1], km[2, 3], km[0, 2]] == pytest.approx([KM, 2 * KM, np.inf], rel=0.01)


def test_a_graph_of_other_rules_is_not_taken_from_the_cache(roads, tmp_path, monkeypatch):
    own = roads(ROUND)
    before = own.graph
    (other := tmp_path / "profile.lua").write_text(graph.PROFILE.read_text() + "\n")
    monkeypatch.setattr(graph, "PROFILE", other)
    assert own.graph != before


def test_a_day_that_was_stored_without_a_profile_keeps_the_drives_of_osrms_car(roads):
    def stored(ways):
        state = state_of(roads(ways))
        return restored("OsmRoads", {k: v for k, v in state.items() if k != "profile" and "ferr" not in k})

    assert stored(short_cut(FERRY))(ENDS)[0][0, 1] == pytest.approx(5 + MINUTES, abs=0.3)
    assert stored(beside({"highway": "motorway"})).offsets([DOOR])[0] == pytest.approx(22, abs=1)


def test_a_server_with_this_graph_gives_the_same_drives(roads, tmp_path):
    own = roads(short_cut(FERRY))
    with serving(Path(osrm.__file__).parent, own.graph, tmp_path / "log") as address:
        np.testing.assert_array_equal(OsrmRoads(address, factor=1)(ENDS), own(ENDS))
