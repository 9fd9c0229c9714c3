"""A study's folder: a numbered folder for each run, and the records from which the study resumes."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock, Timeout

from drtopt.problems.errors import InputError
from drtopt.writers.atomic import write_text

OUTCOME_FILE = "outcome.json"
STUDY_FILE = "study.json"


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
        self._lock = FileLock(path / ".lock", timeout=0)

    @classmethod
    def interrupted(cls, parent: Path, fingerprint: str) -> "StudyFolder | None":
        """The latest study in ``parent`` that has these runs, did not reach its end and is not running."""
        for file in sorted(parent.glob(f"*/{STUDY_FILE}"), reverse=True):
            study = cls(file.parent)
            if study.state.get("fingerprint") == fingerprint and not study.state.get("ended") and study._is_free():
                return study
        return None

    @property
    def state(self) -> dict[str, Any]:
        return _read(self.path / STUDY_FILE)

    def note(self, **changes: object) -> None:
        write_text(self.path / STUDY_FILE, json.dumps(self.state | changes, indent=1) + "\n")

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other commands out of the folder."""
        self.path.mkdir(parents=True, exist_ok=True)
        if not self._is_free():
            raise InputError(
                f"Another study is running in {self.path}. Wait for it, or choose another hydra.sweep.dir."
            )
        with self._lock:
            yield

    def assign(self, fingerprints: Sequence[str]) -> list[Path]:
        """A folder for each run. One that has a result keeps its folder, and no result is overwritten.

        A run that failed is tried again, so its outcome is cleared.
        """
        done: dict[str, Path] = {}
        for file in sorted(self.path.glob(f"*/{OUTCOME_FILE}")):
            outcome = Outcome.load(file.parent)
            if outcome and outcome.status != "failed":
                done[outcome.fingerprint] = file.parent
            else:
                file.unlink()
        taken = set(done.values())
        free = (folder for number in count() if (folder := self.path / str(number)) not in taken)
        return [done.get(fingerprint) or next(free) for fingerprint in fingerprints]

    def _is_free(self) -> bool:
        try:
            with self._lock:
                return True
        except Timeout:
            return False


def _read(path: Path) -> dict[str, Any]:
    """A record that is missing or damaged counts as empty, so that its work is done again."""
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
