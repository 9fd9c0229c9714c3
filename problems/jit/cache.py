"""Keeps compiled kernels on disk, for as long as their source and all that it imports stay the same."""

import ast
import hashlib
import pickle
import sys
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache


class CacheWarning(UserWarning):
    """Compiled kernels cannot be kept for the next run."""


class Cache:
    """The files of one kernel. Each is replaced whole and there is no index, so runs may compile at the same time."""

    def __init__(self, function: Callable) -> None:
        self._function, self.stamp = function, _stamp(function.__module__)

    @cached_property
    def folder(self) -> Path | None:
        """numba's choice: NUMBA_CACHE_DIR, or else beside the source, or else in the user's home. None if all fail."""
        try:
            return Path(FunctionCache(self._function).cache_path)
        except (RuntimeError, OSError):
            return None

    def load(self, name: str) -> Any:
        """What was saved under the name; None if that is missing, stale or damaged."""
        if self.folder:
            with suppress(OSError):
                content = (self.folder / f"{name}.kernel").read_bytes()
                checksum, _, data = content.partition(b"\n")
                if checksum == self._checksum(data):
                    return pickle.loads(data)
        return None

    def save(self, name: str, value: object) -> None:
        if not self.folder:
            _warn_once()
            return
        data, temporary = pickle.dumps(value), self.folder / f"{uuid.uuid4().hex}.tmp"
        try:
            temporary.write_bytes(self._checksum(data) + b"\n" + data)
            temporary.replace(self.folder / f"{name}.kernel")
        except OSError:
            with suppress(OSError):
                temporary.unlink()
            _warn_once()

    def _checksum(self, data: bytes) -> bytes:
        return hashlib.sha256(self.stamp.encode() + data).hexdigest().encode()


@cache
def _warn_once() -> None:
    warnings.warn(
        "Every run compiles the search kernels again, because they cannot be saved. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to.",
        CacheWarning,
        stacklevel=1,
    )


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
