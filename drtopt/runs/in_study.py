"""Makes a run as one of a study's, unless the study's folder has it already."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import starmap
from pathlib import Path
from threading import Event

from drtopt.model.currency import currency_code
from drtopt.model.demand import Demand
from drtopt.model.duties import DriverWork
from drtopt.model.errors import InfeasibleError
from drtopt.model.instance import Instance
from drtopt.solvers.joint.run import demand_of
from drtopt.solvers.two_steps.trips import trip_seats
from drtopt.studies.fingerprint import content_digest, fingerprint
from drtopt.studies.folder import StudyFolder
from drtopt.studies.results import Outcome, Row, Value, has_fewest_buses, label
from drtopt.tracking.privacy import names_place

from .base import BaseRun
from .job import Job

# The bookings that this process last routed into trips. A launcher's worker makes one run after another.
_routed: dict[tuple[str, str, int], Instance | Demand] = {}


def study_row(
    job: Job,
    values: dict[str, Value],
    choices: Mapping[str, str],
    study: StudyFolder,
    own_folder: Path,
    run_of: Callable[[Job, Instance | Demand | None], BaseRun],
    stop: Event,
) -> Row:
    """The run's row in the study's tables. ``values`` are its swept ones, and ``choices`` its groups' options.

    Only an outcome that would come again is saved, so a run that failed or was stopped is made again later.
    """
    given, state = job.read_work() if job.is_drivers_benchmark else job.read_input(), study.state
    day = None if isinstance(given, DriverWork) else given
    folder = study.folder_for(mark := fingerprint(job.settings, given), own_folder)
    if (outcome := Outcome.load(folder)) is None:
        is_tracked = job.tracking.enabled and state["experiment_id"] is not None
        tracking = replace(job.tracking, enabled=is_tracked, experiment=None, experiment_id=state["experiment_id"])
        run = run_of(replace(job, tracking=tracking), day and job.with_places(_for_solver(job, day)))
        is_withheld = run.is_personal and any(starmap(names_place, values.items()))
        name = f"run {folder.name}" if is_withheld else label(tuple(values.items())) or "run"
        with run.folder(folder).held() as held:
            record = run.record(choices, name, parent=state["mlflow_run"])
            try:
                run.make(held, record, stop)
            except InfeasibleError as error:
                outcome = Outcome(fingerprint=mark, status="infeasible", error=run.describe(error))
            else:
                faults = " ".join(run.faults) or None
                outcome = Outcome(
                    fingerprint=mark, status="finished", error=faults, metrics=run.metrics, history=run.improvements
                )
            if not stop.is_set():
                outcome.save(folder)
        outcome = replace(outcome, tracking_error=record.error)
    notes = (*day.notes, *(job.live_day.notes(demand_of(day)) if job.is_live else ())) if day else ()
    notes += job.electrification.notes(job.candidates, job.costs.currency)
    return Row(
        values,
        folder.relative_to(study.path).as_posix(),
        outcome,
        [*map(str, notes)],
        currency_code(job.costs.currency),
        has_fewest_buses(given),
    )


def _for_solver(job: Job, given: Instance | Demand) -> Instance | Demand:
    if job.solver.routes_bookings or not isinstance(given, Demand):
        return job.for_solver(given)
    if (key := (repr(job.settings["instance"]), content_digest(given), trip_seats(job.fleet))) not in _routed:
        _routed.clear()
        _routed[key] = job.for_solver(given)
    return _routed[key]
