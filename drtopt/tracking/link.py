"""Starts the recorder, once a process, and passes requests to it in the background."""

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

_DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "15",
}


class TrackingError(Exception):
    """MLflow refused a request or could not be reached."""


class Link:
    _shared: "Link | None" = None

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("recorder.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=_DEFAULTS | dict(os.environ),
            encoding="utf-8",
            start_new_session=True,  # it outlives Ctrl-C, to mark the run killed; it ends when its input does
        )
        self._queue: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()
        threading.Thread(target=self._work, daemon=True).start()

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
        print(json.dumps([verb, arguments]), file=self._process.stdin, flush=True)
        reply = json.loads(self._process.stdout.readline() or '{"error": "MLflow did not start, or stopped"}')
        if "error" in reply:
            raise TrackingError(reply["error"])
        return reply["value"]

    def abandon(self) -> None:
        self._process.kill()
        self._process.wait()

    def _work(self) -> None:
        while True:
            task, future = self._queue.get()
            try:
                future.set_result(task())
            except Exception as error:
                future.set_exception(error)
