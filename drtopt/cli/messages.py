"""Errors, warnings and notices, as single lines on standard error."""

import os
import shlex
import subprocess
import sys
import sysconfig
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

from drtopt.model.errors import DrtoptError, InputError, some
from drtopt.tracking import TrackedRun, without_passwords


def say(message: str) -> None:
    """Print above any progress bar."""
    from tqdm import tqdm

    tqdm.write(message, file=sys.stderr)


def describe(error: BaseException) -> str:
    """What went wrong, with the error's notes and without any password."""
    return without_passwords(" ".join([_cause(error), *getattr(error, "__notes__", ())]))


def _cause(error: BaseException) -> str:
    """An unforeseen error also gets its place, which is often in the user's own operator."""
    if isinstance(error, DrtoptError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    libraries = ("<", *(sysconfig.get_path(name) for name in ("stdlib", "purelib")))
    frames = traceback.extract_tb(error.__traceback__)
    frames_of_note = [frame for frame in frames if not frame.filename.startswith(libraries)] or frames
    place = f" ({frames_of_note[-1].filename}, line {frames_of_note[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {one_line(error)}{place}. Set HYDRA_FULL_ERROR=1 for the traceback."


@contextmanager
def folder_errors(key: str, applies: Callable[[], bool] = lambda: True) -> Iterator[None]:
    """Reword the failure to make, or write in, the output folder that ``key`` sets."""
    try:
        yield
    except OSError as error:
        if not applies():
            raise
        reason = "A file is in the way" if isinstance(error, FileExistsError | NotADirectoryError) else error.strerror
        raise InputError(f"Cannot write to {error.filename}: {reason}. Name another folder in {key}.") from error


def one_line(text: object) -> str:
    return " ".join(str(text).split())


def either(choices: Sequence[str]) -> str:
    """``a, b or c``."""
    return " or ".join(filter(None, (", ".join(choices[:-1]), *choices[-1:])))


def suggest(name: str, choices: Sequence[str]) -> str:
    """The likely meaning of a misspelt name, or else all the choices."""
    if close := get_close_matches(name, choices, 1) or get_close_matches(name.lower(), choices, 1):
        return f"Did you mean {close[0]}?"
    return f"Choose from: {some(choices, 30)}." if choices else "There is nothing to choose from."


def python_command(*words: str) -> str:
    """A command for this environment's Python, quoted for the shell."""
    inside = Path(sys.executable).is_relative_to(Path.cwd())
    command = [os.path.relpath(sys.executable) if inside else sys.executable, *words]
    return subprocess.list2cmdline(command) if os.name == "nt" else shlex.join(command)


@contextmanager
def record_shown(record: TrackedRun) -> Iterator[None]:
    """After the block, say how to open the run in MLflow, or why it is not there. After a failure, only the latter."""
    address = without_passwords(record.tracking.address)
    try:
        yield
    except Exception:
        if record.error:
            say(f"Warning: MLflow's record at {address} is missing or incomplete: {record.error}")
        raise
    if record.error:
        say(f"Warning: the files are saved, but MLflow's record at {address} is missing or incomplete: {record.error}")
    elif record.tracking.enabled and record.tracking.is_server:
        print(f"MLflow: {record.page}")
    elif record.tracking.enabled:
        print(f"To see the runs, start MLflow as below and open {record.page}")
        private = "" if os.name == "nt" else "env MLFLOW_DISABLE_TELEMETRY=true "
        print(f"MLflow: {private}{python_command('-m', 'mlflow', 'ui', '--backend-store-uri', address)}")


@contextmanager
def plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
        yield
