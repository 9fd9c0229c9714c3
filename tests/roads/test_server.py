"""``travel=osrm``, against a real server, and against a stand-in for the faults that a real one will not have."""

import base64
import json
import logging
import pickle
import socket
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
import urllib3

from drtopt import InputError, OsrmRoads
from drtopt.roads import memory, server
from drtopt.roads.stored import as_planned, restored, state_of
from tests.roads.routed import town_server
from tests.roads.town import DOWNSTREAM, EAST, FIELD, ISLAND, KM, MINUTES, STREET, UPSTREAM, WEST, at, comb, write_ways

ROW = [at(0, 0.05 + n / 10) for n in range(25)]
STEPS = abs(np.subtract.outer(range(25), range(25))) / 10
NOW = 1_800_000_000
YARD = [at(-3, 0.25, "gate"), at(-3, 0.75, "shed")]  # 3.3 km from the coast's streets


def table(path):
    """The answer for a map on which a step east or west is 1 km and 1 min."""
    parts = urlsplit(path)
    east = np.array([float(pair.split(",")[0]) for pair in parts.path.rpartition("/")[2].split(";")]) * 100
    options = parse_qs(parts.query)
    a, b = (east[list(map(int, options[key][0].split(";")))] for key in ("sources", "destinations"))
    steps = abs(np.subtract.outer(a, b))
    cells = {"durations": (60 * steps).tolist(), "distances": (1000 * steps).tolist()}
    return 200, {"code": "Ok", "destinations": [{"distance": 0}] * len(b)} | cells


@contextmanager
def standing_in(answer):
    """Yields (address, requests). ``answer`` gives (status, body) or (status, body, headers) for a path."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self)
            status, body, *headers = answer(self.path)
            with suppress(OSError):
                self.send_response_only(status)
                for name, value in dict(*headers).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{listener.server_port}", requests
        finally:
            listener.shutdown()


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds slept before each retry."""
    seconds = []
    monkeypatch.setattr(server, "sleep", seconds.append)
    monkeypatch.delenv(server.LOGIN, raising=False)
    return seconds


def test_the_factor_changes_minutes_and_not_km_and_an_empty_cell_is_no_drive(url):
    minutes, km = OsrmRoads(f"{url}/", factor=1.5)([WEST, EAST, ISLAND, WEST])
    assert minutes[0].tolist() == pytest.approx([0, 3 * MINUTES, np.inf, 0], rel=0.01)
    assert km[0].tolist() == pytest.approx([0, 2 * KM, np.inf, 0], rel=0.01)


def test_a_table_beyond_the_servers_limit_is_asked_for_in_parts(url):
    np.testing.assert_allclose(OsrmRoads(url)(ROW)[1], STEPS * KM, rtol=0.01)


def test_a_request_too_long_for_the_server_is_asked_for_in_parts(url):
    points = [at(0, n / 1000) for n in range(2500)]
    assert OsrmRoads(url, table_size=10_000).offsets(points).max() < 1


def test_a_far_point_is_refused_estimated_or_cut_off(url):
    points = [WEST, FIELD._replace(name="farm"), EAST, FIELD]
    with pytest.raises(InputError, match=r"farm \(2\.2 km\)"):
        OsrmRoads(url)(points)
    assert OsrmRoads(url, max_snap_metres=2500)(points)[1][0, 1] == pytest.approx(KM, rel=0.01)
    estimated = OsrmRoads(url, off_road="straight")(points)[1]
    assert estimated[0].tolist() == pytest.approx([0, 5**0.5 * KM * 1.3, 2 * KM, 5**0.5 * KM * 1.3], rel=0.01)
    assert OsrmRoads(url, off_road="unserved")(points)[0][1].tolist() == [np.inf, 0, np.inf, 0]


def test_a_server_gives_paths_and_no_streets(url):
    roads = OsrmRoads(url)
    way, none = roads.paths([(DOWNSTREAM[:2], UPSTREAM[:2]), (WEST[:2], ISLAND[:2])])
    assert (len(way), none, roads.streets((-90, -180), (90, 180))) == (6, None, [])


@pytest.fixture(scope="module")
def coast(tmp_path_factory):
    """A server with a large network, a yard that joins no street, and a ferry to a street beyond the water."""
    ferry = {"route": "ferry", "motorcar": "yes", "duration": "00:10"}
    ways = comb() | {((-3, 0), (-3, 1)): STREET, ((0, 9), (-2, 9)): ferry, ((-2, 9), (-2, 10)): STREET}
    with town_server(tmp_path_factory.mktemp("coast"), lambda path: write_ways(path, ways)) as address:
        yield address


@pytest.mark.parametrize("streets", range(3, 8))
@pytest.mark.parametrize("order", [1, -1], ids=["last", "first"])
def test_a_point_by_a_loose_patch_is_refused_whichever_request_it_falls_in(coast, streets, order):
    for size in (1, 2, 5):
        with pytest.raises(InputError, match=r"^2 points are over 250 m .* gate \(3\.3 km\)"):
            OsrmRoads(coast, table_size=size)([*ROW[:streets], *YARD][::order])


def test_a_small_network_serves_a_day_that_keeps_to_it(coast):
    roads = OsrmRoads(coast, table_size=1)
    assert roads(YARD)[1][0, 1] == pytest.approx(0.5 * KM, rel=0.01)
    with pytest.raises(InputError, match=r"^2 points are over 250 m"):
        roads([WEST, *YARD])


def test_a_server_uses_a_ferry_only_on_request_or_for_a_day_that_was_planned_with_it(coast):
    shores = [at(0, 8.5), at(-2, 9.5)]
    assert np.isinf(OsrmRoads(coast)(shores)[0][0, 1])
    stored = {key: value for key, value in state_of(OsrmRoads(coast, factor=1)).items() if key != "ferries"}
    for roads in (OsrmRoads(coast, factor=1, ferries=True), restored("OsrmRoads", stored)):
        assert roads(shores)[0][0, 1] == pytest.approx(10 + MINUTES, abs=0.3)
    assert as_planned({"_target_": "drtopt.OsrmRoads"})["ferries"]
    assert not as_planned({"_target_": "drtopt.OsrmRoads", "ferries": False})["ferries"]


def test_each_drive_is_asked_for_once_also_from_threads():
    with standing_in(table) as (address, requests), ThreadPoolExecutor(4) as pool:
        roads = OsrmRoads(address, factor=1)
        before = pickle.dumps(roads)
        for minutes, _ in pool.map(roads, [ROW[:20]] * 8):
            np.testing.assert_allclose(minutes, STEPS[:20, :20])
        assert len(requests) == 2, "one to find the roads, and one for the table"
        np.testing.assert_allclose(roads(ROW[::-1])[1], STEPS)
        asked = [np.size(table(request.path)[1]["durations"]) for request in requests[3:]]
    assert asked == [5 * 25, 20 * 5] and pickle.dumps(roads) == before


def test_two_requests_are_under_way_at_once_and_a_fault_ends_them():
    both, points = threading.Barrier(2, timeout=60), ROW[:20]

    def in_pairs(path):
        if "sources=0&" not in path:  # which finds the roads
            both.wait()
        return table(path)

    with standing_in(in_pairs) as (address, _):
        np.testing.assert_allclose(OsrmRoads(address, table_size=5)(points)[1], STEPS[:20, :20])
    with standing_in(lambda path: table(path) if "sources=0&" in path else (404, b"")) as (address, requests):
        with pytest.raises(InputError, match="status 404"):
            OsrmRoads(address, table_size=5)(points)
        assert len(requests) <= 4 + 3, "four to find the roads, and the first of 16 parts"


def test_a_full_memory_starts_again(monkeypatch):
    monkeypatch.setattr(memory, "MOST_SPOTS", 8)
    with standing_in(table) as (address, _):
        roads, random = OsrmRoads(address), np.random.default_rng(0)
        for count in (3, 5, 4, 12, 2, 0, 9, 20, 3):
            rows = random.integers(25, size=count)
            np.testing.assert_allclose(roads([ROW[row] for row in rows])[1], STEPS[np.ix_(rows, rows)])


def test_a_long_url_is_shortened():
    with standing_in(lambda path: (414, b"<html>") if len(path) > 300 else table(path)) as (address, _):
        np.testing.assert_allclose(OsrmRoads(address)(ROW)[1], STEPS)


def test_a_point_beyond_the_servers_own_radius_is_named():
    def answer(path):
        return (400, {"code": "NoSegment"}) if "-0.02000" in path else table(path)

    with standing_in(answer) as (address, _), pytest.raises(InputError, match=r": farm \(no road in reach\)\.\nTo"):
        OsrmRoads(address)([FIELD._replace(name="farm"), *ROW])


@pytest.mark.parametrize(
    ("headers", "seconds"),
    [
        ({}, 1.5),
        ({"Retry-After": "45"}, 45),
        ({"Retry-After": formatdate(NOW + 7, usegmt=True)}, 7),
        ({"Retry-After": formatdate(NOW - 7, usegmt=True)}, 1.5),
        ({"Retry-After": "soon"}, 1.5),
        ({"Retry-After": "Sun, 06 Nov 99999 08:49:57 GMT"}, 1.5),
    ],
)
def test_a_busy_server_is_asked_again_no_sooner_than_it_says(waits, monkeypatch, headers, seconds):
    monkeypatch.setattr(urllib3.util.retry, "time", SimpleNamespace(time=lambda: NOW))
    answers = [(503, b""), (429, b"", headers)]
    with standing_in(lambda path: answers.pop(0) if answers else table(path)) as (address, _):
        assert OsrmRoads(address)([WEST, EAST])[1][0, 1] == 2
    assert waits == [0, seconds]


@pytest.mark.parametrize(
    ("answer", "tries", "message"),
    [
        ((503, b""), 3, "failed 3 times: HTTP status 503"),
        ((200, b"{", {"Content-Length": "99"}), 3, "the answer broke off"),
        ((429, b"", {"Retry-After": "3600"}), 1, "put off for 3,600 s"),
        ((401, b""), 1, "Set DRTOPT_OSRM_LOGIN"),
        ((404, b"<html>"), 1, "status 404 and no answer of OSRM's"),
        ((200, [1]), 1, "status 200 and no answer of OSRM's"),
        ((200, {"code": "Ok", "destinations": [{"distance": 0}]}), 1, "lacks durations, distances or waypoints"),
        ((200, {"code": "Ok", "destinations": [{"distance": None}] * 2}), 1, "lacks durations, distances or waypoints"),
        ((400, {"code": "NotImplemented"}), 1, "--algorithm CH"),
        ((400, {"code": "TooBig"}), 2, "--max-table-size"),
        ((400, {"code": "InvalidQuery", "message": "Bad 10.00500,0.00000;10.025"}), 1, r"InvalidQuery \(Bad \.\.\.\)"),
    ],
)
def test_a_fault_is_one_message_without_login_or_coordinates(answer, tries, message, caplog):
    caplog.set_level(logging.DEBUG)
    with standing_in(lambda _: answer) as (address, requests), pytest.raises(InputError, match=message) as caught:
        OsrmRoads(address.replace("//", "//me:secret@"))([WEST, EAST])
    assert len(requests) == tries and address in str(caught.value)
    told = caplog.text + "".join(traceback.format_exception(caught.value, limit=0))
    assert "secret" not in told and "10.0" not in told


def test_an_answer_that_trickles_for_ever_times_out():
    def trickle():
        with listener.accept()[0] as connection, suppress(OSError):
            connection.sendall(b"HTTP/1.0 200 OK\r\n\r\n")
            while True:
                connection.sendall(b" ")
                time.sleep(0.01)

    with socket.create_server(("127.0.0.1", 0)) as listener, pytest.raises(InputError, match="once: no answer in"):
        threading.Thread(target=trickle, daemon=True).start()
        OsrmRoads(f"http://127.0.0.1:{listener.getsockname()[1]}", timeout_seconds=0.2, retries=0)([WEST])


def test_a_silent_server_times_out():
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(InputError, match=r"2 times: no answer in"):
        OsrmRoads(f"http://127.0.0.1:{silent.getsockname()[1]}", timeout_seconds=0.05, retries=1)([WEST])


def test_a_server_that_is_down_is_named():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        roads = OsrmRoads(f"http://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(InputError, match=r"refused\. .* that the server is running"):
            roads([WEST])


def test_coordinates_follow_no_redirect_and_no_proxy(monkeypatch):
    with standing_in(table) as (other, strays):
        monkeypatch.setenv("http_proxy", other)
        redirect = standing_in(lambda path: (302, b"", {"Location": other + path}))
        with redirect as (address, _), pytest.raises(InputError, match=rf"redirected to {other}\. "):
            OsrmRoads(address)([WEST])
    assert strays == []


def test_a_login_is_sent_and_not_shown(monkeypatch):
    with standing_in(table) as (address, requests):
        roads = OsrmRoads(address.replace("//", "//me:s%40cret@") + "/osrm", profile="bus")
        roads([WEST])
        monkeypatch.setenv(server.LOGIN, "you:密码")
        OsrmRoads(address)([WEST])
    logins = [base64.b64decode(request.headers["Authorization"].split()[1]).decode() for request in requests]
    assert logins == ["me:s@cret", "you:密码"]
    assert requests[0].path.startswith("/osrm/table/v1/bus/10.00500,0.00000;")
    assert "cret" not in f"{roads!r} {roads.description} {state_of(roads)}"


@pytest.mark.parametrize(
    "address",
    [
        "",
        "host:5000",
        "file:///secret",
        "http://h:secret",
        "http://h?key=secret",
        "http://secret@h",
        "http://h/table/v1",
    ],
)
def test_a_wrong_url_is_refused_and_not_repeated(address):
    with pytest.raises(InputError, match=r"^url .* Write it like") as caught:
        OsrmRoads(address)
    assert "secret" not in str(caught.value)
