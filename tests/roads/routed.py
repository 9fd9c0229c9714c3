"""A real ``osrm-routed`` on loopback. It comes from this Python, or from the one in ``DRTOPT_OSRM_PYTHON``."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib import util
from pathlib import Path

import pytest

from drtopt import OsrmRoads
from drtopt.roads import extract
from tests.roads.town import write_map

FIND = "import osrm.osrm_ext; print(osrm.__path__[0])"
BUILD = "import drtopt, json, sys; print(drtopt.OsmRoads(**json.loads(sys.argv[1])).graph)"


@contextmanager
def town_server(folder, write=write_map):
    """Yields the address of a server with a map, under OSRM's own profile for cars. It allows tables of 7 x 7."""
    python = os.environ.get("DRTOPT_OSRM_PYTHON")
    found = subprocess.run([python or sys.executable, "-c", FIND], capture_output=True, text=True, check=bool(python))
    if found.returncode:
        pytest.skip("needs osrm-bindings, here or in the Python that DRTOPT_OSRM_PYTHON names")
    package, graph = Path(found.stdout.strip()), folder / "town.osrm"
    profile = package / "share/profiles/car.lua"
    for program, *words in (("extract", "-p", profile, write(folder / "town.osm")), ("contract", graph)):
        subprocess.run([package / f"bin/osrm-{program}", *words], check=True, capture_output=True)
    with serving(package, graph, folder / "routed.log") as address:
        yield address


@contextmanager
def serving(package, graph, log):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [package / "bin/osrm-routed", graph, "--ip=127.0.0.1", f"--port={port}", "--max-table-size=7"]
    with log.open("w") as file, subprocess.Popen(command, stdout=file, stderr=file) as server:
        try:
            deadline = time.monotonic() + 60
            while "waiting for requests" not in log.read_text():
                assert server.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.05)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


def lend_osrm(monkeypatch, url):
    """Lets ``travel=osm`` read the town in a Python without OSRM.

    The Python in ``DRTOPT_OSRM_PYTHON`` builds the graph, and the town's server answers in place of the engine.
    """
    python = os.environ.get("DRTOPT_OSRM_PYTHON")
    if python is None or util.find_spec("osrm"):
        return

    def graph(roads):
        keys = json.dumps({"path": roads.path, "bus_lanes": roads.bus_lanes, "cache": roads.cache})
        done = subprocess.run([python, "-c", BUILD, keys], cwd=Path(__file__).parents[2], stdout=subprocess.PIPE)
        assert done.returncode == 0
        return Path(os.fsdecode(done.stdout.strip()))

    monkeypatch.setattr(extract, "require_osrm", lambda: None)
    monkeypatch.setattr(extract.OsmRoads, "graph", property(graph))
    monkeypatch.setattr(extract, "_Engine", lambda _: OsrmRoads(url)._open())
