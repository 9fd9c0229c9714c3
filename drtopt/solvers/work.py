"""A clock that counts work instead of time, so that a search can keep to a budget and still repeat exactly.

Each costly step ``spend``s the seconds that a step of its size takes on one core of the benchmark machine. These
estimates only shape the budget: one that is off by half makes a search shorter or longer, and never wrong.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

TICKS_IN_A_SECOND = 10**9  # whole numbers have the same sum in any order


class WorkClock:
    def __init__(self) -> None:
        self._lock, self._spent, self._shown, self._holders = threading.Lock(), 0, 0, 0

    def now(self) -> float:
        return self._shown / TICKS_IN_A_SECOND

    def advance(self, seconds: float = 0.0, holders: int = 0) -> None:
        with self._lock:
            self._spent += round(seconds * TICKS_IN_A_SECOND)
            self._holders += holders
            if not self._holders:
                self._shown = self._spent


_clock: ContextVar[WorkClock | None] = ContextVar("work_clock", default=None)


@contextmanager
def counting() -> Iterator[WorkClock]:
    token = _clock.set(clock := WorkClock())
    try:
        yield clock
    finally:
        _clock.reset(token)


def is_counted() -> bool:
    return _clock.get() is not None


def spend(seconds: float) -> None:
    if clock := _clock.get():
        clock.advance(seconds)


def now() -> float:
    """The work so far while it is counted, and otherwise the time."""
    clock = _clock.get()
    return clock.now() if clock else time.perf_counter()


@contextmanager
def held() -> Iterator[None]:
    """Show the work only at the end, so that jobs on several threads cannot see how far the others have got."""
    clock = _clock.get() or WorkClock()
    clock.advance(holders=1)
    try:
        yield
    finally:
        clock.advance(holders=-1)
