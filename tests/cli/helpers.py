"""A case that is worked out by hand, and ways to look at what a command left behind.

The shuttle has two trips of 60 km with 30 minutes between. With carbon free, a fuel bus costs
78.77 + 120 x 0.18 x 6.82. An electric one costs 136.98 + 144 x 0.45, and must take 45 kWh in the gap.
"""

import csv
import json
import os
import shlex
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

from drtopt.cli import run, study_job
from drtopt.cli.main import main
from drtopt.runs.job import Job
from drtopt.studies import report
from drtopt.studies.results import Outcome, Row, label

ROOT = Path(__file__).resolve().parents[2]
ELECTRIC, FUEL = 201.78, 226.082
SHUTTLE = "instance=case instance.path=shuttle costs.carbon_per_tonne=0"
QUICK = "solver=nga solver.generations=2 solver.population=4 export.report=false"


class Planned(NamedTuple):
    job: Job
    values: dict

    @property
    def name(self):
        return label(tuple(self.values.items()))


def planned_job(*words):
    """The job that a command describes. It is not made, and a refusal is raised."""
    jobs, job_of = [], run.job_of

    def note(settings):
        jobs.append(job_of(settings))
        raise SystemExit

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HYDRA_FULL_ERROR", "1")
        patch.setattr(run, "job_of", note)
        main([*words, "hydra.run.dir=."])
    return jobs[0]


def planned_study(*lines):
    """A study's runs, which must all be accepted. None is made, and a refusal of the study is raised."""
    runs = []

    def note(job, values, *_):
        runs.append(Planned(job, values))
        return Row(values, "", Outcome(fingerprint="", status="finished"))

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HYDRA_FULL_ERROR", "1")
        patch.setattr(study_job, "study_row", note)
        patch.setattr(report, "report_study", lambda *_, **__: ([], ""))
        assert main(["-m", "tracking=none", "hydra/launcher=basic", *shlex.split(" ".join(lines))]) == 0
    return runs


def save_nothing(_figure, file, **_):
    """Stands in for matplotlib's ``savefig``."""
    if not hasattr(file, "write"):
        Path(file).touch()


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text, encoding="utf-8")


def write_shuttle(folder, depot="D"):
    trips = [f"a,08:00,10:00,{depot},{depot},60", f"b,10:30,12:30,{depot},{depot},60"]
    write(Path(folder, "trips.csv"), "\n".join(["trip_id,start,end,from,to,distance_km", *trips]))
    write(Path(folder, "places.csv"), f"place_id,lat,lon,depot,charger\n{depot},41,2,1,1\nfar,42,2,0,0\n")


def schedule(folder):
    return json.loads(Path(folder, "schedule.json").read_text(encoding="utf-8"))


def table(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def query(database, sql, *values):
    """Reads MLflow's store directly, which is quicker than importing MLflow."""
    with closing(sqlite3.connect(database, timeout=30)) as store:
        return store.execute(sql, values).fetchall()


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return found


@contextmanager
def started(*words):
    """The command in a process of its own."""
    command = [sys.executable, "-m", "drtopt", *" ".join(words).split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()
