"""Makes machine code on the other cores, while numba goes on translating kernels on this one.

The workers are plain subprocesses. ``multiprocessing`` would run a user's script again if it has no ``__main__`` guard,
and threads would wait for llvmlite's global lock. Whatever no worker finishes is done in this process.
"""

import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from joblib import cpu_count

from . import machine_code

MOST_WORKERS = 3  # numba cannot translate fast enough to keep more of them busy
FEWEST_JOBS = 3  # fewer are done sooner than a worker starts


class Job:
    """One call of ``machine_code.object_file``."""

    def __init__(self, symbol: str, modules: Sequence[str | bytes], target: dict[str, Any]) -> None:
        self.arguments = symbol, modules, target
        self.result: bytes | None = None

    def finish(self) -> bytes:
        """The object file, which is made here and now unless a worker has made it."""
        if self.result is None:
            self.result = machine_code.object_file(*self.arguments)
        return self.result


class Workers:
    """A queue of jobs. Its processes start once enough jobs wait, and end with the ``with`` block."""

    def __init__(self) -> None:
        self._jobs: SimpleQueue[Job | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []

    def submit(self, job: Job) -> None:
        self._jobs.put(job)
        # Inside a program that embeds Python, such as QGIS, sys.executable may be that program.
        is_python = Path(sys.executable or "").name.lower().startswith("python")
        if is_python and not self._threads and self._jobs.qsize() >= FEWEST_JOBS:
            count = min(cpu_count() - 1, MOST_WORKERS)
            self._threads = [threading.Thread(target=self._feed_a_worker, daemon=True) for _ in range(count)]
            for thread in self._threads:
                thread.start()

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        """Share the jobs that are left with the workers, or after an error drop them, and wait for the workers."""
        try:
            with suppress(Empty):
                while job := self._jobs.get_nowait():
                    if not error:
                        job.finish()
        finally:
            for _thread in self._threads:
                self._jobs.put(None)
            for thread in self._threads:
                thread.join()
            self._jobs, self._threads = SimpleQueue(), []

    def _feed_a_worker(self) -> None:
        jobs, pipe = self._jobs, subprocess.PIPE
        command = [sys.executable, "-P", machine_code.__file__]
        with (
            suppress(OSError, EOFError, pickle.UnpicklingError),
            subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as worker,
        ):
            assert worker.stdin and worker.stdout
            is_ready = worker.stdout.read(len(machine_code.READY)) == machine_code.READY
            while is_ready and (job := jobs.get()):
                pickle.dump(job.arguments, worker.stdin)
                worker.stdin.flush()
                job.result = pickle.load(worker.stdout)
