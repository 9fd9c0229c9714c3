"""How kernels are compiled and cached."""

import ast
import hashlib
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable)

# Passing a literal 0 makes numba compile the callee a second time, for that value.
ZERO = cast(int, np.int64(0))

NO_FOLDER = "there is no writable folder to keep them in. Set NUMBA_CACHE_DIR to a folder that you can write to."
UNKNOWN_CACHE = f"drtopt does not know the cache of numba {numba.__version__}. Install another version of numba."

# For each kernel that cannot be cached, what to tell the user.
uncached: dict[Callable, str] = {}


class CacheWarning(UserWarning):
    """Compiled kernels cannot be kept for the next run."""


class _WarnOnce(event.Listener):
    """Waits for compiling to begin, since a program that runs no kernel loses nothing."""

    warned = False

    def on_start(self, event: event.Event) -> None:
        if not self.warned and (message := uncached.get(event.data["dispatcher"])):
            self.warned = True
            warnings.warn(message, CacheWarning, stacklevel=1)

    def on_end(self, event: event.Event) -> None:
        pass


def _imports(nodes: Iterable[ast.AST], package: str) -> Iterator[str]:
    """Every name that these statements may import as a module when they run."""
    for node in nodes:
        if isinstance(node, ast.Import):
            for parts in (alias.name.split(".") for alias in node.names):
                yield from (".".join(parts[: end + 1]) for end in range(len(parts)))
        elif isinstance(node, ast.ImportFrom):
            yield (module := resolve_name("." * node.level + (node.module or ""), package))
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.If) and isinstance(node.test, ast.Name) and node.test.id == "TYPE_CHECKING":
            yield from _imports(node.orelse, package)
        elif not isinstance(node, ast.expr):
            yield from _imports(ast.iter_child_nodes(node), package)


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """A module's text and its imports from the same top package, whether loaded or not. Empty for any other name."""
    top, *parts = module.split(".")
    for folder in getattr(sys.modules[top], "__path__", ()):
        path = Path(folder, *parts)
        for file, package in (path / "__init__.py", module), (Path(f"{path}.py"), module.rpartition(".")[0]):
            if file.is_file():
                text = file.read_bytes()
                return text, [name for name in _imports(ast.parse(text).body, package) if name.split(".")[0] == top]
    return b"", []


@cache
def _stamp(module: str) -> str:
    """A digest of a module and of all that it imports.

    numba checks only a kernel's own file before it trusts its cache, so it would miss a change to a kernel or a
    constant in another file.
    """
    texts, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in texts:
            texts[name], imported = _source(name)
            waiting += imported
    return hashlib.sha256(b"".join(texts.values())).hexdigest()


def _compiled(function: Function, **options: bool) -> Function:
    """The kernel with a stamped cache, or else with none: a cache that cannot be stamped could be stale."""
    jit = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)  # type: ignore[call-overload]
    dispatcher: Any = jit(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT
        return function
    stamp = _stamp(function.__module__)
    try:
        dispatcher.enable_caching()
        index = dispatcher._cache._cache_file
        index._source_stamp = (index._source_stamp, stamp)
    except (RuntimeError, OSError, AttributeError) as error:
        if not uncached:
            event.register("numba:compile", _WarnOnce())
        dispatcher = jit(function)
        reason = UNKNOWN_CACHE if isinstance(error, AttributeError) else NO_FOLDER
        uncached[dispatcher] = f"Every run compiles the search kernels again, which takes a minute or two: {reason}"
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that creates no arrays. It skips reference counting, which dominates small calls."""
    return _compiled(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """Compile a function that only kernels call. Leaving out the way in from Python saves much compiling."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True)


def inline_kernel(function: Function) -> Function:
    """Compile a small function into the kernels that call it, which saves passing every array of its arguments."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def small_kernel(function: Function) -> Function:
    """As ``inline_kernel``, for a function that Python calls too."""
    return _compiled(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates or returns arrays."""
    return _compiled(function, _nrt=True)
