"""The manual's generated pages. Their words come from annotations, docstrings and the comments in ``conf/``."""

from pathlib import Path

from . import columns, keys, names

DOCS = Path(__file__).parents[1]
NOTICE = "<!-- Written by `python -m docs.generate`. Edit the code, not this page. -->"


def pages() -> dict[str, str]:
    """The text of each page, by the name of its file."""
    makers = {"keys.md": keys, "columns.md": columns, "python.md": names}
    return {name: "\n\n".join([NOTICE, *maker.paragraphs()]) + "\n" for name, maker in makers.items()}
