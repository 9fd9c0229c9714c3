"""Times whole commands as a new user meets them: ``python -m benchmarks.front_door [--studies]``.

They run in an empty folder, beginning with an empty numba cache and no MLflow store. Memory is the peak of the sum
over the command's processes, sampled from Linux's /proc. The exit status is 1 if a target is missed.
"""

import argparse
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

from drtopt.cli.compiling import NOTICE

ROOT = Path(__file__).resolve().parent.parent
FRONT_DOOR = "solver=nga instance=barcelona"
STUDIES = ("algorithms", "battery_power", "price_power", "temperature")
SAMPLE_SECONDS = 0.05
IGNORED_VARIABLES = ("MLFLOW_TRACKING_URI", "NUMBA_")


class Measure(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str = ""


def family(pid: int) -> Iterator[tuple[int, float, float]]:
    """(id, CPU seconds, resident megabytes) of a process and its descendants."""
    with suppress(OSError):
        stat = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        ticks, pages = int(stat[11]) + int(stat[12]), int(stat[21])
        yield pid, ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGE_SIZE") / 1e6
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                yield from family(int(child))


def measure(line: str, folder: Path, cache: Path, copies: int = 1, checkout: Path = ROOT) -> Measure:
    """Run ``copies`` of a command at once, with the code in ``checkout``."""
    folder.mkdir(parents=True, exist_ok=True)
    environment = {key: value for key, value in os.environ.items() if not key.startswith(IGNORED_VARIABLES)}
    environment |= {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-m", "drtopt", *line.split()]
    cpu: dict[int, float] = {}
    began, peak = time.perf_counter(), 0.0
    with tempfile.TemporaryFile("a+") as log:
        running = [
            subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log) for _ in range(copies)
        ]
        while any(process.poll() is None for process in running):
            sample = [member for process in running for member in family(process.pid)]
            cpu |= {pid: seconds for pid, seconds, _ in sample}
            peak = max(peak, sum(megabytes for *_, megabytes in sample))
            time.sleep(SAMPLE_SECONDS)
        seconds = time.perf_counter() - began
        log.seek(0)
        output = log.read()
    if any(process.returncode for process in running):
        sys.exit(f"{line} failed:\n{output}")
    return Measure(seconds, sum(cpu.values()), peak, output)


def typical(line: str, folder: Path, cache: Path, repeats: int) -> Measure:
    measures = [measure(line, folder, cache)[:3] for _ in range(repeats)]
    return Measure(*map(median, zip(*measures, strict=True)))


def recorded_runs(folder: Path) -> int:
    sql = "select count(*) from runs join experiments e using (experiment_id) where e.name = ? and status = ?"
    with closing(sqlite3.connect(folder / "outputs/mlflow.db")) as store:
        return store.execute(sql, ("drtopt", "FINISHED")).fetchone()[0]


def trials(folder: Path, cache: Path, repeats: int, studies: bool) -> Iterator[tuple[str, Measure, str, bool]]:
    """(what was run, its measure, its target, whether that is met)."""
    found = typical("--help", folder, cache, repeats)
    yield "--help", found, "1.5 s", found.seconds <= 1.5
    found = measure(FRONT_DOOR, folder, cache)
    yield f"{FRONT_DOOR}, first run", found, "60 s, with a notice", found.seconds <= 60 and NOTICE in found.output
    found = typical(FRONT_DOOR, folder, cache, repeats)
    yield FRONT_DOOR, found, "15 s, 1,000 MB", found.seconds <= 15 and found.megabytes < 1000
    found = measure(FRONT_DOOR, folder / "four", cache, copies=4)
    yield "four at once, on a new store", found, "all recorded", recorded_runs(folder / "four") == 4
    found = measure("solver=memetic", folder, cache)
    yield "solver=memetic, first run after nga", found, "60 s", found.seconds <= 60
    found = typical("solver=memetic", folder, cache, repeats)
    yield "solver=memetic", found, "15 s, 1,000 MB", found.seconds <= 15 and found.megabytes < 1000
    for name in STUDIES if studies else ():
        found = measure(f"experiment={name}", folder, cache)
        yield f"experiment={name}", found, "300 s", found.seconds <= 300


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="of the quick commands, whose median is shown")
    parser.add_argument("--studies", action="store_true", help="also run the shipped experiments")
    options = parser.parse_args()
    print("| command | seconds | CPU seconds | MB | target | met |\n|---|---|---|---|---|---|")
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        for name, found, target, met in trials(Path(scratch, "work"), Path(scratch, "cache"), **vars(options)):
            figures = f"{found.seconds:.1f} | {found.cpu_seconds:.1f} | {found.megabytes:,.0f}"
            print(f"| {name} | {figures} | {target} | {'yes' if met else 'NO'} |", flush=True)
            missed |= not met
    sys.exit(missed)


if __name__ == "__main__":
    main()
