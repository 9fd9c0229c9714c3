"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable)

# Passing a literal 0 makes numba compile the callee a second time, for that value.
ZERO = cast(int, np.int64(0))

# numba checks only a kernel's own file before it trusts its cache, so a change to a kernel that it calls in another
# file would go unnoticed. Every cache is therefore also stamped with the files that kernels share.
_SHARED_FILES = ("arrays.py", "battery.py", "block_cost.py", "chains.py", "tariff.py")
_SHARED_STAMP = hashlib.sha256(b"".join(Path(__file__).with_name(n).read_bytes() for n in _SHARED_FILES)).hexdigest()


def _compiled(function: Function, allocates: bool) -> Function:
    options = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": allocates, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(function, **options)  # type: ignore[call-overload]
    if index := getattr(getattr(dispatcher, "_cache", None), "_cache_file", None):
        index._source_stamp = (index._source_stamp, _SHARED_STAMP)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that creates no arrays. It skips reference counting, which dominates small calls."""
    return _compiled(function, allocates=False)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates or returns arrays."""
    return _compiled(function, allocates=True)
