"""Ctrl-C and SIGTERM: during a search the first one asks it to stop; at any other time it quits."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

ECHO_SECONDS = 1.0  # `timeout` and `make` pass on a signal that the process has already had


class Interrupted(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.signal = number


class Stop(threading.Event):
    """Set by a signal, whose number it keeps for the exit status."""

    signal: int = signal.SIGINT


@contextmanager
def _handled(handler: Callable[[int], None]) -> Iterator[None]:
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda number, _: handler(number)) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


def raise_on_signals() -> AbstractContextManager[None]:
    def quit_now(number: int) -> None:
        raise Interrupted(number)

    return _handled(quit_now)


@contextmanager
def stop_on_signals(notice: str = "") -> Iterator[Stop]:
    """The first signal sets the event and shows the notice; a second one raises ``Interrupted``."""
    stop = Stop()
    first: list[float] = []

    def handle(number: int) -> None:
        if not first:
            first.append(time.monotonic())
            stop.signal = number
            stop.set()
            if notice:
                os.write(2, f"\n{notice} Repeat to quit at once.\n".encode())  # print() is not safe in a handler
        elif time.monotonic() - first[0] > ECHO_SECONDS:
            raise Interrupted(number)

    with _handled(handle):
        yield stop
