"""Which code made a run: the commit of the working folder, and the user's own classes."""

import getpass
import hashlib
import inspect
import pkgutil
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

GIT_SECONDS = 5
LIBRARIES = {"drtopt", "pymoo", *sys.stdlib_module_names}


class Source(NamedTuple):
    """A class or function of the user's. ``sha256`` is that of its whole file."""

    name: str
    text: str
    file: str
    sha256: str


@cache
def _source(member: Any) -> Source | None:
    """Cached, so that a file that is edited during a study does not pass for the code that runs."""
    try:
        if member.__module__.partition(".")[0] in LIBRARIES:
            return None
        file = Path(inspect.getfile(member))
        sha256 = hashlib.sha256(file.read_bytes()).hexdigest()
        return Source(f"{member.__module__}.{member.__name__}", inspect.getsource(member), file.name, sha256)
    except (AttributeError, OSError, TypeError):  # it was compiled, or made by other code
        return None


def own_sources(target: str) -> list[Source]:
    """What a ``_target_`` names, and its base classes, as far as these are the user's."""
    try:
        member = pkgutil.resolve_name(target)
        return [source for source in map(_source, getattr(member, "__mro__", [member])) if source]
    except Exception:  # a target that cannot be loaded is reported with its run
        return []


def provenance_tags(sources: list[Source]) -> dict[str, str]:
    """Under the names that MLflow gives them, where it has one."""
    files = ", ".join(dict.fromkeys(source.file for source in sources))
    tags = {"mlflow.source.type": "LOCAL", "mlflow.source.name": files or "drtopt"}
    with suppress(KeyError, OSError):  # a container's user may have no name
        tags["mlflow.user"] = getpass.getuser()
    return tags | _git_tags() | {f"drtopt.sha256.{source.file}": source.sha256 for source in sources}


def _git_tags() -> dict[str, str]:
    """None outside a repository. The remote's address is left out, because it may hold a token."""
    command = ["git", "--no-optional-locks", "status", "--porcelain=v2", "--branch", "--untracked-files=no"]
    try:
        status = subprocess.run(command, capture_output=True, check=True, timeout=GIT_SECONDS).stdout
    except (OSError, subprocess.SubprocessError):
        return {}
    lines = status.decode(errors="replace").splitlines()
    header = dict(line.split(" ", 2)[1:] for line in lines if line.startswith("# "))
    if header["branch.oid"] == "(initial)":
        return {}
    is_dirty = any(not line.startswith("# ") for line in lines)
    tags = {"mlflow.source.git.commit": header["branch.oid"], "mlflow.source.git.dirty": str(is_dirty).lower()}
    if header["branch.head"] != "(detached)":
        tags["mlflow.source.git.branch"] = header["branch.head"]
    return tags
