"""A folder whose files are replaced all together or not at all, and only if drtopt wrote them as they are.

The folder may be the working directory, or hold the user's own files, so it cannot be swapped for another. Instead, its
hidden subfolder ``.drtopt`` has:

| ``lock`` | held by the one process that may write here |
| ``files.json`` | the record: a hash of each file that drtopt has put in the folder |
| ``draft/`` | the new files, while they are written |
| ``next.json`` | the record with the new files. Creating it is the one step that commits them |
| ``old/`` | the files that they replace, until all the new ones are in place |

Before that step, a kill leaves the folder as it was. After it, whoever opens the folder next finishes the move. The old
files all leave before the first new one arrives, so even other programs never see a mixture.
"""

import hashlib
import json
import os
import shutil
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from drtopt.model.errors import InputError, some

HIDDEN = ".drtopt"
MAIN_FILE = "schedule.json"  # the first to leave and the last to arrive, so that a folder which has it is whole
MOVE_SECONDS = 3.0  # that a reader waits for a live writer to put its files in place

Writer = Callable[[Path], list[Path]]  # writes into the folder that it is given, and returns the files


class Entry(NamedTuple):
    """A file in the record. ``plan`` identifies its plan, unless a command wrote it. ``written`` is a Unix time."""

    sha256: str
    plan: str
    written: float


@dataclass(frozen=True)
class OutputFolder:
    """``names`` are the files that may be written, relative to ``path``. ``outdated`` names the files and subfolders
    that the new files make obsolete, even if they do not replace them."""

    path: Path
    names: Collection[str] = ()
    outdated: Collection[str] = ()

    def create(self) -> list[Path]:
        """Make the folder if it is not there. Returns the folders that are new, innermost first."""
        with self._errors():
            new = [folder for folder in (self.path, *self.path.parents) if not folder.exists()]
            self.path.mkdir(parents=True, exist_ok=True)
        return new

    @contextmanager
    def held(self, since: float | None = None, known_plans: Collection[str] = ()) -> Iterator["OutputFolder"]:
        """Keep other writers out. Refuse if a file is in the way, or if a plan other than the ``known_plans`` was
        written here after the Unix time ``since``."""
        finish_move(self.path)
        with self._errors():
            self._require_free(self.names)
            self._hidden.mkdir(parents=True, exist_ok=True)
            lock = self._lock(0).acquire()
        with lock:
            with self._errors():
                self._move()
            entries = [entry for name, entry in self.record().items() if name in self.names]
            times = [entry.written for entry in entries if entry.plan not in known_plans]
            if since is not None and any(since < written <= time.time() for written in times):
                raise InputError(f"Another run has meanwhile written to {self.path}. Name another folder.")
            yield self

    def write(self, writer: Writer, *, private: bool, plan: str = "", rescue: bool = False) -> list[Path]:
        """Put what ``writer`` writes in place, while the folder is held. ``private`` files are their owner's alone.

        ``plan`` is noted in the record. With ``rescue``, a failure keeps what was written in a subfolder, and gets a
        note that says so.
        """
        draft, committed = self._hidden / "draft", self._hidden / "next.json"
        try:
            with self._errors():
                draft.mkdir(0o700)
                files = [file.relative_to(draft) for file in writer(draft)]
                self._commit([file.as_posix() for file in files], private, plan)
                self._move(abandon=True)
        except BaseException as error:
            with suppress(OSError):
                if rescue and not committed.exists() and (draft / MAIN_FILE).is_file():
                    free = (path for n in count(1) if not os.path.lexists(path := self.path / f"unsaved-{n}"))
                    error.add_note(f"The new plan is kept in {draft.rename(next(free))}.")
            raise
        finally:
            self._tidy()
        return [self.path / file for file in files]

    def record(self, name: str = "files.json") -> dict[str, Entry]:
        """By file. If it is missing or damaged, no file counts as drtopt's."""
        try:
            entries = json.loads((self._hidden / name).read_bytes()).items()
            return {file: Entry(str(sha256), str(plan), float(written)) for file, (sha256, plan, written) in entries}
        except (OSError, ValueError, TypeError, AttributeError, RecursionError):
            return {}

    def replaced(self) -> list[str]:
        """The files on record that writing here would replace or remove."""
        return [name for name in self.record() if name in self.names or self._is_outdated(name)]

    def in_the_way(self, names: Collection[str]) -> list[str]:
        """What writing these files would destroy: anything but drtopt's own files, as it wrote them."""
        record = self.record()
        at_risk = dict.fromkeys([*names, *self.replaced()])
        return [name for name in at_risk if self._is_taken(name) and not self._is_intact(name, record)]

    def is_held(self) -> bool:
        try:
            with self._lock(0):
                return False
        except Timeout:
            return True

    @property
    def _hidden(self) -> Path:
        return self.path / HIDDEN

    def _lock(self, seconds: float) -> FileLock:
        return FileLock(self._hidden / "lock", timeout=seconds)

    def _commit(self, names: list[str], private: bool, plan: str) -> None:
        self._require_free([*self.names, *names])
        record = {name: entry for name, entry in self.record().items() if not self._is_outdated(name)}
        with (unfinished := self._hidden / "next.tmp").open("w", encoding="utf-8") as record_file:
            for name in names:
                with (path := self._hidden / "draft" / name).open("r+b") as file:
                    record[name] = Entry(hashlib.file_digest(file, "sha256").hexdigest(), plan, time.time())
                    os.fsync(file.fileno())
                with suppress(OSError):  # a file system may have no modes
                    path.chmod(0o600 if private else unfinished.stat().st_mode)  # the mode of any new file
            json.dump(record, record_file, indent=1)
            record_file.flush()
            os.fsync(record_file.fileno())
        unfinished.replace(self._hidden / "next.json")

    def _move(self, abandon: bool = False) -> None:
        """Put committed files in place, going on from wherever a kill stopped that.

        If a file cannot be moved, as when it is open in Excel, those that were are moved back. With ``abandon``, the
        commit is then withdrawn.
        """
        if (committed := self._hidden / "next.json").exists():
            done: list[tuple[Path, Path]] = []
            try:
                for source, target in self._moves():
                    target.parent.mkdir(parents=True, exist_ok=True)
                    done.append((source, target))
                    source.rename(target)
                committed.replace(self._hidden / "files.json")
            except BaseException:
                if committed.exists():
                    for source, target in reversed(done):
                        if not source.exists():
                            target.rename(source)
                    if abandon:
                        committed.unlink()
                raise
            for source, _ in done:
                if source.parent != self.path:
                    with suppress(OSError):
                        source.parent.rmdir()  # if that has left it empty
        self._tidy()

    def _moves(self) -> list[tuple[Path, Path]]:
        old, new, draft = self.record(), self.record("next.json"), self._hidden / "draft"
        arriving = [name for name in new if self._is_inside(f"{HIDDEN}/draft/{name}") and (draft / name).is_file()]
        leaving = [name for name in old if (name in arriving or name not in new) and self._is_intact(name, old)]
        if taken := [name for name in arriving if name not in leaving and self._is_taken(name)]:
            raise InputError(f"A run has yet to be put in place in {self.path}. Move {some(taken)} out of its way.")
        leaving.sort(key=lambda name: name != MAIN_FILE)
        arriving.sort(key=lambda name: name == MAIN_FILE)
        moves = [(self.path / name, self._hidden / "old" / name) for name in leaving]
        return moves + [(draft / name, self.path / name) for name in arriving]

    def _tidy(self) -> None:
        if not (self._hidden / "next.json").exists():
            for name in ("draft", "old"):
                shutil.rmtree(self._hidden / name, ignore_errors=True)

    def _require_free(self, names: Collection[str]) -> None:
        if not (found := self.in_the_way(names)):
            return
        edited = [name for name in found if name in self.record()]
        why = "was changed since drtopt wrote it" if edited else "is not on record as written by drtopt"
        first, *others = dict.fromkeys([*edited, *found])
        remedy = f"Move it and {some(others)}" if others else "Move it"
        raise InputError(f"{self.path / first} {why}, so it is not replaced. {remedy} away, or name another folder.")

    def _is_outdated(self, name: str) -> bool:
        return name.split("/")[0] in self.outdated

    def _is_inside(self, name: str) -> bool:
        """Whether it is in the folder, and no link leads to it."""
        folder = self.path.resolve()
        return Path(os.path.realpath(folder / name)) == folder / name and (folder / name).is_relative_to(folder)

    def _is_taken(self, name: str) -> bool:
        under_file = any((self.path / parent).is_file() for parent in Path(name).parents[:-1])
        return under_file or not self._is_inside(name) or os.path.lexists(self.path / name)

    def _is_intact(self, name: str, record: dict[str, Entry]) -> bool:
        if not (name in record and self._is_inside(name) and (self.path / name).is_file()):
            return False
        with (self.path / name).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == record[name].sha256

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except Timeout:
            raise InputError(f"Another run is writing to {self.path}. Name another folder.") from None
        except OSError as error:
            reason = "A file is in the way" if isinstance(error, FileExistsError | NotADirectoryError) else None
            raise InputError(
                f"Cannot write to {error.filename or self.path}: {reason or error.strerror or error}. "
                "Close it if it is open, or name another folder."
            ) from error


def finish_move(path: str | os.PathLike) -> None:
    """Call this before reading a run's folder or a file in it, in case its writer was killed after the commit."""
    given = Path(path).expanduser()
    for folder in map(OutputFolder, (given, *given.parents[:2])):
        if os.path.lexists(folder._hidden / "next.json"):
            with folder._errors(), suppress(Timeout), folder._lock(MOVE_SECONDS):
                folder._move()
