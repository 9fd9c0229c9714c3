import pytest

from drtopt import InputError, read_sartori

FILE = """NAME: tiny
SIZE: 5
CAPACITY: 10
NODES
0 41.40 2.10 0 0 240 0 0 0
1 41.41 2.10 4 30 60 5 0 3
2 41.42 2.10 3 0 240 5 0 4
3 41.43 2.10 -4 0 240 5 1 0
4 41.44 2.10 -3 0 240 5 2 0
EDGES
0 7 9 9 60
9 0 9 11 60
9 9 0 9 60
13 9 9 0 60
60 60 60 60 0
EOF
"""


def read(tmp_path, text):
    (tmp_path / "tiny.txt").write_text(text)
    return read_sartori(tmp_path / "tiny.txt")


def test_times_come_from_the_matrix_and_a_long_booking_is_named(tmp_path):
    instance = read(tmp_path, FILE)
    (trip,) = instance.trips
    assert [trip.start, *(stop.minute for stop in trip.stops), trip.end] == [23, 30, 46, 64]
    assert trip.passengers == 4
    assert trip.distance_km == pytest.approx(0.06 * 111.195 * 1.3, abs=0.01)
    assert instance.unrouted == (("2", "a trip for it alone takes 139.0 min, and max_trip_minutes is 102"),)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NODES", "", "not a Sartori-Buriol instance"),
        ("CAPACITY: 10", "", "CAPACITY"),
        ("60 60 60 60 0\n", "", "cut short"),
        ("41.41", "north", "line 6"),
        ("41.41", "nan", "line 6"),
        ("41.41", "141.41", "line 6: lat"),
        ("30 60", "60 30", "line 6: latest"),
        ("5 0 3", "5 0 4", "line 6: node 1 is paired with node 4"),
        ("5 0 3", "5 0 9", "line 6: node 1 is paired with node 9"),
        ("9 0 9 11", "9 0 9 -1", "line 12: a time is negative"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, FILE.replace(old, new))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match="absent"):
        read_sartori(tmp_path / "absent.txt")


@pytest.mark.parametrize("size", [100, 200, 400])
def test_real_files_replay_against_their_own_numbers(shared, size):
    path = shared / f"data/sartori/bar-n{size}-1.txt"
    header, rest = path.read_text().split("NODES\n")
    nodes, edges = (
        [list(map(float, line.split())) for line in part.splitlines()]
        for part in rest.replace("EOF", "").split("EDGES\n")
    )
    visited = []
    for trip in read_sartori(path, iterations=100).trips:
        here, now, load = 0, trip.start, 0
        for stop in trip.stops:
            node = int(stop.booking_id) + (size // 2 if stop.kind == "dropoff" else 0)
            assert stop.kind == "pickup" or int(stop.booking_id) in visited
            assert max(nodes[node][4], now + edges[here][node]) <= stop.minute <= nodes[node][5]
            here, now, load = node, stop.minute + nodes[node][6], load + nodes[node][3]
            assert load <= int(header.split()[-1])
            visited.append(node)
        assert load == 0 and now + edges[here][0] <= trip.end <= min(trip.start + 102, 240)
    assert sorted(visited) == list(range(1, size + 1))
