"""Says why a first run is slow, and on a terminal counts the kernels as they are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event
from tqdm import tqdm

from drtopt.problems.jit import Kernel

from .messages import say

NOTICE = "Compiling search kernels."


@contextmanager
def compiling_notice(is_first: Callable[[], bool] = lambda: True) -> Iterator[None]:
    """Report any compiling within the block. Of a study's processes, only that for which ``is_first`` holds does."""
    with event.install_listener("numba:compile", _Reporter(is_first)):
        yield


class _Reporter(event.Listener):
    """A kernel's events enclose those of the kernels that it calls. The counter shows until the outermost one ends."""

    def __init__(self, is_first: Callable[[], bool]) -> None:
        self._is_first, self._reports = is_first, False
        self._compiled: set[Kernel] = set()
        self._depth = 0
        self._counter: tqdm

    def on_start(self, event: event.Event) -> None:
        if not isinstance(kernel := event.data["dispatcher"], Kernel):
            return
        if not self._compiled and self._is_first():
            self._reports = True
            say(f"{NOTICE} Later runs reuse them." if kernel.cache.folder else NOTICE)
        if not self._depth:
            self._counter = tqdm(bar_format="{desc}", leave=False, disable=None if self._reports else True)
        self._depth += 1
        self._compiled.add(kernel)
        self._counter.set_description_str(f"Compiling kernel {len(self._compiled)}: {kernel.py_func.__name__}")

    def on_end(self, event: event.Event) -> None:
        if isinstance(event.data["dispatcher"], Kernel):
            self._depth -= 1
            if not self._depth:
                self._counter.close()
