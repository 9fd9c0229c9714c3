"""The run of ``experiment=business_case``: it reads the days, plans each option on them, and writes the page."""

import datetime
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from drtopt.business_case.bookings import booking_options
from drtopt.business_case.electrifying import electrification_steps
from drtopt.business_case.files import case_metrics, write_case
from drtopt.business_case.planning import Planner
from drtopt.business_case.sample import SampleDay, holiday_notes, sampled
from drtopt.business_case.verdicts import case_summary
from drtopt.business_case.year import Case
from drtopt.model.demand import Demand
from drtopt.model.errors import InputError
from drtopt.model.instance import Instance
from drtopt.model.result import Progress
from drtopt.output_folder import OutputFolder
from drtopt.readers.dates import certain_date
from drtopt.readers.gtfs import FeedDay
from drtopt.readers.gtfs.selection import NoServiceError
from drtopt.tracking import TrackedRun
from drtopt.writers.run_folder import CASE_FILES, folder_with, has_personal_data

from .base import BaseRun
from .job import Job


def read_days(job: Job) -> tuple[list[SampleDay], list[str]]:
    """(the days that the settings name, notes on them). By default a feed's week from Monday, or else the one day."""
    case = job.business_case
    days = [_read(job, {"date" if certain_date(day) else "path": day}) for day in case.days] or [job.read_instance()]
    first, is_week = days[0], False
    if not case.days and isinstance(first, FeedDay):
        monday = first.date - datetime.timedelta(first.date.weekday())
        days = [day for later in range(7) if (day := _weekday(job, monday + datetime.timedelta(later)))]
        is_week = True
    return sampled(days, case.times_a_year, is_week), holiday_notes(days)


def _weekday(job: Job, date: datetime.date) -> Instance | Demand | None:
    """A date without service gives way to the same day of the week after or before, as at either end of a calendar."""
    for other in (date, date + datetime.timedelta(weeks=1), date - datetime.timedelta(weeks=1)):
        with suppress(NoServiceError):
            return _read(job, {"date": str(other)})
    return None


def _read(job: Job, keys: dict[str, str]) -> Instance | Demand:
    if missing := keys.keys() - job.settings["instance"].keys():
        raise InputError(f"business_case.days needs an instance with a {missing.pop()}, such as gtfs or bookings.")
    return replace(job, settings=job.settings | {"instance": job.settings["instance"] | keys}).read_instance()


@dataclass
class CaseRun(BaseRun[Case]):
    days: list[SampleDay]
    notes: list[str]

    @property
    def name(self) -> str:
        return f"business case on {self.days[0].given.name}"

    @property
    def is_personal(self) -> bool:
        return self.job.is_personal(self.days[0].given)

    @property
    def is_private(self) -> bool:
        return has_personal_data(self.days[0].given)

    def own_folder(self, path: Path, more: list[str]) -> OutputFolder:
        return folder_with(path, [*CASE_FILES, *more])

    def search(self, record: TrackedRun, stop: Event, show: Callable[[Progress], None], folder: Path) -> Case:
        job = self.job
        terms = job.solver, job.costs, job.rules, job.duties, job.options.seed
        planner = Planner(job.business_case, self.days, *terms, on_progress=show, stop=stop)
        if job.solver.routes_bookings:
            return planner.case(booking_options(planner, job.fleet), self.notes)
        return planner.case(electrification_steps(planner, job.fleet, job.today), self.notes)

    def write(self, found: Case, draft: Path) -> list[Path]:
        return write_case(found, draft) + self.write_records(draft)

    def summary(self, found: Case) -> str:
        return case_summary(found)

    def sum_up(self, found: Case) -> dict[str, float | None]:
        self.metrics = case_metrics(found)
        return self.metrics
