"""Files that are either complete or absent."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from drtopt.model.errors import InputError


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces ``path`` if the block ends well.

    Only its owner can read the file. ``OutputFolder`` opens up those that hold no personal data.
    """
    path = Path(path)
    draft = path.parent / f".{uuid.uuid4().hex}{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(0o600)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: str | Path, text: str, encoding: str = "utf-8") -> Path:
    """Write a whole file atomically."""
    with atomic(path) as draft:
        draft.write_bytes(text.encode(encoding))
    return Path(path)
