"""Builds OSRM's graph of an extract, once, in a cache that runs share.

A graph is built under a lock in a folder of its own, which gets its final name only when it is whole.

It uses contraction hierarchies. OSRM's other method, multi-level Dijkstra, builds sooner but makes its tables several
times more slowly, and a table is needed on every run.
"""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable
from importlib import metadata, util
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout
from tqdm import tqdm

from drtopt.model.errors import InputError

from .streets import write_streets

LAYOUT = 1  # of a graph's folder, and of its streets
PROFILE = Path(__file__).with_name("profile.lua")
GRAPH, STREETS, SIZES = "map.osrm", "streets.npz", "sizes.json"
# Roads that join no others are a network of their own if they have this many stretches from junction to junction,
# counting each direction. Fewer are a loose patch, off which points are moved. OSRM's own 1,000 is more than a village.
SMALLEST_NETWORK = {"bus": 20, "car": 1_000}


class Recipe(NamedTuple):
    """The settings of ``OsmRoads`` that shape a graph. profile.lua reads each as the variable DRTOPT_NAME."""

    profile: str
    bus_lanes: bool
    ferries: bool
    ferry_wait_minutes: float

    @property
    def variables(self) -> dict[str, str]:
        return {f"DRTOPT_{name.upper()}": str(value).lower() for name, value in self._asdict().items()}

    @property
    def digest(self) -> str:
        """Also of the rules that the settings go into, so that a graph of other rules is never taken."""
        terms = f"{LAYOUT} {SMALLEST_NETWORK[self.profile]} {self.variables}"
        return hashlib.sha256(PROFILE.read_bytes() + terms.encode()).hexdigest()


def require_osrm() -> None:
    if all(map(util.find_spec, ("osrm", "osmium"))) and _version():
        return
    extra = 'run pip install ".[roads]" in drtopt\'s folder'
    if sys.version_info < (3, 12):
        raise InputError(
            f"Reading an extract needs Python 3.12 or later, as OSRM has no wheels for this {sys.version.split()[0]}. "
            f"With such a Python, {extra}. travel=osrm, which asks a server, works here."
        )
    raise InputError(f"Reading an extract needs the packages osrm-bindings and osmium: {extra}.")


def _version() -> str | None:
    """None also where the module ``osrm`` is another package's."""
    try:
        return metadata.version("osrm-bindings")
    except metadata.PackageNotFoundError:
        return None


def usual_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser(), "drtopt", "roads")


def digest_of(extract: Path) -> str:
    try:
        with extract.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"The extract {extract} cannot be read: {error.strerror}. Name it in travel.path.") from None


def cached_graph(extract: Path, digest: str, recipe: Recipe, cache: Path) -> Path:
    """The folder with the graph of the extract that has this digest. The file is only read if there is none."""
    folder = cache / f"{digest[:20]}-osrm{_version()}-{recipe.digest[:8]}"
    if _is_whole(folder):
        return folder
    try:
        cache.mkdir(parents=True, exist_ok=True)
        lock = FileLock(f"{folder}.lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            print(f"Waiting for another run to build the road graph of {extract.name}.", file=sys.stderr, flush=True)
            lock.acquire()
        try:
            if not _is_whole(folder):
                _replace(folder, lambda draft: _build(extract, digest, recipe, draft))
        finally:
            lock.release()
    except OSError as error:
        raise InputError(
            f"The road graph cannot be built in {cache}: {error.strerror}. Name another folder in travel.cache."
        ) from None
    return folder


def _is_whole(folder: Path) -> bool:
    try:
        return all((folder / name).stat().st_size == n for name, n in json.loads((folder / SIZES).read_bytes()).items())
    except (OSError, ValueError, AttributeError):
        return False


def _replace(folder: Path, build: Callable[[Path], None]) -> None:
    for stale in (folder, *folder.parent.glob(f"{folder.name}.draft*")):
        shutil.rmtree(stale, ignore_errors=True)
    # A new name each time, as the program of a run that was killed may still be writing to the last.
    with tempfile.TemporaryDirectory(prefix=f"{folder.name}.draft", dir=folder.parent) as name:
        (draft := Path(name, "graph")).mkdir()
        build(draft)
        (draft / SIZES).write_text(json.dumps({file.name: file.stat().st_size for file in draft.iterdir()}))
        draft.rename(folder)


def _build(extract: Path, digest: str, recipe: Recipe, draft: Path) -> None:
    if digest_of(extract) != digest:
        raise InputError(f"{extract} has changed since the drives were taken from it. Give the travel again.")
    copy = Path(shutil.copyfile(extract, draft / f"map{_suffix(extract)}"))  # OSRM tells the format by the name
    print(f"Building the road graph of {extract.name}. This is done once.", file=sys.stderr, flush=True)
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=100, bar_format=layout, disable=None, leave=False) as bar:
        smallest = f"--small-component-size={SMALLEST_NETWORK[recipe.profile]}"
        steps = (
            ("1/3 Reading the roads", ["extract", "--profile", str(PROFILE), smallest, copy.name]),
            ("2/3 Ranking them", ["contract", GRAPH]),
        )
        for title, command in steps:
            bar.set_description_str(title)
            bar.reset()
            if fault := _run(command, draft, recipe, lambda percent: bar.update(max(percent - bar.n, 0))):
                raise InputError(f"OSRM cannot use {extract}: {fault}")
        bar.set_description_str("3/3 Keeping the streets for the map")
        write_streets(copy, draft / STREETS)
    copy.unlink()


def _suffix(extract: Path) -> str:
    with extract.open("rb") as file:
        head = file.read(2048)
    if b"OSMHeader" in head[:32]:
        return ".osm.pbf"
    if head.startswith(b"BZh"):
        return ".osm.bz2"
    if b"<osm" in head:
        return ".osm"
    raise InputError(f"{extract} is no OpenStreetMap extract. Name a .osm.pbf or .osm file in travel.path.")


def _run(command: list[str], folder: Path, recipe: Recipe, show: Callable[[int], object]) -> str | None:
    """Run one of OSRM's programs, and return why it failed, if it did."""
    package = Path(str(getattr(util.find_spec("osrm"), "origin", ""))).parent
    libraries = package.with_name("osrm_bindings.libs")  # on Windows
    environment = os.environ | {
        "DRTOPT_PROFILES": (package / "share" / "profiles").as_posix(),
        **recipe.variables,
        "PATH": os.pathsep.join([str(libraries), os.environ.get("PATH", "")]),
    }
    words, lines = [str(package / "bin" / f"osrm-{command[0]}"), *command[1:]], deque[str](maxlen=30)
    with subprocess.Popen(words, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as run:
        try:
            for line in (raw.decode(errors="replace") for raw in run.stdout or ()):
                lines.append(line)
                for percent in re.findall(r"^ (\d+)% ?$", line):
                    show(int(percent))
        except BaseException:
            run.kill()
            raise
    return _fault(run.returncode, "".join(lines)) if run.returncode else None


def _fault(status: int, output: str) -> str:
    if re.search("no edges remaining|no snappable edges", output.lower()):
        return "it has no road that a car may use and stop on. Name an extract with streets, and with their nodes."
    if status == -9 or "bad_alloc" in output:
        return "the build was killed, most likely for lack of memory. Cut the extract down to the service's area."
    errors = re.findall(r"(?:\[error\]|what\(\):) *(?:\[exception\] *)?(.+)", re.sub(r"\x1b\[\d+m", "", output))
    reason = errors[-1].strip().rstrip(".") if errors else f"its program ended with status {status}"
    return f"{reason}. If the file is cut short or damaged, fetch it again."
