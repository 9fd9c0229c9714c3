"""The runs of one launch, shared among workers through files, so that cores and cluster nodes are served alike.

Hydra's launcher starts a few long jobs, each a ``Batch.supervise``. That job starts a worker, which takes run after run
and so pays for start-up once. If a run takes the worker down, the job writes that run off and starts another worker.
"""

import os
import pickle
import signal
import socket
import subprocess
import sys
import uuid
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from drtopt.model.errors import DrtoptError
from drtopt.studies.folder import Outcome
from drtopt.writers.atomic import atomic

from .signals import Stop, stop_on_signals

FOLDER = ".workers"
POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Batch:
    """``runs`` names the runs' folders in ``study``. ``owner`` is the host and process that launched them."""

    study: Path
    path: Path
    runs: tuple[str, ...]
    python_path: str
    owner: tuple[str, int]
    working_folder: Path = field(default_factory=Path.cwd)  # a launcher may reuse a process that began elsewhere

    @classmethod
    def create(cls, study: Path, runs: list[str], work: object) -> Self:
        """Leave ``work`` for the workers, and call off those of earlier launches that may still be queued."""
        for earlier in study.glob(f"{FOLDER}/*/batch.pickle"):
            earlier.with_name("stop").touch()
        path = study / FOLDER / uuid.uuid4().hex
        batch = cls(study, path, tuple(runs), os.pathsep.join(sys.path), (socket.gethostname(), os.getpid()))
        path.mkdir(0o700, parents=True)  # the work may hold riders' bookings
        with atomic(path / "batch.pickle") as file:
            file.write_bytes(pickle.dumps((batch, work)))
        return batch

    @staticmethod
    def load(path: Path) -> tuple["Batch", Any]:
        return pickle.loads((path / "batch.pickle").read_bytes())

    def stop(self) -> None:
        (self.path / "stop").touch()

    @property
    def stopped(self) -> bool:
        return (self.path / "stop").exists()

    def is_first(self, name: str) -> bool:
        """True for only one of the workers that ask about a name."""
        try:
            (self.path / f"{name}.claim").touch(exist_ok=False)
        except FileExistsError:
            return False
        return True

    def claim(self, run: str, worker: str) -> bool:
        """Whether this worker is to make the run."""
        if won := self.is_first(run):
            (self.path / worker).write_text(run)
        return won

    def supervise(self, _config: object) -> None:
        """Keep one worker going until no run is left."""
        in_owner = (socket.gethostname(), os.getpid()) == self.owner  # whose own handler stops the batch
        with nullcontext(Stop()) if in_owner else stop_on_signals() as stop:
            while not (self.stopped or stop.is_set()):
                worker = f"{uuid.uuid4().hex}.worker"
                status = self._run_worker(worker, stop.is_set)
                if status == 0:
                    return
                cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
                if not (self.path / worker).exists():
                    raise DrtoptError(f"A worker could not start ({cause}).")
                folder = self.study / (self.path / worker).read_text()
                if Outcome.load(folder) is None:
                    Outcome(fingerprint="", status="failed", error=f"Its process died ({cause}).").save(folder)

    def _run_worker(self, worker: str, signalled: Callable[[], bool]) -> int:
        """The worker stops when its input closes, which also happens if this process is killed."""
        command = [sys.executable, "-m", "drtopt.cli.worker", str(self.path), worker]
        environment = os.environ | {"PYTHONPATH": self.python_path}
        parent = os.getppid()
        under_owner = (socket.gethostname(), parent) == self.owner
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, env=environment, cwd=self.working_folder, start_new_session=True
        )
        assert process.stdin
        try:
            while process.poll() is None:
                if self.stopped or signalled() or (under_owner and os.getppid() != parent):
                    process.stdin.close()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(POLL_SECONDS)
        finally:
            process.kill()
            process.stdin.close()
        return process.wait()
