"""The run on a file of the drivers' benchmark, which has pieces of work and no buses to plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from drtopt.model.duties import DriverWork, Duties
from drtopt.model.result import Progress
from drtopt.output_folder import OutputFolder
from drtopt.reports.duties import duty_sentences
from drtopt.reports.text import count, printable
from drtopt.tracking import TrackedRun
from drtopt.with_drivers import Budget, solve_duties
from drtopt.writers.duties import duty_table, write_duties_json
from drtopt.writers.run_folder import folder_with, write_table

from .base import BaseRun


@dataclass
class DutiesRun(BaseRun[Duties]):
    work: DriverWork

    @property
    def name(self) -> str:
        return f"duties on {self.work.name}"

    def own_folder(self, path: Path, more: list[str]) -> OutputFolder:
        return folder_with(path, ["duties.json", "drivers.csv", *more])

    def search(self, record: TrackedRun, stop: Event, show: Callable[[Progress], None], folder: Path) -> Duties:
        def report(progress: Progress) -> None:
            record.report(progress, progress.evaluations)
            if progress.best_cost is not None:
                self.improvements.append((progress.evaluations, progress.seconds, progress.best_cost))
            show(progress)

        budget = Budget.of(self.job.solver, self.job.options.seed)
        return solve_duties(self.work, **vars(replace(budget, on_progress=report, stop=stop)))

    def write(self, found: Duties, draft: Path) -> list[Path]:
        files = [write_duties_json(found, draft / "duties.json"), write_table(draft / "drivers.csv", duty_table(found))]
        return files + self.write_records(draft)

    def summary(self, found: Duties) -> str:
        ending = ", interrupted: these are the best duties so far" if self.was_stopped else ""
        search = f"Seed {self.job.options.seed}, {self._last[1]:.1f} s of search{ending}."
        size = f"{printable(self.work.name)}: {count(len(self.work.pieces), 'leg')}"
        return "\n".join([size, "", *duty_sentences(found), search])

    def sum_up(self, found: Duties) -> dict[str, float | None]:
        figures = {"total_cost": found.total_cost, "lower_bound": found.lower_bound, "gap": found.gap}
        effort = {"evaluations": self._last[0], "search_seconds": self._last[1]}
        self.metrics = {**figures, "drivers": len(found.duties), **effort}
        return self.metrics

    @property
    def _last(self) -> tuple[float, float, float]:
        return self.improvements[-1] if self.improvements else (0, 0.0, 0.0)
