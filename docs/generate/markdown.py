"""Small pieces of Markdown."""

import inspect
from collections.abc import Iterable, Sequence


def code(*words: object) -> str:
    return ", ".join(f"`{word}`" for word in words)


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [" | ".join(cell.replace("|", "\\|") for cell in row) for row in (headers, ["---"] * len(headers), *rows)]
    return "\n".join(f"| {line} |" for line in lines)


def from_docstring(text: str) -> str:
    """A paragraph of a docstring as one line of Markdown."""
    return " ".join(text.replace("``", "`").split())


def docstring(thing: object) -> list[str]:
    """The paragraphs of its own docstring."""
    return [from_docstring(paragraph) for paragraph in inspect.cleandoc(thing.__doc__ or "").split("\n\n")]
