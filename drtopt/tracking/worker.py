"""The process that calls MLflow's client, so that the search neither loads MLflow nor waits for a server.

Loading MLflow holds the GIL for over two seconds, so a thread would not do. A process can also be killed, whereas
Python joins the threads of MLflow's asynchronous logging at exit, for minutes if the server is dead.
"""

import atexit
import gc
import os
import signal
import threading
import time
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from functools import cache
from typing import Any

from drtopt.model.errors import DrtoptError

SERVER_SECONDS = 4  # a study may wait twice: in a job, and for its own run
TIMEOUT_VARIABLE = "MLFLOW_HTTP_REQUEST_TIMEOUT"
DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",  # which takes a request
    TIMEOUT_VARIABLE: str(SERVER_SECONDS),
    "PGCONNECT_TIMEOUT": str(SERVER_SECONDS),
    # Two retries, at once and 2 s later. MLflow's default pauses grow to minutes, and would miss a server's return.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_JITTER": "0",
}


class ServerFault(DrtoptError):
    """The server is down or overloaded, so it may take the same call later."""


def submit(function: str, *arguments: Any) -> Future[Any]:
    """Call the function of that name in ``client.py``, after all earlier calls."""
    try:
        return _executor().submit(_call, function, *arguments)
    except (BrokenExecutor, OSError) as error:  # it died, or the system has no process or semaphore to spare
        _executor.cache_clear()
        failed: Future[Any] = Future()
        failed.set_exception(BrokenExecutor(error))
        return failed


def kill() -> None:
    """Drop every unfinished call. The next one starts a new worker."""
    if _executor.cache_info().currsize:
        for pid in list(_executor()._processes):  # loky's own kill_workers=True raises if many calls are queued
            with suppress(OSError):
                os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        _executor().shutdown()
        _executor.cache_clear()


@cache
def _executor() -> Any:
    from joblib.externals.loky import ProcessPoolExecutor  # Python's own cannot start inside a worker of joblib's

    # When Ctrl-C makes joblib kill a job, loky removes this executor's semaphores. It need not list them.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    defaults = {name: value for name, value in DEFAULTS.items() if name not in os.environ}
    return ProcessPoolExecutor(1, initializer=_prepare, initargs=(os.getpid(),), env=defaults)


def _prepare(owner: int) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # the owner goes on, to save its plan and close the run
        signal.signal(number, signal.SIG_IGN)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    threading.Thread(target=_end_after, args=(owner,), daemon=True).start()
    gc.disable()
    from . import client  # noqa: F401

    gc.freeze()  # loky collects garbage every second
    gc.enable()
    atexit.register(os._exit, 0)  # unloading MLflow takes a second


def _end_after(owner: int) -> None:
    """If the owner dies, mark its runs killed."""
    while os.getppid() == owner:
        time.sleep(0.2)
    with suppress(Exception):
        _call("kill_open_runs")
    os._exit(0)


def _call(function: str, *arguments: Any) -> Any:
    from . import client

    try:
        return getattr(client, function)(*arguments)
    except Exception as error:
        raise client.in_words(error) from None  # unpickling one of MLflow's errors would import MLflow
