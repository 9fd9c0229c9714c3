"""Starts the recorder, once a process, and passes requests to it in the background."""

import atexit
import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from queue import SimpleQueue
from typing import Any

TIMEOUT_VARIABLE = "MLFLOW_HTTP_REQUEST_TIMEOUT"
SERVER_SECONDS = 5

_DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",  # the outbox retries
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    TIMEOUT_VARIABLE: str(SERVER_SECONDS),
}
_FIXED = {"MLFLOW_ENABLE_ASYNC_LOGGING": "false"}  # a reply must mean that the request is stored
# Finds this copy of drtopt, installed or not, but lets nothing beside it shadow one of MLflow's imports.
_START = """import sys
sys.path.insert(0, sys.argv[1]); import drtopt; del sys.path[0]
from drtopt.tracking.recorder import serve; serve()"""


class TrackingError(Exception):
    """MLflow refused a request or could not be reached. If the fault may be ``passing``, it is worth a retry."""

    def __init__(self, reason: str, passing: bool = False) -> None:
        super().__init__(reason)
        self.passing = passing


class Link:
    """``down`` holds the servers that were given up on and have not answered since. ``notes`` are for the user."""

    _shared: "Link | None" = None

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=_DEFAULTS | dict(os.environ) | _FIXED,
            encoding="utf-8",
            start_new_session=True,  # it outlives Ctrl-C, to mark the run killed; it ends when its input does
        )
        self.down: set[str] = set()
        self.notes: list[str] = []
        self._busy = False
        self._queue: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()
        threading.Thread(target=self._work, daemon=True).start()
        self.ready = self.later(lambda: self.ask("ready"))
        atexit.register(self._abandon_if_stuck)

    @classmethod
    def shared(cls) -> "Link":
        if cls._shared is None or cls._shared._process.poll() is not None:
            cls._shared = cls()
        return cls._shared

    def later(self, task: Callable[[], Any]) -> Future[Any]:
        """Tasks run in order, on a thread that never keeps the program from ending."""
        future: Future[Any] = Future()
        self._queue.put((task, future))
        return future

    def ask(self, verb: str, **arguments: Any) -> Any:
        """Only for use inside a task."""
        assert self._process.stdin and self._process.stdout
        try:
            print(json.dumps([verb, arguments]), file=self._process.stdin, flush=True)
            reply = json.loads(self._process.stdout.readline())
        except (OSError, ValueError):
            raise TrackingError("MLflow did not start, or stopped") from None
        self.notes += reply["notes"]
        if "error" in reply:
            raise TrackingError(reply["error"], reply["passing"])
        return reply["value"]

    def abandon(self) -> None:
        self._process.kill()
        self._process.wait()

    def _abandon_if_stuck(self) -> None:
        if self.down and self._busy:
            self.abandon()

    def _work(self) -> None:
        while True:
            task, future = self._queue.get()
            self._busy = True
            try:
                future.set_result(task())
            except Exception as error:
                future.set_exception(error)
            self._busy = False
