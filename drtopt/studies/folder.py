"""A study's folder: a numbered folder for each run, and the records from which the study resumes."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, Literal

from drtopt.model.errors import InputError
from drtopt.output_folder import OutputFolder, finish_move
from drtopt.writers.atomic import write_text

OUTCOME_FILE = "outcome.json"
STUDY_FILE = "study.json"
TABLES_AND_FIGURES = (
    *("results.csv", "summary.csv", "comparison.csv", "live_day.csv"),
    *("convergence.png", "box_plot.png", "lines.png", "heat_map.png", "electrification.png", "live_day.png"),
)


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """How a run ended. ``fingerprint`` stands for all that decides its result.

    ``history`` holds (evaluations, seconds, best cost) wherever the best cost fell, and at the end.
    """

    fingerprint: str
    status: Literal["finished", "infeasible", "failed"]
    error: str | None = None
    metrics: dict[str, float | None] = field(default_factory=dict)
    history: Sequence[Sequence[float]] = ()
    tracking_error: str | None = None

    def save(self, folder: Path) -> None:
        write_text(folder / OUTCOME_FILE, json.dumps(asdict(self), default=lambda number: number.item()))

    @classmethod
    def load(cls, folder: Path) -> "Outcome | None":
        """None if the run has not ended."""
        try:
            return cls(**_read(folder / OUTCOME_FILE))
        except TypeError:
            return None


class StudyFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._output = OutputFolder(path, TABLES_AND_FIGURES, outdated=TABLES_AND_FIGURES)

    @classmethod
    def interrupted(cls, parent: Path, fingerprint: str) -> "StudyFolder | None":
        """The latest study in ``parent`` that has these runs, did not reach its end and is not running."""
        for file in sorted(parent.glob(f"*/{STUDY_FILE}"), reverse=True):
            study = cls(file.parent)
            is_unfinished = study.state.get("fingerprint") == fingerprint and not study.state.get("ended")
            if is_unfinished and not study._output.is_held():
                return study
        return None

    @property
    def state(self) -> dict[str, Any]:
        return _read(self.path / STUDY_FILE)

    def note(self, **changes: object) -> None:
        write_text(self.path / STUDY_FILE, json.dumps(self.state | changes, indent=1) + "\n")

    @contextmanager
    def held(self) -> Iterator[OutputFolder]:
        """Keep other commands out. Yields the folder in which to write the tables and figures."""
        if os.path.lexists(file := self.path / STUDY_FILE) and "fingerprint" not in self.state:
            raise InputError(f"{file} is not a study's record, so it is not replaced. Name another folder.")
        with self._output.held():
            yield self._output

    def assign(self, fingerprints: Sequence[str]) -> list[Path]:
        """A folder for each run. One that has a result keeps its folder, and no result is overwritten.

        A run that failed is tried again, so its outcome is cleared.
        """
        done: dict[str, Path] = {}
        for file in sorted(self.path.glob(f"[0-9]*/{OUTCOME_FILE}")):
            if (outcome := Outcome.load(file.parent)) and outcome.status == "failed":
                file.unlink()
            elif outcome:
                done[outcome.fingerprint] = file.parent
        free = filter(_is_free, (self.path / str(number) for number in count()))
        return [done.get(fingerprint) or next(free) for fingerprint in fingerprints]


def _is_free(folder: Path) -> bool:
    """Whether it has no outcome, and no file but those of a run that was cut short."""
    finish_move(folder)
    names = (file.relative_to(folder).as_posix() for file in folder.rglob("*") if not file.is_dir())
    return not (folder.is_file() or OutputFolder(folder).in_the_way([name for name in names if name[0] != "."]))


def _read(path: Path) -> dict[str, Any]:
    """A record that is missing or damaged counts as empty, so that its work is done again."""
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
