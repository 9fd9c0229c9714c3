"""A run's unfinished calls to the worker: repeated while a server is down, and waited for only so long."""

import os
import time
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass
from typing import Any, NamedTuple

from . import worker
from .store import Tracking

LOCAL_SECONDS = 180.0  # to import MLflow, or to create or upgrade a database, on a busy machine
SLOWEST_BYTES_PER_SECOND = 50_000
NO_ANSWER = "MLflow did not answer in time"

given_up: set[str] = set()  # servers that this process waited for in vain, and that have not answered since


class Run(NamedTuple):
    """A run that MLflow has started."""

    address: str
    run_id: str
    experiment_id: str
    is_resumed: bool


@dataclass(eq=False)
class Call:
    """``what`` names what is lost if it fails. ``size`` is that of a file to upload."""

    what: str
    function: str
    arguments: tuple[Any, ...]
    size: int = 0
    future: Future[Any] | None = None


class Calls:
    """Connects, and starts the ``run``, which every later call gets as its first argument.

    ``lost`` names the calls that were given up on, the first for ``reason``. ``notes`` are for the user.
    """

    def __init__(self, tracking: Tracking, *start: Any) -> None:
        self.run: Run | None = None
        self.lost: list[str] = []
        self.reason = ""
        self.notes: list[str] = []
        self._address, self._is_server = tracking.address, tracking.is_server
        self._fault = ""  # of the latest call, if it is being repeated
        self._open = [Call("the run", "connect", ()), Call("the run", "start", start)]
        self.advance()

    @property
    def is_idle(self) -> bool:
        return not self._open

    def add(self, what: str, function: str, *arguments: Any, size: int = 0) -> None:
        if self.run or not self.lost:
            self._open.append(Call(what, function, arguments, size))

    def advance(self) -> bool:
        """Take the answers that have come, and submit what can be. Returns whether MLflow took any call."""
        done = [call for call in self._open if call.future and call.future.done()]
        taken = [self._settle(call) for call in done if call in self._open]
        for call in self._open:
            if not call.future and (self.run or call.function in ("connect", "start")):
                call.future = worker.submit(call.function, self.run or self._address, *call.arguments)
        return any(taken)

    def wait(self) -> None:
        """Wait until all are made, or MLflow has taken none for too long. Then kill the worker, or exit would wait."""
        answered = time.monotonic()
        try:
            self.advance()
            while self._open and (seconds := answered + self._patience() - time.monotonic()) > 0:
                wait([call.future for call in self._open if call.future], seconds, FIRST_COMPLETED)
                answered = time.monotonic() if self.advance() else answered
        finally:
            if self._open:
                worker.kill()
                given_up.add(self._address)
                self._lose(self._open, self._fault or NO_ANSWER)

    def _patience(self) -> float:
        if not self._is_server:
            return LOCAL_SECONDS
        if self._address in given_up:
            return 0
        if self._open[0].function == "connect":
            return LOCAL_SECONDS
        chosen = os.environ.get(worker.TIMEOUT_VARIABLE, "")
        upload = 0 if self._fault else self._open[0].size / SLOWEST_BYTES_PER_SECOND
        return (int(chosen) if chosen.isdecimal() else worker.SERVER_SECONDS) + upload

    def _settle(self, call: Call) -> bool:
        assert call.future
        fault = call.future.exception()
        if isinstance(fault, worker.ServerFault) and self._is_server:
            self._open.remove(call)
            self._open.append(call)  # last, so that a call that always fails does not hold up the others
            call.future, self._fault = None, str(fault)
        elif fault:
            reason = "MLflow did not start, or stopped" if isinstance(fault, BrokenExecutor) else str(fault)
            self._lose([call] if self.run else self._open, reason)
        elif call.function == "connect":
            self._open.remove(call)
            self.notes += call.future.result()
        else:
            self._open.remove(call)
            self.run = self.run or call.future.result()
            self._fault = ""
            given_up.discard(self._address)
        return fault is None

    def _lose(self, calls: list[Call], reason: str) -> None:
        self.lost += [call.what for call in calls]
        self.reason = self.reason or reason
        self._open = [call for call in self._open if call not in calls]
