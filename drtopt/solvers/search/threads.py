"""Runs a search's jobs on several threads. Kernels release the interpreter's lock, so they truly run at once."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Annotated, TypeVar

from drtopt.model.settings import Between
from drtopt.solvers.work import held

Value = TypeVar("Value")

_helpers: ContextVar[ThreadPoolExecutor | None] = ContextVar("helpers", default=None)

Threads = Annotated[
    int | None,
    Between(1, 1_000),
    "Null is one a core, and 1 in a study. Without a time limit, the plan is the same for any number.",
]


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    """Let ``together`` use this many threads, the caller's included."""
    pool = ThreadPoolExecutor(count - 1) if count > 1 else None
    token = _helpers.set(pool)
    try:
        yield
    finally:
        _helpers.reset(token)
        if pool:
            pool.shutdown(cancel_futures=True)


def is_alone() -> bool:
    return _helpers.get() is None


def together(jobs: Sequence[Callable[[], Value]]) -> list[Value]:
    """The jobs' results. The first runs on the caller's thread. No job may depend on how far another has got."""
    if len(jobs) == 1:  # it may watch the work go by
        return [jobs[0]()]
    with held():
        if (pool := _helpers.get()) is None:
            return [job() for job in jobs]
        futures = {number: pool.submit(copy_context().run, job) for number, job in enumerate(jobs) if number}
        own = {number: job() for number, job in enumerate(jobs) if not number or futures[number].cancel()}
        return [own[number] if number in own else futures[number].result() for number in range(len(jobs))]
