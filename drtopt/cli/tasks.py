"""Gets a sweep's runs ready for the workers: checked, with each input read and routed once, and with a fingerprint."""

import hashlib
import json
import pickle
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from drtopt.model.demand import Demand
from drtopt.model.errors import DrtoptError, InputError
from drtopt.model.instance import Instance
from drtopt.solvers.joint.run import demand_of
from drtopt.studies.results import Value, label
from drtopt.version import __version__

from .earlier_run import DAY_FILE, folder_of
from .job import Job, Options
from .nodes import select
from .schema import Settings
from .sweep import Combination

Input = tuple[Instance | Demand, str]  # with a digest of its content


@dataclass(frozen=True)
class Task:
    """A run to be made. It has an ``instance``, or else the ``error`` for which its settings or input were refused."""

    values: dict[str, Value]
    settings: Settings
    fingerprint: str
    instance: Instance | Demand | None = None
    error: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return label(tuple(self.values.items())) or "run"

    @property
    def earlier_run(self) -> str | None:
        """The run that it replans."""
        return None if (run := select(self.settings, ["replan", "run"])) is None else str(run)


def prepare_tasks(combinations: Sequence[Combination]) -> tuple[list[Task], Options]:
    """The tasks, and the options that hold for the study. A fault that all runs have is raised."""
    inputs: dict[str, Input | DrtoptError] = {}
    tasks, options = [], None
    for combination in combinations:
        values, settings = combination.values, combination.settings
        try:
            job = Job(settings)
            if job.settings["solver"].get("threads", 1) is None:
                settings = settings | {"solver": settings["solver"] | {"threads": 1}}  # the workers fill the cores
                job = Job(settings)
            if job.options.check:
                raise InputError("check replays one plan, so it cannot be swept. Leave out -m.")
            instance, content = _read_once(job, inputs)
            job.with_places(instance)
        except DrtoptError as error:
            tasks.append(Task(values, settings, "", error=str(error)))
        else:
            options = options or job.options
            notes = (*instance.notes, *(job.options.live_day.notes(demand_of(instance)) if job.is_live else ()))
            notes += job.options.electrification.notes(job.options.candidates, job.costs.currency)
            tasks.append(Task(values, settings, fingerprint(job.settings, content), instance, notes=notes))
    if options is None:
        raise InputError(tasks[0].error)
    return tasks, options


def digest(*parts: str | bytes) -> str:
    return hashlib.sha256(b"\0".join(part.encode() if isinstance(part, str) else part for part in parts)).hexdigest()


def content_digest(given: Instance | Demand) -> str:
    """Changes with whatever in an input can change a run's result."""
    if isinstance(given, Demand):
        service = given.seats, given.opens, given.closes, given.two_steps, given.benchmark
        day = given.vehicles, given.cancelled, given.no_shows, given.date, *given.skipped
        return digest(repr((given.bookings, given.places, service, day)), pickle.dumps(given.travel))
    matrix = b"" if given.arc_costs is None else given.arc_costs.tobytes()
    links = [repr((trip.trip_id, trip.next_trip)) for trip in given.trips if trip.next_trip is not None]
    left_out = given.demand.skipped if given.demand else (*given.unrouted, *given.left_out.items())
    network = repr((given.trips, given.places, list(given.deadheads.items())))
    return digest(network, matrix, *links, *map(repr, left_out))


def _read_once(job: Job, inputs: dict[str, Input | DrtoptError]) -> Input:
    if job.instance_key not in inputs:
        try:
            instance = job.for_solver(job.read_input())
        except DrtoptError as error:
            inputs[job.instance_key] = error
        else:
            bookings = instance.demand if isinstance(instance, Instance) and job.solver.routes_bookings else None
            inputs[job.instance_key] = instance, content_digest(bookings or instance)
    found = inputs[job.instance_key]
    if isinstance(found, DrtoptError):
        raise found.with_traceback(None)
    return found


def fingerprint(complete: Settings, content: str) -> str:
    """Changes with the settings, the input, the earlier plan, drtopt's version and the user's own modules."""
    settings = deciding(complete)
    modules = [
        sys.modules.get(name.rpartition(".")[0]) for name in _targets(settings) if not name.startswith("drtopt.")
    ]
    paths = [Path(file) for module in modules if (file := getattr(module, "__file__", None))]
    if start := settings["solver"].get("warm_start"):
        paths += [Path(start), Path(start, "schedule.json")]
    if (run := select(settings, ["replan", "run"])) is not None:
        paths.append(folder_of(str(run)) / DAY_FILE)
    files = [path.read_bytes() for path in paths if path.is_file()]
    return digest(__version__, json.dumps(settings, sort_keys=True), content, *files)


def deciding(settings: Settings) -> Settings:
    """Those that bear on a run's result."""
    return {key: value for key, value in settings.items() if key not in ("tracking", "workers", "driver", "today")}


def _targets(node: Any) -> Iterator[str]:
    if isinstance(node, dict):
        for key, value in node.items():
            yield from [str(value)] if key == "_target_" else _targets(value)
